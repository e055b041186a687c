# What each table rests on, and so how far another machine may move it. `sparsebeat verify` holds
# a run to this; see docs/verify.md. The sizes are for the full study.
#
# A number may move by `absolute`, plus `relative` times its distance from `origin` (0 unless
# given). A column as a whole may move by the share `shift`. With `tips`, a cell's words may change
# too, in as many rows as its table allows. With `label`, a cell's digits count as words.
noises:
  # Rounding. A CSV file holds 8 digits, and a difference of near values loses one more.
  float64: {relative: 1.0e-6, absolute: 1.0e-9, shift: 1.0e-6}
  # 7 digits, less 3 for sums over thousands of samples and the condition of a Gram matrix.
  float32: {relative: 1.0e-4, absolute: 1.0e-6, shift: 1.0e-4}

  # Greedy pursuit in float32. About 1 recovery in 1,000 meets a near tie and takes another atom.
  # That moves its error, 1 − R², by up to a tenth or so, and a quantile by no more.
  quantile_r2: {relative: 0.2, origin: 1, absolute: 1.0e-5, shift: 0.001}
  # A recovery that fails is ill-conditioned, and its error can double.
  worst_r2: {relative: 0.5, origin: 1, absolute: 1.0e-5, shift: 0.001}
  # One such tenth among ten trials, or a doubling among a hundred.
  mean_r2: {relative: 0.01, origin: 1, shift: 0.001}
  # A difference of such values: a tenth of an error of 0.03.
  margin: {relative: 0.005, absolute: 0.003, shift: 0.005}

  # An ℓ1 solver stops anywhere within a duality gap of 0.001. Two runs may lie at opposite ends,
  # and 0.002 of an error is 0.02 dB.
  solver: {relative: 0.002, shift: 0.001}
  solver_db: {absolute: 0.02, shift: 0.005}
  # A ratio or difference of errors, one of which is small, magnifies that up to 25 times.
  solver_margin: {relative: 0.05, absolute: 0.02, shift: 0.005}

  # Whole ADC values put coefficients exactly on a quantiser's threshold. The search for a target
  # then stops elsewhere within 0.001 of its PRD, which moves a ratio up to five times as far, in
  # either run.
  search: {relative: 0.01, shift: 0.002}
  # A standard deviation over records is a fifth of their mean, so an outlier moves it further.
  search_spread: {relative: 0.03, shift: 0.002}

  # After a near tie, an encoder's search ends in another file of about the same cost. The rate
  # control stops within a per cent or so of its target, and ten bytes of a short file are two
  # more. A decoder's tipped windows, or another entry in a designed matrix, move a record less.
  # The absolute part is the last digit that such tables keep.
  one_record: {relative: 0.03, absolute: 0.001, shift: 0.005, tips: true}
  # The mean of ten or more records that move independently: 0.03 / √10.
  mean: {relative: 0.01, shift: 0.005, tips: true}
  # Such a copy has other errors of the same size, so its largest is drawn anew. In a fine copy,
  # one ADC step is a fifth of it.
  peak: {relative: 0.25, shift: 0.01}
  # The delineator puts a boundary on a sample, which lasts up to 3 ms, or on another wave.
  duration: {relative: 0.25, absolute: 3, shift: 0.01, tips: true}

  # Few cases. A beat near a limit falls on either side in another copy, so a count n scatters by
  # about √n. This line follows 3√n from n = 5 to 200.
  beats: {relative: 0.2, absolute: 6, shift: 0.01}
  # The same in a thousand: among 300 beats, one is 3.3.
  per_thousand: {relative: 0.1, absolute: 4, shift: 0.01}
  # Three recordings or readings tip, and one more in every fifty. In per cent, that is three of
  # 80 windows. As a fraction, it is three of 120 readings.
  cases: {relative: 0.02, absolute: 3, shift: 0.01, tips: true}
  fraction: {absolute: 0.025, shift: 0.01}
  # The end of a binomial interval moves up to 1.6 times as far as the fraction itself.
  fraction_end: {absolute: 0.04, shift: 0.01}
  # One of eight recordings tips, or three of 24.
  few_percent: {absolute: 13, shift: 0.01}
  few_fraction: {absolute: 0.13, shift: 0.01}
  # The end of a bootstrap interval draws that recording up to three times in ten.
  end_percent: {absolute: 31, shift: 0.01}
  end_fraction: {absolute: 0.31, shift: 0.01}
  # With one more discordant pair, McNemar's exact p can double or halve.
  p_value: {relative: 0.5, absolute: 0.05, shift: 0.01}

  # One recording that tips moves a chosen setting, and its rate, to the next of a ladder. The
  # settings are at most twice apart. The absolute part is for the count of recordings beside it.
  ladder: {relative: 0.5, absolute: 2, shift: 0.01, tips: true}
  # A grade, a pass, the commonest harm or the worst record.
  label: {label: true, tips: true, shift: 0}

  # A mean may cross to the next printed value, which has two digits or one decimal.
  two_digits: {relative: 0.1, shift: 0.01, tips: true}
  one_decimal: {relative: 0.01, absolute: 0.1, shift: 0.005}

# In the names below, `*` is any text, `|` parts alternatives, and case is ignored. The first
# match counts.

# These columns name a row, count its data or quote a paper, and have no noise in any table.
exact_columns:
  - method | route | matrix | data | dataset | record | lead | wavelet | claim | reading | judge
  - m | n / m | measurements | *factor | alpha | target | percentile | pattern | setting | copy
  - length | seconds | fs | records | recordings | leads | windows | trials | beats | solves
  - "*published*"

# A table gives its `noise`, and exceptions by `columns`. One that is not listed is `float64`.
#   rows      The columns that name a row. The order is then free, since a ranking may tip.
#   tipped    The share of rows, rounded up, in which words may change.
#   replaced  The share of rows, rounded up, that another choice of a setting may replace.
tables:
  # Transforms, OOMP and dictionary learning decide in float64, where a near tie is too rare.
  wavelet_survey_* | hybrid_worst_case_* | rank_ranges_* | beat_representation_*: {noise: float64}

  wavelet_dictionaries_readings: {noise: solver_margin}
  wavelet_dictionaries_*:
    noise: search
    columns: {number of atoms | step* | target *: float64, cr std: search_spread}

  gaussian_sensing_further: {noise: worst_r2}
  gaussian_sensing_by_reading: {noise: quantile_r2}
  gaussian_sensing_readings | universal_sampling_readings: {noise: margin}
  gaussian_sensing_*:
    noise: mean_r2
    columns: {worst: worst_r2, median | low | high: quantile_r2, error: peak}

  # The best pattern leads the next by far more than a tipped window moves it.
  universal_sampling_pattern | universal_sampling_other_patterns: {noise: float64}
  universal_sampling_lowest_rates | binned_sampling_lowest_rates: {noise: float64}
  binned_sampling_readings: {noise: margin, columns: {low: worst_r2}}
  universal_sampling_* | binned_sampling_*: {noise: quantile_r2, columns: {"*worst*": worst_r2}}

  weighted_l1_readings | qrs_sensing_readings: {noise: solver_margin}
  weighted_l1_learned: {noise: solver_db, columns: {learned* | gain*: one_decimal}}
  weighted_l1_*: {noise: solver_db}

  qrs_sensing_sparsity | qrs_sensing_table1 | qrs_sensing_earlier: {noise: float64}
  qrs_sensing_*: {noise: solver, columns: {max* | *pare*: peak}}

  compression_leaderboard_records:
    noise: one_record
    columns: {harmed: beats, local_uv: peak, grade: label}
    tipped: 0.02
  compression_leaderboard_fidelity*:
    noise: mean
    columns: &verdicts
      grade | passes | highest grade | earned in *: label
      "*that pass* | *that earn*": few_percent
      95 % *: end_percent
      "*per 1,000*": per_thousand
      worst 100 ms*: peak
    tipped: 0.1
  compression_leaderboard_*:
    noise: mean
    columns: {worst cr: one_record, worst record: label, over target: beats}
    tipped: 0.1

  recovery_leaderboard_published: {noise: float64}
  recovery_leaderboard_scores: {noise: one_record, columns: {worst*: peak, unconverged: cases}}
  recovery_leaderboard_means: {noise: mean, columns: {worst*: peak, unconverged: cases}}
  recovery_leaderboard_ranking: {noise: mean, columns: {prd1*: one_decimal}, rows: [Method]}
  recovery_leaderboard_needed: {noise: one_record, rows: [Method], tipped: 0.1}
  recovery_leaderboard_fidelity: {noise: mean, columns: *verdicts, rows: [m, Method], tipped: 0.1}
  recovery_leaderboard_contexts:
    noise: beats
    columns: &tallies
      passes | holds | chosen | fails_on | grade | rhythm | waves | detail | main_cause: label
      share_low | share_high: end_fraction
      "*share": few_fraction
      abnormal_per_thousand | abnormal_low | abnormal_high: end_percent
      "*_ms": duration
      local_uv | max_uv: peak
      prd* | wedd | rms_uv: one_record
      bits | additions | instructions | *_bytes: mean
      abnormal | spikes | patients | unjudged: float64
    tipped: 0.1
  recovery_leaderboard_*: {noise: mean, columns: {harmed*: per_thousand}, rows: [Method]}

  diagnostic_fidelity_patients: {noise: float64}
  # The controls change a lead by a fixed recipe. Only the test's own thresholds can tip.
  diagnostic_fidelity_controls: {noise: cases}
  diagnostic_fidelity_agreement: {noise: float32}
  diagnostic_fidelity_answer:
    noise: two_digits
    columns: {limits *: ladder, earned by: cases, result: label}
    rows: [Data, Method, Grade, Setting]
    tipped: 0.15
    replaced: 0.15
  diagnostic_fidelity_chosen: {noise: label, columns: {target: ladder}, tipped: 0.3}
  diagnostic_fidelity_lowest_rates: {noise: ladder, rows: [Data, Method], tipped: 0.15}
  diagnostic_fidelity_customary: {noise: few_percent, columns: {rate: two_digits, judged: float64}}
  diagnostic_fidelity_predictors:
    noise: per_thousand
    columns: {area*: fraction, customary*: float64}
  diagnostic_fidelity_events: {noise: cases, rows: [Data, Method, Setting], replaced: 0.2}
  diagnostic_fidelity_*:
    noise: one_record
    columns:
      fails on: label
      earned by: cases
      harmed*: beats
      "*worst 100 ms* | peak*": peak
    rows: [Data, Method, Setting, Scope, Grade]
    tipped: 0.1
    replaced: 0.1

  outside_judges_agreement:
    noise: cases
    columns:
      changed: fraction
      low | high: fraction_end
      moved*: duration
      rate: mean
      grade: label
      records: cases
    tipped: 0.2
  outside_judges_detection: {noise: mean, columns: {annotated*: float64}}
  # Under ten copies earn no grade, so one more moves their share as far as a bootstrap would.
  outside_judges_grades: {noise: beats, columns: {none: end_percent}}
  outside_judges_*:
    noise: cases
    columns: {our grade: label, mcnemar*: p_value, diagnosed: float64}
    tipped: 0.2

  sensor_design_routes:
    noise: beats
    columns: *tallies
    rows: [condition, asked, route, setting]
    tipped: 0.15
    replaced: 0.15
  sensor_design_lowest_rates:
    noise: mean
    columns: *verdicts
    rows: [Condition, Grade sought, Route, Setting]
    tipped: 0.15
    replaced: 0.15
  sensor_design_costs: {noise: mean, rows: [Route, Setting], replaced: 0.15}
  sensor_design_what_to_build: {noise: ladder, tipped: 0.3}
  # The worst 5 % are about 80 windows, so one that crosses the flagged quantile is 1.25 points.
  sensor_design_trust: {noise: cases, columns: {median*: mean}}
  sensor_design_*: {noise: mean, columns: {worst* | largest*: one_record}}

# The noise of a claim's numbers, by its id. One that is not listed is `float64`. No noise excuses
# a changed verdict.
claims:
  oomp.*: search
  sampling.*: margin
  qrs.record* | qrs.table4.* | qrs.mean.*: solver

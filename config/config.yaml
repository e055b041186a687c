# The study at the papers' scale. README.md in this folder explains the keys; quick.yaml,
# demo.yaml and your own files override only what they name.
name: full
seed: 2015
mirror: null
partial: false
batches: 4
one_process: false

experiments:
  - wavelet_survey
  - hybrid_worst_case
  - beat_representation
  - wavelet_dictionaries
  - rank_ranges
  - gaussian_sensing
  - universal_sampling
  - binned_sampling
  - weighted_l1
  - qrs_sensing
  - compression_leaderboard
  - recovery_leaderboard
  - diagnostic_fidelity
  - outside_judges
  - sensor_design

datasets:
  mitdb: &mitdb
    database: mitdb
    version: 1.0.0
    records: all
    annotator: atr
    same_patient: [[201, 202]]
  mitdb_polania:
    <<: *mitdb
    records: [100, 101, 102, 103, 107, 109, 111, 115, 117, 118, 119]
  mitdb_abozahhad:
    <<: *mitdb
    records: [100, 107, 115, 117]
  mitdb_sparsity:
    <<: *mitdb
    records: [100, 106]
  mitdb_qrs_example:
    <<: *mitdb
    records: [103]
  mitdb_test:
    <<: *mitdb
    records: [100, 101, 102, 107, 109, 111, 115, 117, 118, 119]
  mitdb_training:
    <<: *mitdb
    # Every record that a learned decoder is tested on. The demo ECG is an excerpt of 208.
    exclude: [100, 101, 102, 103, 107, 109, 111, 115, 117, 118, 119, 208]
  ptb:
    database: ptbdb
    version: 1.0.0
    records: all
  ec13:
    database: aami-ec13
    version: 1.0.0
    records: [aami3a, aami3b, aami3c, aami3d]
  demo:
    demo_parts: 4
  ludb:
    database: ludb
    version: 1.0.1
    records: all
    lead_annotations: true
    # The headers' gains make every lead 1 mV from peak to peak. The digital values obey
    # III = II - I and have the usual sizes in microvolts.
    true_scale: 1uV
  chapman: &chapman
    database: ecg-arrhythmia
    version: 1.0.0
    # 500 of its 45,152 records. The first three folders are development data. Folder 015 is
    # kept from every rule, for benchmarks/unused_excerpts.py.
    folders: [WFDBRecords/01/010, WFDBRecords/01/011, WFDBRecords/01/012,
              WFDBRecords/01/013, WFDBRecords/01/014]
    code_names: ConditionNames_SNOMED-CT.csv
  chapman_test:
    <<: *chapman
    folders: [WFDBRecords/01/013, WFDBRecords/01/014]

wavelet_survey:
  dataset: ptb
  windows: {kind: shifted, length: 4096, count: 1, leads: all}
  target: 0.99
  wavelets: [
    db1, db2, db3, db4, db5, db6, db7, db8, db9, db10,
    sym2, sym3, sym4, sym5, sym6, sym7, sym8,
    bior1.1, bior1.3, bior1.5, bior2.2, bior2.4, bior2.6, bior2.8,
    bior3.1, bior3.3, bior3.5, bior3.7, bior3.9, bior4.4, bior5.5, bior6.8,
    rbio1.1, rbio1.3, rbio1.5, rbio2.2, rbio2.4, rbio2.6, rbio2.8,
    rbio3.1, rbio3.3, rbio3.5, rbio3.7, rbio3.9, rbio4.4, rbio5.5, rbio6.8,
    dmey,
  ]
  level: null
  modes: [periodization, symmetric]
  mirrored_wavelets: [rbio1.3, rbio1.5, bior4.4, rbio4.4, bior1.3, bior2.2, bior6.8]
  shallow: {wavelets: [dmey], level: 2}
  # Two levels short of what db4 allows, and down to a single coefficient.
  readings: {levels: [7, 12]}
  fewest_records_a_class: 5

hybrid_worst_case:
  dataset: ec13
  windows: {kind: shifted, length: 4096, step: 5, count: 121}
  targets: [0.99, 0.98, 0.97]
  wavelet: db4
  level: null
  max_fourier_terms: 200
  example_words: 370
  variance_window: 16
  example_fourier_words: 170
  further_dataset: ptb
  readings: {levels: [7, 12]}

beat_representation:
  dataset: mitdb
  windows: {kind: beats, length: 256, count: null}
  targets: [0.99, 0.98, 0.97, 0.96, 0.95]
  wavelet: db4
  level: null
  max_fourier_terms: 48
  extra_methods: []
  learners: [klt, ksvd, online]
  splits: [halves, patients]
  klt: {min_beats: 32}
  ksvd: {atoms: 1000, target: 0.99, max_atoms: 32, iterations: 10}
  online: {atoms: 1000, target: 0.99, steps: 120, beats_per_step: 512}
  example: {record: 100, length: 4096, variance_window: 16}
  # One level short of what db4 allows, and down to a single coefficient.
  readings: {levels: [4, 8]}
  draws: {count: 5, training_beats: 6000, test_beats: 1500}

wavelet_dictionaries:
  dataset: mitdb
  minutes: null
  adc: {gain: 200, offset: 1024, bits: 11}
  segment_length: 500
  cosines: 10
  basis: {shifts: 1, coarsest: 3, finest: 8}
  dictionary: {shifts: 4, coarsest: 3, finest: 7}
  search_segments: 64
  comparison:
    families: [CW4, CW2, CDF97, CDF53, Db4, Coif, Sym, Short3, CoifSmooth]
    prd: 0.53
    step: 35
  sweep:
    families: [CDF97, CDF53, Short3]
    prds: [0.91, 0.80, 0.67, 0.48, 0.31]
    steps: [80, 60, 40, 30, 16]
  featured: CDF97
  coarse: {prd: 1.43, step: 125}
  examples: {records: [107, 116], samples: 2000}
  readings: {coiflets: [Coif, CoifSmooth], coarse_steps: [80, 100]}

rank_ranges:
  dataset: ec13
  windows: {kind: shifted, length: 4096, step: 5, count: 121}
  wavelet: db4
  ranks: 200
  limits: [100, 200, 500, 1000, 1500]
  readings:
    - {name: 6 levels, level: 6}
    - {name: mirrored edges, mode: symmetric}
    - {name: 6 levels and mirrored edges, level: 6, mode: symmetric}

gaussian_sensing:
  dataset: ptb
  windows: {kind: shifted, length: 4096, count: 1, leads: all}
  records: [s0107lre, s0554_re]
  ranking_target: 0.99
  wavelets: [sym4, db4, bior1.1]
  stages: [[100, 0.95, 80], [200, 0.97, 80], [500, 0.98, 90], [1000, 0.99, 40], [1500, 1.0, 40]]
  factors: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
  density: 0.05
  trials: 1000
  further: {windows: 14, one_trial_in: 500}
  readings:
    - {name: mean removed, centred: true}

universal_sampling:
  dataset: ec13
  windows: {kind: shifted, length: 4096, step: 5, count: 121}
  further_windows: {kind: overlapping, length: 4096, step: 5, count: 32}
  wavelet: db4
  stages: [[100, 0.95, 80], [200, 0.97, 80], [500, 0.98, 90], [1000, 0.99, 40], [1500, 1.0, 40]]
  factors: [2, 3, 4, 5, 6]
  patterns: 100
  targets: [0.99, 0.95]
  percentiles: [0, 5, 10, 20]
  omp_atoms: null
  learned_windows: 10
  example_factors: [2, 5]
  contenders: 0.1
  readings:
    - {name: mean removed, centred: true}
    - {name: 6 levels, level: 6}
  # The thesis's worst case and its three steps add up to 0.93 at the 20th percentile.
  adequate: [null, 0.93]
  identical: 0.005

binned_sampling:
  dataset: mitdb
  windows: {kind: overlapping, length: 4096, step: 2048, count: 32}
  # The thesis does not name its four records; these are 100 to 103.
  choosing_records: 4
  wavelet: db4
  stages: [[100, 0.95, 80], [200, 0.97, 80], [500, 0.98, 90], [1000, 0.99, 40], [1500, 1.0, 40]]
  factors: [2, 3, 4, 5, 6]
  patterns: 100
  targets: [0.99, 0.95]
  contenders: 0.1
  readings:
    - {name: mean removed, centred: true}
    - {name: 6 levels, level: 6}

weighted_l1:
  dataset: mitdb_polania
  windows: {kind: shifted, length: 2048, minutes: 10}
  fit_windows: {kind: shifted, length: 2048, count: 30}
  wavelet: db4
  level: 5
  measurements: [160, 205, 256, 320, 410, 512, 630, 768]
  noise: 0.05
  alphas: [1.62, 3.25]  # as published, and about twice that, as its equation 11 gives
  gap: 0.005
  max_iterations: 4000
  example: {record: 117, measurements: 630, energy: 0.9999, windows: 20}
  learned: {measurements: [256, 410, 630], windows: 11}
  repeats: {draws: 3, windows: 2}
  readings:
    - {name: four taps (db2), wavelet: db2}
    - {name: with the ADC's offset, offset: true}
    - {name: noise in mV, millivolts: true}

qrs_sensing:
  dataset: mitdb_abozahhad
  minutes: 10
  window: 1024
  wavelet: bior4.4
  level: 8
  measurements: [160, 192, 224, 256, 288, 320, 384, 448]
  gap: 0.01
  ratio: 11  # the average that the paper's abstract gives
  record_ratios:  # its Table 4
    - {record: 100, difference: 12.37, original: 9.06}
    - {record: 107, difference: 9.79, original: 8.89}
    - {record: 115, difference: 9.46, original: 8.71}
    - {record: 117, difference: 9.39, original: 8.61}
  reference: sym4
  sparsity_dataset: mitdb_sparsity
  sparsity:
    records: 2
    seconds: 6
    energy: 0.98
    lengths: [512, 1024, 1536, 2048, 3072, 4096]
    levels: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    orders: [2, 3, 4, 5, 6, 7, 8, 9, 10]
  example_dataset: mitdb_qrs_example
  example:
    length: 1200
    wavelets: [db6, bior4.4]
    band_energies: [0.98, 0.96, 0.94, 0.90]
  written_model: true
  repeats: 2
  readings:
    - {name: small coefficients dropped first, kept_share: 0.3, measurements: [192, 256]}

compression_leaderboard:
  dataset: mitdb
  minutes: null
  whole_files: [default]
  methods: [jpeg2000, dictionary, hybrid]
  excerpt_methods: [qrs_sensing]
  excerpt_minutes: 0.5
  excerpt_seconds: [10, 30]
  extra_methods: []
  prd0_targets: [0.31, 0.53, 0.91]
  prdn_targets: []
  local_error_uv: []
  lossless_methods: [sbe_fast, flac, wavpack, pcodec, bzip2]
  # The highest level, 6, takes ten times as long.
  wavpack_effort: 1
  further_datasets: [ptb, ec13]
  further_records: 14
  further_minutes: 1
  further_targets: [5]
  # A record of what was done, not a choice: the codec's constants came from these patients.
  development:
    database: mitdb
    records: [100, 102, 104, 106, 108, 111, 113, 115, 117, 119, 122, 124,
              200, 203, 207, 209, 212, 214, 217, 220, 222, 228, 231, 233]

recovery_leaderboard:
  dataset: mitdb_test
  windows: {kind: shifted, length: 256, count: 422}  # five minutes at 360 Hz
  ones: 4
  measurements: [26, 39, 64]
  delay: 3
  unseen: {dataset: ludb, lead: ii, seconds: 10}
  sweep: {seconds: 60, measurements: [10, 16, 26, 39, 64, 102, 160]}
  targets: [9, 2]
  quantised: {measurements: 39, bits: [8, 6]}
  sampled: [39, 64]
  methods: [learned, linear, ksvd, bsbl, weighted_l1, bpdn, tomp, omp, spline]
  extra_methods: []
  options:
    ksvd: {share: 0.4}
    bsbl: {domain: time, block: 32, iterations: 16, correlation: 0.99}
    weighted_l1: {wavelet: bior4.4}
    bpdn: {wavelet: bior4.4}
    tomp:
      wavelet: sym4
      stages: [[128, 0.99, 128], [256, 0.997, 128], [512, 0.999, 128], [1024, 0.9995, 256], [2048, 1, 256]]
    omp: {wavelet: sym4, atoms: 32}
  dictionary: {atoms: 1024, signals: 14000, sparsity: 6, iterations: 10}
  resamples: 2000

diagnostic_fidelity:
  dataset: mitdb
  twelve_lead_dataset: chapman
  marked_dataset: ludb
  answer: {methods: [sbe, dct_lowest, resampling], records: null, lead_minutes: null}
  twelve_lead: {choosing: 60, reported: 80, compared: 10}
  seconds: 120
  leads: one
  most_seconds: null
  representations: [dct_lowest, fourier, dct, wavelet, long_wavelet, hybrid, klt, ksvd]
  codecs: [sbe, dictionary, hybrid, qrs_sensing, jpeg2000]
  sampling: [[uniform, resampling], [uniform, spline], [random, tomp], [binned, tomp], [uniform, learned]]
  sums: [[designed, learned], [sparse, learned], [sparse, bsbl], [sparse, weighted_l1]]
  extra_methods: []
  ladders:
    rms_uv: [100, 70, 50, 35, 25, 20, 15, 12, 10, 7, 5, 3, 2]
    local_error_uv: [150, 100, 70, 50, 35, 25, 20, 15, 12, 10, 7, 5]
    hz: [30, 40, 50, 60, 80, 100, 120, 150, 180, 210, 250, 300, 360, 420, 500]
    factor: [8, 6, 5, 4, 3, 2]
    measurements: [16, 26, 39, 51, 64, 85, 102, 128, 160]
  marks:
    representation: [[r2, 0.99]]
    sbe: [[default], [prdn, 5], [prd0, 0.53]]
    dictionary: [[prd0, 0.53]]
    learned: [[measurements, 26]]
  slow: {methods: [bsbl, weighted_l1, tomp, qrs_sensing], leads: 8, seconds: 30}
  window: 256
  ones: 4
  learning: {beats: 2000, atoms: 512, target: 0.99, max_atoms: 32, iterations: 3}
  planted: {kinds: [p_removed, st_shifted, qrs_widened, beat_removed], every: 20}
  # A record of what was done, not a choice: the limits and the delineator came from these.
  development:
    ludb: odd
    ecg-arrhythmia: [WFDBRecords/01/010, WFDBRecords/01/011, WFDBRecords/01/012]
    mitdb: [100, 102, 104, 106, 108, 111, 113, 115, 117, 119, 122, 124,
            200, 203, 207, 209, 212, 214, 217, 220, 222, 228, 231, 233]
  # These hold for the whole study. They were fixed on the development data, with the controls and
  # the codec's copies in view. docs/fidelity.md gives the source or the reason of each.
  limits:
    kept: 0.5
    smallest_p_uv: 40
    smallest_t_uv: 100
    smallest_spike_uv: 200
    smallest_qrs_uv: 100
    beat_uv: 250
    moved_ms: 5
    pause_uv: 75
    p_uv: 50
    p_share: 0.5
    qrs_uv: 100
    qrs_share: 0.1
    qrs_width_ms: 10
    st_uv: 50
    t_uv: 100
    t_share: 0.25
    harmed_per_thousand: 10
    run_beats: 3
    gross: 3
    mean_ms: {p: 10, pr: 10, qrs: 10, qt: 25}
    deviation_ms: {p: 15, pr: 10, qrs: 10, qt: 30}
    repeated_uv: 25
    repeated_share: 0.02
    transient_uv: 200
    slow_transient_uv: 50
    sustained_uv: 15
    fewest_beats: 3
    least_covered: 0.5
    records_share: 0.95

# The probes of the cause were designed on Chapman-Shaoxing's development folders.
outside_judges:
  dataset: chapman_test
  records: 160
  lead: II
  seconds: 10
  openecg: true
  extra_judges: []
  # The mean differences that the fidelity test allows.
  tolerances: {pr_ms: 10, qrs_ms: 10, qt_ms: 25}
  diagnoses:
    rhythm:
      sinus: [sinus]
      # openecg has no label for flutter.
      afib: [atrial fibrillation, atrial flutter]
      avb: [atrioventricular block]
      bbb: [bundle branch block]
  beats: {dataset: mitdb, records: null, seconds: 30}
  methods:
    - [noise_5uv]
    - [sbe, default]
    - [sbe, local_error_uv, 17]
    - [sbe, local_error_uv, 25]
    - [dictionary, rms_uv, 15]
    - [hybrid, rms_uv, 15]
    - [qrs_sensing, rms_uv, 15]
    - [resampling, hz, 100]
    - [learned, measurements, 39]
    - [weighted_l1, measurements, 102]
  explained: [sbe, local_error_uv, 25]

# The link and the conditions were fixed beforehand, and the ladders on the choosing patients.
sensor_design:
  dataset: mitdb_test
  choosing_dataset: mitdb_training
  grades: [waves, rhythm]
  routes_at_all_grades: [decimation, designed_sums, stream]
  # These need more bits than their designed siblings, and are slow to decode.
  routes_under_one_condition: [random_samples, random_sums]
  seconds: 440  # over 5,000 beats
  excerpt_seconds: 30
  windows: {kind: shifted, length: 256, count: 169}
  ones: 4
  matrices: [16, 26]
  trust: {measurements: 26, flagged: 0.2, worst: 0.05}
  noise: {measurements: 39, seconds: 20, bits: [0, 8, 6]}
  conditions: [clean, noisy, lossy]
  hum: {mv: 0.1, hz: 50}
  wander: {mv: 0.5, hz: 0.3}
  lost_packets: 0.05
  link: {frame_windows: 4, interleave: 4, packet_bytes: 20, stream_packet_bytes: 244}
  routes:
    decimation: [[10, 100], [8, 80], [6, 50], [4, 50], [3, 50], [3, 30], [2, 30], [2, 15], [1, 30], [1, 15]]
    random_samples: [[102, 30], [128, 30], [171, 30]]
    designed_samples: [[102, 30], [128, 30]]
    random_sums: [[80, 30], [96, 30], [128, 20]]
    designed_sums: [[20, 70], [26, 70], [64, 50], [74, 40], [85, 30]]
    stream: [200, 150, 100, 70, 25, 20, 15, 10]
    stream_lossless: true
    hybrid: [22, 19, 16, 12, 8]
    sbe: [25, 20, 15, 10]

# The learned decoder's prior. The one that the package ships was trained with these settings.
prior:
  dataset: mitdb_training
  windows: {kind: overlapping, length: 8192, count: 3, leads: all}
  components: 32
  patches: 160000
  iterations: 15

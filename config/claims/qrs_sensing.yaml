paper: abozahhad2015
database: mitdb
records: [100, 107, 115, 117]
settings: {minutes: 10, window: 1024, wavelet: bior4.4, level: 8}
only_in_full: true
claims:
  - id: qrs.record100.prd1
    source: Table 4
    statement: Sensing record 100 after QRS subtraction gives this PRD1 (%) at CR 12.37.
    published: 1.07
    records: [100]
    uncounted: &row It is one row of Table 4, whose means are counted.
  - id: qrs.record100.original_prd1
    source: Table 4
    statement: Sensing record 100 without QRS subtraction gives this PRD1 (%) at CR 9.06.
    published: 1.62
    records: [100]
    uncounted: *row
  - id: qrs.record107.prd1
    source: Table 4
    statement: Sensing record 107 after QRS subtraction gives this PRD1 (%) at CR 9.79.
    published: 3.12
    records: [107]
    uncounted: *row
  - id: qrs.record107.original_prd1
    source: Table 4
    statement: Sensing record 107 without QRS subtraction gives this PRD1 (%) at CR 8.89.
    published: 4.39
    records: [107]
    uncounted: *row
  - id: qrs.record115.prd1
    source: Table 4
    statement: Sensing record 115 after QRS subtraction gives this PRD1 (%) at CR 9.46.
    published: 2.89
    records: [115]
    uncounted: *row
  - id: qrs.record115.original_prd1
    source: Table 4
    statement: Sensing record 115 without QRS subtraction gives this PRD1 (%) at CR 8.71.
    published: 3.8
    records: [115]
    uncounted: *row
  - id: qrs.record117.prd1
    source: Table 4
    statement: Sensing record 117 after QRS subtraction gives this PRD1 (%) at CR 9.39.
    published: 1.24
    records: [117]
    uncounted: *row
  - id: qrs.record117.original_prd1
    source: Table 4
    statement: Sensing record 117 without QRS subtraction gives this PRD1 (%) at CR 8.61.
    published: 1.89
    records: [117]
    uncounted: *row
  - id: qrs.table4.difference
    source: Table 4
    statement: After QRS subtraction, the four records have this mean PRD1 (%) at their ratios.
    published: 2.08
    guess: &accounting >-
      The paper states neither its number of measurements nor its quantiser. Its ratio may leave out
      bits that are counted here, or its PRD may include the ADC's offset.
  - id: qrs.table4.original
    source: Table 4
    statement: Without QRS subtraction, the four records have this mean PRD1 (%) at their ratios.
    published: 2.925
    guess: *accounting
  - id: qrs.mean.prd1
    source: Abstract
    statement: Compressed sensing after QRS subtraction gives this mean PRD1 (%) at CR 11.
    published: 1.2
    settings: {minutes: 10, window: 1024, wavelet: bior4.4, level: 8, ratio: 11}
    central: >-
      Compressed sensing after QRS subtraction reaches a compression ratio of 11 at a PRD1 of 1.2 %.
    guess: *accounting
  - id: qrs.subtraction_helps
    source: Table 4
    statement: >-
      On every record, subtracting the QRS model gives a lower PRD1 at a higher CR. The margin is
      the smallest relative decrease.
    central: >-
      Subtracting a model of each QRS complex gives a higher compression ratio and a lower PRD1.
  - id: qrs.beats_earlier_methods
    source: Table 4
    statement: >-
      On every record, compressed sensing after QRS subtraction has a lower PRD1 than the two
      earlier methods that the paper quotes. The margin is the smallest relative decrease.
    central: The method has a lower PRD1, at a higher compression ratio, than two earlier methods.
    guess: *accounting

  - id: qrs.example.largest
    source: Section 6.2
    statement: The largest ADC value in the first 1200 samples of record 103 is this.
    published: 1394
    <<: &example
      dataset: example_dataset
      records: [103]
      settings: {example.length: 1200}
      exact: These are the paper's own samples, and nothing is drawn at random.
      uncounted: It describes record 103, and says nothing about the method.
  - id: qrs.example.mean
    source: Section 6.2
    statement: The first 1200 samples of record 103, divided by their largest, have this mean.
    published: 0.6973
    <<: *example
  - id: qrs.example.first_r
    source: Section 6.2
    statement: The first R peak of record 103 lies at this sample, counted from 1.
    published: 266
    <<: *example
  - id: qrs.example.rr
    source: Section 6.2
    statement: The first four R peaks of record 103 lie this many samples apart on average.
    published: 305.3
    <<: *example
  - id: qrs.example.q
    source: Table 1
    statement: The first four Q waves of record 103 have this mean normalised value.
    published: -0.0488
    <<: *example
  - id: qrs.example.r
    source: Table 1
    statement: The first four R waves of record 103 have this mean normalised value.
    published: 0.2958
    <<: *example
  - id: qrs.example.s
    source: Table 1
    statement: The first four S waves of record 103 have this mean normalised magnitude.
    published: 0.0433
    <<: *example
  - id: qrs.example.qr
    source: Table 1
    statement: Q to R lasts this many samples on average in those four beats of record 103.
    published: 12.25
    <<: *example
  - id: qrs.example.rs
    source: Table 1
    statement: R to S lasts this many samples on average in those four beats of record 103.
    published: 7.75
    <<: *example

  - id: qrs.sparsity.time
    source: Figs. 7, 8 and 10
    statement: >-
      After QRS subtraction, a signal holds 98 % of its own energy in fewer samples than before, at
      every length.
    <<: &sparsity
      dataset: sparsity_dataset
      records: [100, 106]
      settings: {sparsity.seconds: 6, sparsity.energy: 0.98, wavelet: bior4.4, level: 8}
  - id: qrs.sparsity.length
    source: Fig. 10
    statement: The number of samples that hold 98 % of the energy grows with the signal's length.
    <<: *sparsity
    uncounted: A longer excerpt holds more beats, so this can hardly fail.
  - id: qrs.sparsity.wavelet_vs_time
    source: Figs. 10 and 11
    statement: At every length, fewer bior4.4 coefficients than samples hold 98 % of the energy.
    <<: *sparsity
  - id: qrs.sparsity.level100
    source: Fig. 12
    statement: Record 100 is sparser after QRS subtraction from level 7 on, and only from there.
    <<: *sparsity
    records: [100]
  - id: qrs.sparsity.level106
    source: Fig. 12
    statement: Record 106 is sparser after QRS subtraction from level 5 on, and only from there.
    <<: *sparsity
    records: [106]
  - id: qrs.sparsity.filters
    source: Fig. 13
    statement: With every filter from db2 to db10, a signal is sparser after QRS subtraction.
    <<: *sparsity
    central: >-
      With its QRS complexes subtracted, an ECG holds 98 % of its own energy in fewer wavelet
      coefficients. This is the paper's criterion, and stricter than sparsity at equal error.

tables:
  table1:
    columns: [q, r, s, qr, rs]
    rows:
      - [-0.0469, 0.3027, -0.0376, 12, 10]
      - [-0.0537, 0.3013, -0.0415, 12, 8]
      - [-0.0483, 0.2808, -0.0449, 13, 8]
      - [-0.0464, 0.2983, 0.0493, 12, 5]  # S is printed without a minus sign.
  table3:
    columns: [prd1_below, quality]
    rows: [[2, very good], [9, good], [19, not good], [60, bad]]
  table4:
    columns: [record, signal, cr, prd1]
    rows:
      - ["100", difference, 12.37, 1.07]
      - ["100", original, 9.06, 1.62]
      - ["107", difference, 9.79, 3.12]
      - ["107", original, 8.89, 4.39]
      - ["115", difference, 9.46, 2.89]
      - ["115", original, 8.71, 3.8]
      - ["117", difference, 9.39, 1.24]
      - ["117", original, 8.61, 1.89]
  table4_earlier:
    columns: [record, source, cr, prd1]
    rows:
      - ["100", Polanía et al. 2011, 8.49, 6.09]
      - ["100", Lu et al. 2000, 8.42, 6.19]
      - ["107", Polanía et al. 2011, 8.19, 6.05]
      - ["107", Lu et al. 2000, 8.13, 6.12]
      - ["115", Polanía et al. 2011, 8.65, 5.92]
      - ["115", Lu et al. 2000, 8.73, 5.84]
      - ["117", Polanía et al. 2011, 7.23, 2.57]
      - ["117", Lu et al. 2000, 7.23, 2.57]
  fig12:
    columns: [record, first_sparser_level]
    rows: [["100", 7], ["106", 5]]

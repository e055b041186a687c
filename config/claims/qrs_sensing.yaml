paper: abozahhad2015
database: mitdb
records: [100, 107, 115, 117]
settings: {minutes: 10, window: 1024, wavelet: bior4.4, level: 8}
claims:
  - id: qrs.record100.prd1
    source: Table 4
    statement: Sensing record 100 less its QRS model gives this prd1 (%) at CR 12.37.
    published: 1.07
    records: [100]
    cause: &accounting >-
      The paper states neither its number of measurements nor its quantiser, so its ratio may
      leave out bits that are counted here, or its PRD may include the ADC's offset.
  - id: qrs.record100.original_prd1
    source: Table 4
    statement: Sensing record 100 as it is gives this prd1 (%) at CR 9.06.
    published: 1.62
    records: [100]
    cause: *accounting
  - id: qrs.record107.prd1
    source: Table 4
    statement: Sensing record 107 less its QRS model gives this prd1 (%) at CR 9.79.
    published: 3.12
    records: [107]
    cause: *accounting
  - id: qrs.record107.original_prd1
    source: Table 4
    statement: Sensing record 107 as it is gives this prd1 (%) at CR 8.89.
    published: 4.39
    records: [107]
    cause: *accounting
  - id: qrs.record115.prd1
    source: Table 4
    statement: Sensing record 115 less its QRS model gives this prd1 (%) at CR 9.46.
    published: 2.89
    records: [115]
    cause: *accounting
  - id: qrs.record115.original_prd1
    source: Table 4
    statement: Sensing record 115 as it is gives this prd1 (%) at CR 8.71.
    published: 3.8
    records: [115]
    cause: *accounting
  - id: qrs.record117.prd1
    source: Table 4
    statement: Sensing record 117 less its QRS model gives this prd1 (%) at CR 9.39.
    published: 1.24
    records: [117]
    cause: *accounting
  - id: qrs.record117.original_prd1
    source: Table 4
    statement: Sensing record 117 as it is gives this prd1 (%) at CR 8.61.
    published: 1.89
    records: [117]
    cause: *accounting
  - id: qrs.mean.prd1
    source: Abstract
    statement: QRS-subtracted sensing gives this mean prd1 (%) at CR 11.
    published: 1.2
    settings: {minutes: 10, window: 1024, wavelet: bior4.4, level: 8, ratio: 11}
    cause: *accounting
  - id: qrs.subtraction_helps
    source: Table 4
    statement: On every record, subtracting the QRS model gives a lower prd1 at a higher CR.
    cause: >-
      At the higher ratio the model must save more bits than its parameters cost, yet its two
      ends leave steps that the wavelet basis must then describe.
  - id: qrs.beats_earlier_methods
    source: Table 4
    statement: >-
      On every record, QRS-subtracted sensing has a lower prd1 than the two earlier methods
      that the paper quotes.
    cause: *accounting

  - id: qrs.example.largest
    source: Section 6.2
    statement: The largest ADC value in the first 1200 samples of record 103 is this.
    published: 1394
    <<: &example
      dataset: example_dataset
      records: [103]
      settings: {example.length: 1200}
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
    cause: The paper does not say how it locates S; here it is the first trough after R.

  - id: qrs.sparsity.time
    source: Figs. 7, 8 and 10
    statement: >-
      Less its QRS model, a signal holds 98 % of its energy in fewer samples than before, at
      every length.
    <<: &sparsity
      dataset: sparsity_dataset
      records: [100, 106]
      settings: {sparsity.seconds: 6, sparsity.energy: 0.98, wavelet: bior4.4, level: 8}
    cause: &own_energy >-
      The complexes are the part of the energy that few terms hold. Without them, 98 % of what
      remains is a stricter demand.
  - id: qrs.sparsity.length
    source: Fig. 10
    statement: The number of samples that hold 98 % of the energy grows with the signal's length.
    <<: *sparsity
    cause: A large beat that enters the excerpt can take over much of the energy.
  - id: qrs.sparsity.wavelet_vs_time
    source: Figs. 10 and 11
    statement: At every length, fewer bior4.4 coefficients than samples hold 98 % of the energy.
    <<: *sparsity
    cause: Where narrow complexes hold nearly all the energy, few samples do as well.
  - id: qrs.sparsity.level100
    source: Fig. 12
    statement: Record 100 is sparser less its QRS model from level 7 on, and only from there.
    <<: *sparsity
    records: [100]
    cause: *own_energy
  - id: qrs.sparsity.level106
    source: Fig. 12
    statement: Record 106 is sparser less its QRS model from level 5 on, and only from there.
    <<: *sparsity
    records: [106]
    cause: *own_energy
  - id: qrs.sparsity.filters
    source: Fig. 13
    statement: With every filter from db2 to db10, a signal is sparser less its QRS model.
    <<: *sparsity
    cause: *own_energy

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

# The same databases, with fewer records and trials.
name: quick
batches: 2

datasets:
  mitdb:
    records: [100, 101, 102, 103, 106, 107, 116, 119, 200, 208]
  mitdb_polania:
    records: [100, 107, 117, 119]
  mitdb_test:
    records: [100, 107, 117, 119]
  mitdb_training:
    records: [105, 106, 116, 124, 200, 203, 212, 214, 217, 222, 231, 233]
  ptb:
    records: [s0010_re, s0015lre, s0017lre, s0306lre]
  ludb_tenth:
    database: ludb
    version: 1.0.1
    records: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200]
    lead_annotations: true
    true_scale: 1uV
  chapman:
    folders: [WFDBRecords/01/010, WFDBRecords/01/013]
  chapman_test:
    folders: [WFDBRecords/01/013]

wavelet_survey:
  modes: [periodization]
  readings: {levels: [12]}

hybrid_worst_case:
  windows: {step: 20, count: 31}
  readings: {levels: [12]}

beat_representation:
  windows: {count: 600}
  ksvd: {iterations: 4}
  online: {steps: 12}
  readings: {levels: [8]}
  draws: {count: 3, training_beats: 2000, test_beats: 500}

wavelet_dictionaries:
  minutes: 5
  search_segments: 32

gaussian_sensing:
  trials: 30

universal_sampling:
  windows: {step: 20, count: 31}
  further_windows: {count: 12}
  patterns: 12
  learned_windows: 1

binned_sampling:
  windows: {count: 16}
  patterns: 12

weighted_l1:
  windows: {minutes: 1.1}
  measurements: [205, 256, 410, 630]
  learned: {measurements: [256]}

qrs_sensing:
  minutes: 2
  measurements: [192, 256, 320, 384]

compression_leaderboard:
  minutes: 10
  further_records: 2

recovery_leaderboard:
  windows: {count: 85}
  unseen: {dataset: ludb_tenth}
  sweep: {seconds: 20, measurements: [16, 26, 39, 64, 128]}
  dictionary: {signals: 6000, iterations: 6}

diagnostic_fidelity:
  twelve_lead_dataset: chapman
  answer: {lead_minutes: 5}
  twelve_lead: {choosing: 20, reported: 20, compared: 4}
  seconds: 60
  codecs: [sbe, dictionary, hybrid]
  slow: {leads: 4, seconds: 20}
  representations: [dct_lowest, fourier, dct, wavelet, long_wavelet, hybrid, klt]

outside_judges:
  records: 16
  beats: {records: 6}

sensor_design:
  seconds: 20
  excerpt_seconds: 10
  windows: {count: 43}
  noise: {bits: [0, 6]}
  routes:
    random_samples: [[86, 40], [128, 30]]
    designed_samples: [[86, 40], [128, 30]]
    random_sums: [[64, 30], [96, 30]]
    designed_sums: [[20, 70], [51, 50], [85, 30]]

prior:
  windows: {count: 2}
  components: 24
  patches: 40000
  iterations: 8

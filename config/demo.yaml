# Every experiment on the five minutes of real ECG that sleepecg ships, cut into four records.
name: demo
batches: 1

wavelet_survey:
  dataset: demo
  windows: {count: 3}
  modes: [periodization]
  mirrored_wavelets: []
  shallow: {wavelets: []}
  readings: {levels: []}

hybrid_worst_case:
  dataset: demo
  # At 360 Hz these windows last as long as the thesis's do at 720 Hz.
  windows: {length: 2048, step: 15, count: 21}
  example_words: null
  further_dataset: null
  readings: {levels: []}

beat_representation:
  dataset: demo
  # One patient, and about 250 training beats.
  splits: [halves]
  ksvd: {atoms: 200, iterations: 4}
  online: {atoms: 200, steps: 8, beats_per_step: 128}
  readings: {levels: []}
  draws: {count: 0}

wavelet_dictionaries:
  dataset: demo
  # At the paper's PRDs, its steps alone would use up the error on this recording.
  comparison: {prd: 0.7, step: 35}
  sweep: {prds: [1.1, 0.8, 0.5], steps: [60, 40, 20]}
  search_segments: 27
  readings: {coarse_steps: []}

rank_ranges:
  dataset: demo

gaussian_sensing:
  dataset: demo
  windows: {length: 2048}
  records: []
  trials: 10

universal_sampling:
  dataset: demo
  windows: {length: 1024, step: 10, count: 31}
  further_windows: {length: 1024, count: 12}
  patterns: 20
  learned_windows: 1

binned_sampling:
  dataset: demo
  windows: {length: 1024, step: 512, count: 16}
  choosing_records: 2
  patterns: 20

weighted_l1:
  dataset: demo
  windows: {count: 3}
  measurements: [205, 256, 410, 630]
  learned: {measurements: [256], windows: 3}

qrs_sensing:
  dataset: demo
  sparsity_dataset: demo
  example_dataset: demo
  minutes: 1
  measurements: [192, 256, 320, 384]
  record_ratios: []

compression_leaderboard:
  dataset: demo
  methods: [jpeg2000, dictionary, hybrid, qrs_sensing]
  excerpt_methods: []
  excerpt_seconds: []
  further_datasets: []
  prdn_targets: [2, 5, 10]
  lossless_methods: [flac, pcodec, bzip2]

recovery_leaderboard:
  dataset: demo
  windows: {count: 20}
  measurements: [26, 64]
  unseen: {dataset: null}
  sweep: {seconds: 6, measurements: [26, 39, 64, 128]}
  quantised: {bits: [6]}
  sampled: [64]
  dictionary: {atoms: 512, signals: 3000, iterations: 4}
  resamples: 500

diagnostic_fidelity:
  dataset: demo
  twelve_lead_dataset: null
  marked_dataset: null
  seconds: 50
  representations: [dct_lowest, wavelet]
  codecs: [sbe, hybrid]
  sampling: [[uniform, resampling], [uniform, spline]]
  sums: [[sparse, weighted_l1]]
  ladders:
    rms_uv: [70, 35, 25, 15, 10, 5]
    local_error_uv: [100, 50, 30, 20, 10, 5]
    hz: [40, 60, 100, 150, 210, 300, 360]
    factor: [6, 4, 3, 2]
    measurements: [39, 64, 102, 160]
  marks: {sbe: [[default], [prd0, 0.53]]}
  slow: {methods: []}

outside_judges:
  dataset: demo
  records: 2
  lead: null
  beats: {dataset: demo, records: 2, seconds: 10}
  methods: [[noise_5uv], [sbe, default], [sbe, local_error_uv, 25], [dictionary, rms_uv, 15],
            [hybrid, rms_uv, 15], [resampling, hz, 100], [weighted_l1, measurements, 102]]

sensor_design:
  dataset: demo
  choosing_dataset: null
  grades: [waves]
  seconds: 8
  windows: {count: 12}
  matrices: [39]
  trust: {measurements: 39}
  noise: {seconds: 4, bits: [6]}
  routes:
    decimation: [[5, 50], [3, 30], [2, 15]]
    random_samples: [[128, 30]]
    designed_samples: []
    random_sums: [[64, 30]]
    designed_sums: [[39, 70]]
    stream: [25, 15]
    hybrid: [22, 8]
    sbe: [25, 10]

prior:
  dataset: null

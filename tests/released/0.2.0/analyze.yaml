# What `sparsebeat analyze` runs. The command adds the dataset `own`: the user's recordings.
name: analysis
batches: 1

experiments:
  - diagnostic_fidelity
  - wavelet_survey
  - beat_representation
  - universal_sampling
  - compression_leaderboard
slow_sections: [beat_representation, universal_sampling]

wavelet_survey:
  dataset: own
  # 896 = 7 x 128 samples fit into 10 s at 100 Hz, and hold a heartbeat at 1000 Hz.
  windows: {kind: overlapping, length: 896, count: 32}
  modes: [periodization]
  mirrored_wavelets: []
  shallow: {wavelets: []}
  readings: {levels: []}

beat_representation:
  dataset: own
  windows: {count: 1000}
  learners: [klt, ksvd]
  ksvd: {atoms: 256, iterations: 4}
  readings: {levels: []}
  draws: {count: 0}

universal_sampling:
  dataset: own
  # Ten seconds at 100 Hz still hold a window.
  windows: {length: 1000, step: 10, count: 25}
  further_windows: {length: 1000, count: 24}
  factors: [2, 3, 4, 5, 6, 8, 10]
  patterns: 30
  learned_windows: 3

compression_leaderboard:
  dataset: own
  minutes: 30
  # At low rates and tight targets, the wavelet dictionary would take minutes for each recording.
  methods: [hybrid]
  excerpt_methods: []
  excerpt_seconds: []
  prd0_targets: []
  prdn_targets: [2, 5, 10]
  local_error_uv: []
  lossless_methods: [flac, bzip2]
  further_datasets: []

diagnostic_fidelity:
  dataset: own
  marked_dataset: null
  seconds: 120
  leads: all
  most_seconds: 240
  representations: []
  codecs: [sbe]
  sampling: [[uniform, spline]]
  sums: []
  ladders: {local_error_uv: [50, 35, 25, 15, 10, 5], factor: [10, 8, 6, 5, 4, 3, 2]}
  marks: {sbe: [[default]]}

prior:
  dataset: null

# What `sparsebeat analyze` runs. The command adds the dataset `own`: the user's recordings.
name: analysis
batches: 1

experiments:
  - diagnostic_fidelity
  - wavelet_survey
  - beat_representation
  - universal_sampling
  - compression_leaderboard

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
  # The advice gives the size of whole files.
  whole_files: []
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
  twelve_lead_dataset: null
  marked_dataset: null
  # Half an hour of two leads is taken whole. Beyond these limits, sizes are estimates.
  answer: {methods: [sbe], records: 12, lead_minutes: 64}
  leads: all
  representations: []
  codecs: []
  sampling: []
  sums: []
  ladders: {local_error_uv: [100, 50, 35, 25, 15, 10, 5]}

prior:
  dataset: null

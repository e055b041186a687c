# The twelve experiments of 0.1.0, without what the config can leave out of the later additions.
# For timing the study beside that release; see docs/benchmarks.md.
name: as_released
experiments: [
  wavelet_survey, hybrid_worst_case, beat_representation, wavelet_dictionaries, rank_ranges,
  gaussian_sensing, universal_sampling, binned_sampling, weighted_l1, qrs_sensing,
  compression_leaderboard, recovery_leaderboard,
]
wavelet_survey: {readings: {levels: []}}
hybrid_worst_case: {further_dataset: null, readings: {levels: []}}
beat_representation: {readings: {levels: []}, draws: {count: 0}}
wavelet_dictionaries: {readings: {coarse_steps: []}}
rank_ranges: {readings: []}
gaussian_sensing: {further: null, readings: []}
universal_sampling: {readings: []}
binned_sampling: {readings: []}
weighted_l1: {repeats: null, readings: []}
qrs_sensing: {written_model: false, repeats: 0, readings: []}
compression_leaderboard:
  methods: [dictionary, hybrid]
  whole_files: []
  excerpt_minutes: 1
  excerpt_seconds: []
  prdn_targets: [5]
  local_error_uv: []
  lossless_methods: [flac]
recovery_leaderboard: {unseen: {dataset: null}}

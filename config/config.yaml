# The study at the papers' scale. README.md in this folder explains the keys; quick.yaml,
# demo.yaml and your own files override only what they name.
name: full
seed: 2015
mirror: null
partial: false
batches: 4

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

# What `sparsebeat analyze` runs. The command adds the dataset `own`: the user's recordings.
name: analysis
batches: 1

experiments: [wavelet_survey, beat_representation, universal_sampling, compression_leaderboard]

# Compress one batch of records with every codec, decode the files, and measure the loss.
use rule step as compression_leaderboard_batch with:
    input:
        dataset=manifest(config["compression_leaderboard"]["dataset"]),
        further_datasets=manifest(config["compression_leaderboard"]["further_datasets"]),
        code=sources("study.experiments.compression_leaderboard.measure")
        + extra_sources("compression_leaderboard"),
    wildcard_constraints:
        experiment="compression_leaderboard",

"""The learned prior, and the ranking of every decoder on one protocol."""

TRAINING_SNIPPETS = snippets("prior") if config["prior"]["dataset"] else []


# Fit the learned decoder's prior; without a training dataset, copy the shipped one.
use rule step as train_prior with:
    input:
        snippets=TRAINING_SNIPPETS,
        dataset=manifest(config["prior"]["dataset"]),
        code=sources("experiments.prior_training"),
    output:
        directory(f"{RESULTS}/models/prior"),
    log:
        f"{LOGS}/models/prior.log",
    benchmark:
        f"{BENCHMARKS}/recovery_leaderboard/prior.tsv"
    params:
        call="experiments.prior_training:train",
        settings=config["prior"],
        seed=config["seed"],

# The learned prior, and the ranking of every decoder on one protocol.

TRAINING_SNIPPETS = snippets("prior") if config["prior"]["dataset"] else []


# Fit the learned decoder's prior; without a training dataset, copy the shipped one.
use rule step as train_prior with:
    input:
        snippets=TRAINING_SNIPPETS,
        dataset=manifest(config["prior"]["dataset"]),
        code=sources("study.experiments.shared.prior_training"),
    output:
        directory(f"{RESULTS}/models/prior"),
    log:
        f"{LOGS}/models/prior.log",
    benchmark:
        f"{BENCHMARKS}/recovery_leaderboard/prior.tsv"
    params:
        call="study.experiments.shared.prior_training:train",
        settings=config["prior"],
        seed=config["seed"],


# Learn the K-SVD dictionary that the leaderboard decodes with.
use rule step as train_recovery_dictionary with:
    input:
        training_snippets=TRAINING_SNIPPETS,
        snippets=snippets("recovery_leaderboard"),
        dataset=manifest(config["recovery_leaderboard"]["dataset"]),
        code=sources("study.experiments.recovery_leaderboard.entrants"),
    output:
        directory(f"{RESULTS}/models/recovery_dictionary"),
    log:
        f"{LOGS}/models/recovery_dictionary.log",
    benchmark:
        f"{BENCHMARKS}/recovery_leaderboard/dictionary.tsv"
    params:
        call="study.experiments.recovery_leaderboard.entrants:train_dictionary",
        settings=config["recovery_leaderboard"]["dictionary"],
        seed=config["seed"],


# Run every decoder on one batch of records and trials.
use rule step as recovery_leaderboard_batch with:
    input:
        snippets=snippets("recovery_leaderboard"),
        dataset=manifest(config["recovery_leaderboard"]["dataset"]),
        unseen_dataset=manifest(config["recovery_leaderboard"]["unseen"]["dataset"]),
        prior=rules.train_prior.output[0],
        dictionary=rules.train_recovery_dictionary.output[0],
        code=sources("study.experiments.recovery_leaderboard.measure")
        + extra_sources("recovery_leaderboard"),
    wildcard_constraints:
        experiment="recovery_leaderboard",

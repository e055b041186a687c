# Recovery from random projections by convex optimisation.

WEIGHTED_L1_PRIOR = (
    f"{RESULTS}/models/prior" if config["weighted_l1"]["learned"]["measurements"] else []
)


# Recover every window by BPDN, weighted l1 and the learned prior, for one batch of matrices.
use rule step as weighted_l1_batch with:
    input:
        snippets=snippets("weighted_l1"),
        fit_snippets=snippets("weighted_l1", "fit_windows"),
        dataset=manifest(config["weighted_l1"]["dataset"]),
        model=WEIGHTED_L1_PRIOR,
        code=sources("study.experiments.weighted_l1.measure"),
    wildcard_constraints:
        experiment="weighted_l1",


# Encode and decode one batch of records at each compression ratio and number of measurements.
use rule step as qrs_sensing_batch with:
    input:
        dataset=manifest(config["qrs_sensing"]["dataset"]),
        sparsity_dataset=manifest(config["qrs_sensing"]["sparsity_dataset"]),
        example_dataset=manifest(config["qrs_sensing"]["example_dataset"]),
        code=sources("study.experiments.qrs_sensing.measure"),
    wildcard_constraints:
        experiment="qrs_sensing",

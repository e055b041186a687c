# Bases that are learned from training beats, one for each learner and split.

BEAT_SETTINGS = config["beat_representation"]


# Learn a KLT basis from the training beats of a split.
use rule step as train_klt with:
    input:
        snippets=snippets("beat_representation"),
        code=sources("study.experiments.beat_representation.training"),
    output:
        directory(f"{RESULTS}/models/klt_{{split}}"),
    log:
        f"{LOGS}/models/klt_{{split}}.log",
    benchmark:
        f"{BENCHMARKS}/beat_representation/klt_{{split}}.tsv"
    params:
        call="study.experiments.beat_representation.training:train_klt",
        settings=BEAT_SETTINGS["klt"],
        seed=config["seed"],


# Learn a K-SVD dictionary from the training beats of a split.
use rule step as train_ksvd with:
    input:
        snippets=snippets("beat_representation"),
        code=sources("study.experiments.beat_representation.training"),
    output:
        directory(f"{RESULTS}/models/ksvd_{{split}}"),
    log:
        f"{LOGS}/models/ksvd_{{split}}.log",
    benchmark:
        f"{BENCHMARKS}/beat_representation/ksvd_{{split}}.tsv"
    params:
        call="study.experiments.beat_representation.training:train_ksvd",
        settings=BEAT_SETTINGS["ksvd"],
        seed=config["seed"],


# Learn a dictionary with SPAMS from the training beats of a split.
use rule step as train_online with:
    input:
        snippets=snippets("beat_representation"),
        code=sources("study.experiments.beat_representation.training"),
    output:
        directory(f"{RESULTS}/models/online_{{split}}"),
    log:
        f"{LOGS}/models/online_{{split}}.log",
    benchmark:
        f"{BENCHMARKS}/beat_representation/online_{{split}}.tsv"
    params:
        call="study.experiments.beat_representation.training:train_online",
        settings=BEAT_SETTINGS["online"],
        seed=config["seed"],

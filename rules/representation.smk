# How few terms represent an ECG: Tamboli (2015), chapter 2, and Tamboli and Jana.


# Count the coefficients that one batch of the wavelets needs.
use rule step as wavelet_survey_batch with:
    input:
        snippets=snippets("wavelet_survey"),
        code=sources("study.experiments.wavelet_survey.measure"),
    wildcard_constraints:
        experiment="wavelet_survey",


# Search the cheapest pair of Fourier and wavelet terms for one batch of records.
use rule step as hybrid_worst_case_batch with:
    input:
        snippets=snippets("hybrid_worst_case"),
        further_dataset=manifest(config["hybrid_worst_case"]["further_dataset"]),
        code=sources("study.experiments.hybrid_worst_case.measure"),
    wildcard_constraints:
        experiment="hybrid_worst_case",


# Count the terms that the beats of one batch of records need in each basis.
use rule step as beat_representation_batch with:
    input:
        snippets=snippets("beat_representation"),
        models=expand(
            f"{RESULTS}/models/{{learner}}_{{split}}",
            learner=config["beat_representation"]["learners"],
            split=config["beat_representation"]["splits"],
        ),
        code=sources("study.experiments.beat_representation.measure")
        + extra_sources("beat_representation"),
    wildcard_constraints:
        experiment="beat_representation",

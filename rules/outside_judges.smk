# Originals and copies before algorithms that others wrote.

from importlib.metadata import distributions

JUDGES = config["outside_judges"]
# These are loaded by name, so no import shows them.
JUDGED_MODULES = [f"decoders.{name}" for name in ("learned", "bsbl", "convex", "greedy")]
JUDGED_MODULES += [f"codecs.{name}" for name in ("dictionary", "hybrid", "qrs_sensing", "jpeg2000")]


# Copy one batch of records by every method, and have each judge read them.
use rule step as outside_judges_batch with:
    input:
        dataset=manifest(JUDGES["dataset"]),
        beats_dataset=manifest(JUDGES["beats"]["dataset"]),
        code=sources("study.experiments.outside_judges.measure", *JUDGED_MODULES)
        + method_sources(JUDGES["extra_judges"]),
    wildcard_constraints:
        experiment="outside_judges",
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        call="study.experiments.outside_judges.measure:measure",
        settings=JUDGES,
        decoder_options=config["recovery_leaderboard"]["options"],
        seed=config["seed"],
        # Installing the optional judge reruns the rule.
        installed=[
            package.version
            for name in ("openecg", "onnxruntime")
            for package in distributions(name=name)
        ],

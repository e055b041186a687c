# Every kind of method through the fidelity test.

FIDELITY = config["diagnostic_fidelity"]
FIDELITY_DECODERS = [decoder for _, decoder in FIDELITY["sampling"] + FIDELITY["sums"]]
# These are loaded by name, so no import shows them.
FIDELITY_MODULES = [f"decoders.{name}" for name in ("learned", "bsbl", "convex", "greedy")]
FIDELITY_MODULES += [f"codecs.{name}" for name in FIDELITY["codecs"] if name != "sbe"]


# Choose the settings of one batch of methods, and try them on other patients.
use rule step as diagnostic_fidelity_batch with:
    input:
        dataset=manifest(FIDELITY["dataset"]),
        twelve_lead_dataset=manifest(FIDELITY["twelve_lead_dataset"]),
        marked_dataset=manifest(FIDELITY["marked_dataset"]),
        prior=f"{RESULTS}/models/prior" if "learned" in FIDELITY_DECODERS else [],
        code=sources("study.experiments.diagnostic_fidelity.measure", *FIDELITY_MODULES)
        + extra_sources("diagnostic_fidelity"),
    wildcard_constraints:
        experiment="diagnostic_fidelity",
    params:
        call="study.experiments.diagnostic_fidelity.measure:measure",
        settings=FIDELITY,
        decoder_options=config["recovery_leaderboard"]["options"],
        seed=config["seed"],

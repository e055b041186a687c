# Wavelet dictionaries and OOMP (Rebollo-Neira and Černá, 2018).


# Write and decode every record with one batch of the bases and dictionaries.
use rule step as wavelet_dictionaries_batch with:
    input:
        dataset=manifest(config["wavelet_dictionaries"]["dataset"]),
        code=sources("study.experiments.wavelet_dictionaries.measure"),
    wildcard_constraints:
        experiment="wavelet_dictionaries",

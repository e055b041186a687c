# What a sensor should measure and send.

from sparsebeat._support.sources import PACKAGE


# Design the matrices and patterns from the prior.
use rule step as design_sensors with:
    input:
        snippets=snippets("sensor_design"),
        dataset=manifest(config["sensor_design"]["dataset"]),
        choosing_dataset=manifest(config["sensor_design"]["choosing_dataset"]),
        prior=f"{RESULTS}/models/prior",
        code=sources("study.experiments.sensor_design.measure"),
    output:
        directory(f"{RESULTS}/models/sensor_designs"),
    log:
        f"{LOGS}/models/sensor_designs.log",
    benchmark:
        f"{BENCHMARKS}/sensor_design/designs.tsv"
    params:
        call="study.experiments.sensor_design.measure:design",
        settings=config["sensor_design"],
        seed=None,


# For one batch of routes, choose the settings on some patients and test them on others.
use rule step as sensor_design_batch with:
    input:
        snippets=snippets("sensor_design"),
        dataset=manifest(config["sensor_design"]["dataset"]),
        choosing_dataset=manifest(config["sensor_design"]["choosing_dataset"]),
        prior=f"{RESULTS}/models/prior",
        designs=rules.design_sensors.output[0],
        code=sources("study.experiments.sensor_design.measure")
        + [f"{PACKAGE}/stream/cortex_m4.json"],
    wildcard_constraints:
        experiment="sensor_design",

rule step:
    """The pattern of every computing rule; it makes nothing itself.

    It calls `params.call` with the inputs, params and wildcards that the function names,
    and stores the tables it returns. As it stands it is one batch of an experiment.
    """
    output:
        directory(f"{RESULTS}/{{experiment}}/batches/{{batch}}"),
    log:
        f"{LOGS}/{{experiment}}/{{batch}}.log",
    benchmark:
        f"{BENCHMARKS}/{{experiment}}/{{batch}}.tsv"
    wildcard_constraints:
        experiment="(?!)",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        call="study.experiments.{experiment}.measure:measure",
        settings=experiment_settings,
        limits=fidelity_limits,
        seed=config["seed"],
    script:
        "../scripts/step.py"


for experiment in EXPERIMENTS:

    rule:
        """Join an experiment's batches and summarise them."""
        name:
            experiment
        input:
            tables=batches(f"{experiment}/batches"),
            dataset=manifest(config[experiment]["dataset"]),
            code=sources(f"study.experiments.{experiment}.measure"),
        output:
            directory(f"{RESULTS}/{experiment}/tables"),
        log:
            f"{LOGS}/{experiment}/summary.log",
        benchmark:
            f"{BENCHMARKS}/{experiment}/summary.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=4000,
            runtime=30,
        params:
            call=f"study.experiments.{experiment}.measure:summarise",
            settings=config[experiment],
            limits=limits_of(experiment),
            seed=config["seed"],
        script:
            "../scripts/step.py"

# The pattern of every computing rule; it makes nothing itself.
#
# It calls `params.call` with the inputs, params and wildcards that the function names,
# and stores the tables it returns. As it stands it is one batch of an experiment.
use rule job as step with:
    output:
        directory(f"{RESULTS}/{{experiment}}/batches/{{batch}}"),
    log:
        f"{LOGS}/{{experiment}}/{{batch}}.log",
    benchmark:
        f"{BENCHMARKS}/{{experiment}}/{{batch}}.tsv"
    wildcard_constraints:
        experiment="(?!)",
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        task="run_step",
        call="study.experiments.{experiment}.measure:measure",
        settings=experiment_settings,
        limits=fidelity_limits,
        seed=config["seed"],


for experiment in EXPERIMENTS:

    # A rule that inherits cannot take its name from a variable, so this one stands alone.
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
        priority: 1
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=4000,
            runtime=30,
        params:
            task="run_step",
            call=f"study.experiments.{experiment}.measure:summarise",
            settings=config[experiment],
            limits=limits_of(experiment),
            seed=config["seed"],
        script:
            "../scripts/job.py"

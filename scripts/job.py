from sparsebeat.study.workflow import jobs

jobs.run_and_exit(
    jobs.Job.of(
        snakemake.input,
        snakemake.output,
        snakemake.params,
        snakemake.wildcards,
        snakemake.log,
        snakemake.config,
    )
)

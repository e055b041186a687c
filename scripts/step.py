from sparsebeat.study.workflow import jobs

jobs.run(
    jobs.run_step,
    snakemake.log[0],
    jobs.plain(snakemake.input),
    jobs.plain(snakemake.params),
    jobs.plain(snakemake.wildcards),
    snakemake.output[0],
)

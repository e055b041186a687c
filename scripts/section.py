from sparsebeat.study.workflow import jobs

jobs.run(
    jobs.draw_section,
    snakemake.log[0],
    snakemake.wildcards.experiment,
    jobs.plain(snakemake.input),
    jobs.plain(snakemake.params),
    snakemake.output[0],
)

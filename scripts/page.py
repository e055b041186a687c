from sparsebeat.study.workflow import jobs

jobs.run(
    jobs.assemble_page, snakemake.log[0], jobs.plain(snakemake.input), jobs.plain(snakemake.params)
)

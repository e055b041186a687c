from sparsebeat.study.workflow import jobs

jobs.run(
    jobs.gather_dataset,
    snakemake.log[0],
    snakemake.wildcards.dataset,
    snakemake.params.spec,
    snakemake.config["mirror"],
    snakemake.config["partial"],
    snakemake.output[0],
)

from sparsebeat.workflow.jobs import logged, run_step

with logged(snakemake.log[0]):
    run_step(
        dict(snakemake.input.items()),
        dict(snakemake.params.items()),
        dict(snakemake.wildcards.items()),
        snakemake.output[0],
    )

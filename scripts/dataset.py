from pathlib import Path

from sparsebeat.records.gathering import gather
from sparsebeat.workflow.jobs import logged

with logged(snakemake.log[0]):
    name, config = snakemake.wildcards.dataset, snakemake.config
    dataset = gather(
        name, snakemake.params.spec, Path("resources"), config["mirror"], config["partial"]
    )
    dataset.save(snakemake.output[0])

from pathlib import Path

from sparsebeat.records.dataset import Dataset
from sparsebeat.report.page import write_report
from sparsebeat.workflow.jobs import logged

with logged(snakemake.log[0]):
    write_report(
        [Path(path) for path in snakemake.input.sections],
        [Dataset.load(path) for path in snakemake.input.datasets],
        snakemake.params.config,
        root=Path(snakemake.input.papers).parents[2],
        benchmarks=Path(snakemake.params.benchmarks),
        folder=Path(snakemake.output.page).parent,
    )

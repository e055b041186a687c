from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")


configfile: f"{workflow.basedir}/config/config.yaml"


# The frame comes first; every other file in rules/ belongs to experiments.
FRAME = ["common", "job", "data", "steps", "snippets", "report"]
STAGES = sorted({path.stem for path in Path(workflow.basedir).glob("rules/*.smk")} - {*FRAME})

for name in FRAME + STAGES:

    include: f"rules/{name}.smk"


report: "reports/templates/workflow.rst"


rule all:
    """Build the whole report."""
    default_target: True
    input:
        rules.page.output,

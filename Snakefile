from snakemake.utils import min_version

min_version("9.0")


configfile: f"{workflow.basedir}/config/config.yaml"


include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/steps.smk"
include: "rules/snippets.smk"
include: "rules/training.smk"
include: "rules/representation.smk"
include: "rules/dictionaries.smk"
include: "rules/sampling.smk"
include: "rules/recovery.smk"
include: "rules/compression_leaderboard.smk"
include: "rules/recovery_leaderboard.smk"
include: "rules/report.smk"


report: "reports/templates/workflow.rst"


rule all:
    """Build the whole report."""
    default_target: True
    input:
        rules.page.output,

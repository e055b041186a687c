# Check the config, and name the paths that the rules share.

from pathlib import Path

from snakemake.exceptions import WorkflowError

from sparsebeat.errors import InputError
from sparsebeat.study.settings import dataset_names
from sparsebeat.study.workflow.configuration import drop_followers, validate
from sparsebeat.study.workflow.launching import make_python_shell_safe
from sparsebeat._support.sources import method_sources, sources

ROOT = Path(workflow.basedir)
make_python_shell_safe()

try:
    validate(config, ROOT)
except InputError as error:
    raise WorkflowError(str(error)) from None
drop_followers(config, workflow.config_settings.overwrite_config, ROOT)

RESULTS = f"results/{config['name']}"
REPORTS = f"reports/{config['name']}"
LOGS = f"{RESULTS}/logs"
# Snakemake measures processes, so in one process its figures are running totals.
BENCHMARKS = f"{RESULTS}/{'running_totals' if config['one_process'] else 'benchmarks'}"
ENVIRONMENT = str(ROOT / "envs/environment.yaml")
BATCHES = [f"{number + 1}of{config['batches']}" for number in range(config["batches"])]
LIMITS = config["diagnostic_fidelity"]["limits"]
EXPERIMENTS = [name for name in config if (ROOT / f"config/claims/{name}.yaml").exists()]


wildcard_constraints:
    batch=r"\d+of\d+",
    dataset="|".join(config["datasets"]),
    experiment="|".join(EXPERIMENTS),


def manifest(names):
    """The manifest of a dataset, or those of a list of them, or nothing for null."""
    if isinstance(names, str):
        return f"{RESULTS}/data/{names}.json"
    return [manifest(name) for name in names or []]


def snippets(section, key="windows"):
    """The windows that `config[section][key]` describes."""
    return f"{RESULTS}/snippets/{section}.{key}"


def batches(folder):
    """Every batch in a folder under RESULTS."""
    return [f"{RESULTS}/{folder}/{batch}" for batch in BATCHES]


def extra_sources(section):
    """The files of the outside methods that a section names."""
    return method_sources(config[section]["extra_methods"])


def experiment_settings(wildcards):
    return config[wildcards.experiment]


def limits_of(experiment):
    """The fidelity test's limits, for an experiment that uses it. Others must not rerun with them."""
    code = sources(f"study.experiments.{experiment}.measure")
    return LIMITS if set(sources("fidelity.limits")) <= set(code) else {}


def fidelity_limits(wildcards):
    return limits_of(wildcards.experiment) if "experiment" in wildcards.keys() else {}


def experiment_manifests(wildcards):
    return manifest(list(dict.fromkeys(dataset_names(config[wildcards.experiment]).values())))


def dataset_spec(wildcards):
    return config["datasets"][wildcards.dataset]


def own_recordings(wildcards):
    """The size and time of a user's files, so that a change to one reruns what uses it.

    They are no inputs, since Snakemake would read `<` or `{` in a file's name as its own syntax.
    """
    if "paths" not in dataset_spec(wildcards):
        return {}
    from sparsebeat.study.data.gathering import own_files

    try:
        found = own_files(dataset_spec(wildcards))
    except InputError:
        # The job names the fault.
        return {}
    stats = {str(file): file.stat() for files in found.values() for file in files}
    return {file: [stat.st_size, stat.st_mtime_ns] for file, stat in stats.items()}


def window_settings(wildcards):
    return config[wildcards.section][wildcards.key]


def window_manifest(wildcards):
    section = config[wildcards.section]
    return manifest(section[wildcards.key].get("dataset") or section["dataset"])


def section_sources(wildcards):
    return sources("study.report.section", f"study.experiments.{wildcards.experiment}.section")

"""Run one job: keep its log, open its inputs, call the library, store the result."""

import gc
import inspect
import logging
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import pandas as pd

from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.study import tables, usage
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Lineage, Tables

log = logging.getLogger("sparsebeat")


class Job(NamedTuple):
    """What Snakemake tells a job, without Snakemake's own types."""

    inputs: dict[str, Any]
    output: str
    params: dict[str, Any]
    wildcards: dict[str, str]
    log: str
    config: dict[str, Any]

    @classmethod
    def of(
        cls, inputs: Any, output: Any, params: Any, wildcards: Any, log: Any, config: Any
    ) -> "Job":
        def plain(named: Any) -> dict[str, Any]:
            return {k: list(item) if isinstance(item, list) else item for k, item in named.items()}

        return cls(plain(inputs), output[0], plain(params), plain(wildcards), log[0], config)


def run(job: Job, cpu_before: float | None = None) -> None:
    """Do the task that the job names. Log to its file, and show warnings and errors."""
    cpu_before = time.process_time() if cpu_before is None else cpu_before
    console = logging.StreamHandler()
    console.setLevel(logging.WARNING)
    handlers: list[logging.Handler] = [console, logging.FileHandler(job.log, "w", encoding="utf-8")]
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=handlers, force=True)
    logging.captureWarnings(True)
    task = TASKS[job.params["task"]]
    # What the readers assume is said once, when the dataset is gathered.
    level = logging.NOTSET if task is gather_dataset else logging.ERROR
    logging.getLogger("sparsebeat.records").setLevel(level)
    try:
        task(job)
    except InputError as error:
        log.error("Error: %s", error)
        raise
    except Exception:
        log.exception("The job failed.")
        raise
    log.info(usage.since(cpu_before))


def run_and_exit(job: Job) -> NoReturn:
    """Run a job that has this process to itself. A fault has been logged, and is not repeated."""
    try:
        run(job, cpu_before=0)
    except Exception:
        sys.exit(1)
    # Collecting the libraries' objects on the way out would take longer than many a job.
    gc.freeze()
    sys.exit(0)


def gather_dataset(job: Job) -> None:
    """Fetch or find a dataset's records, and list them in its manifest."""
    gather = import_module("sparsebeat.study.data.gathering").gather
    source = Path("resources"), job.config["mirror"], job.config["partial"]
    gather(job.wildcards["dataset"], job.params["spec"], *source).save(job.output)


def draw_section(job: Job) -> None:
    """Store the section that the experiment's `section.py` builds."""
    experiment, inputs = job.wildcards["experiment"], job.inputs
    import_module("sparsebeat.study.report.section").write_section(
        experiment,
        import_module(f"sparsebeat.study.experiments.{experiment}.section"),
        Tables(inputs["tables"]),
        _open("datasets", inputs["datasets"]),
        job.params["settings"],
        inputs["claims"],
        inputs["schema"],
        inputs["tolerances"],
        job.output,
        seed=job.params["seed"],
        limits=job.params["limits"],
    )


def assemble_page(job: Job) -> None:
    """Join the stored sections into the report."""
    import_module("sparsebeat.study.report.page").write_report(
        [Path(path) for path in _listed(job.inputs["sections"])],
        job.params["config"],
        root=Path(job.inputs["papers"]).parents[2],
        logs=Path(job.params["logs"]),
        folder=Path(job.output).parent,
    )


def run_step(job: Job) -> None:
    """Call `params["call"]`, a `module:function` of the package, and store what it returns.

    The function gets those inputs, params and wildcards that it names. The notices and the
    lineage of the inputs are passed on with its own.
    """
    inputs, folder, params, wildcards, *_ = job
    # Outside methods may lie in the working folder.
    sys.path.append(str(Path.cwd()))
    module, name = params["call"].split(":")
    function = getattr(import_module(f"sparsebeat.{module}"), name)
    wanted = inspect.signature(function).parameters
    values = {**wildcards, **params}
    if "batch" in values:
        values["batch"] = Batch.parse(values["batch"])
    arguments = {key: value for key, value in values.items() if key in wanted}
    try:
        arguments |= {key: _open(key, paths) for key, paths in inputs.items() if key in wanted}
        outputs, skipped = function(**arguments), None
    except TooLittleDataError as error:
        outputs, skipped = {}, str(error)
        log.info("Skipped: %s", skipped)

    earlier = [Tables(*_listed(paths)) for key, paths in inputs.items() if key != "code"]
    notices = [step["notices"] for step in [*earlier, outputs] if "notices" in step]
    reasons = (Tables(folder).skipped for step in earlier for folder in step.folders)
    notices.append(tables.notices(("", reason) for reason in reasons if reason))
    outputs["notices"] = pd.concat([tables.notices(), *notices]).drop_duplicates()
    lineage = Lineage(
        [
            str(path)
            for key, paths in inputs.items()
            if key.endswith(("dataset", "datasets"))
            for path in _listed(paths)
        ],
        {params["call"]: params["settings"]}
        | ({"limits": params["limits"]} if params.get("limits") else {}),
    )
    tables.write(folder, outputs, skipped, Lineage.joined([lineage, *(s.lineage for s in earlier)]))


TASKS = {task.__name__: task for task in (gather_dataset, run_step, draw_section, assemble_page)}


def _listed(paths: str | list[str]) -> list[str]:
    return [paths] if isinstance(paths, str) else list(paths)


def _open(key: str, paths: str | list[str]) -> Any:
    if key.endswith("datasets"):
        return [Dataset.load(path) for path in _listed(paths)]
    if not paths:
        return None
    if key.endswith("dataset"):
        return Dataset.load(*_listed(paths))
    step = Tables(*_listed(paths))
    return Snippets.from_tables(step) if key.endswith("snippets") else step

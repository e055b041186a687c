"""Run one job: keep its log, open its inputs, call the library, store the result."""

import gc
import inspect
import logging
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.study import tables, usage
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.tables import Lineage, Tables

log = logging.getLogger("sparsebeat")


def run(job: Callable[..., None], path: str, *arguments: Any) -> NoReturn:
    """Run a job and exit with its status. Log to `path`, and show warnings.

    Bad input ends the job with its message alone.
    """
    console = logging.StreamHandler()
    console.setLevel(logging.WARNING)
    file = logging.FileHandler(path, "w", encoding="utf-8")
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[console, file])
    logging.captureWarnings(True)
    try:
        job(*arguments)
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(1)
    except Exception:
        log.exception("The job failed.")
        sys.exit(1)
    log.info(usage.so_far())
    # Collecting the libraries' objects on the way out would take longer than many a job.
    gc.freeze()
    sys.exit(0)


def plain(named: Any) -> dict[str, Any]:
    """Return a job's named inputs, params or wildcards without Snakemake's own types."""
    return {key: list(item) if isinstance(item, list) else item for key, item in named.items()}


def gather_dataset(
    name: str, spec: dict[str, Any], mirror: str | None, partial: bool, manifest: str
) -> None:
    """Fetch or find a dataset's records, and list them in its manifest."""
    gathering = import_module("sparsebeat.study.data.gathering")
    gathering.gather(name, spec, Path("resources"), mirror, partial).save(manifest)


def draw_section(
    experiment: str, inputs: Mapping[str, Any], params: Mapping[str, Any], folder: str
) -> None:
    """Store the section that the experiment's `section.py` builds."""
    import_module("sparsebeat.study.report.section").write_section(
        experiment,
        import_module(f"sparsebeat.study.experiments.{experiment}.section"),
        Tables(inputs["tables"]),
        _open("datasets", inputs["datasets"]),
        params["settings"],
        inputs["claims"],
        inputs["schema"],
        inputs["tolerances"],
        folder,
        seed=params["seed"],
        limits=params["limits"],
    )


def assemble_page(inputs: Mapping[str, Any], params: Mapping[str, Any]) -> None:
    """Join the stored sections into the report."""
    import_module("sparsebeat.study.report.page").write_report(
        [Path(path) for path in _listed(inputs["sections"])],
        params["config"],
        root=Path(inputs["papers"]).parents[2],
        logs=Path(params["logs"]),
        folder=Path(params["folder"]),
    )


def run_step(
    inputs: Mapping[str, Any], params: Mapping[str, Any], wildcards: Mapping[str, str], folder: str
) -> None:
    """Call `params["call"]`, a `module:function` of the package, and store what it returns.

    The function gets those inputs, params and wildcards that it names. The notices and the
    lineage of the inputs are passed on with its own.
    """
    # Outside methods may lie in the working folder.
    sys.path.append(str(Path.cwd()))
    # What the readers assume was said once, when the dataset was gathered.
    logging.getLogger("sparsebeat.records").setLevel(logging.ERROR)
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

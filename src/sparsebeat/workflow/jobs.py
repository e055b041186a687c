"""Run one job: keep its log, open its inputs, call the library, store the result."""

import inspect
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from sparsebeat import tables
from sparsebeat.errors import InputError, TooLittleDataError
from sparsebeat.experiments.batches import Batch
from sparsebeat.records.dataset import Dataset
from sparsebeat.records.snippets import Snippets
from sparsebeat.tables import Tables

log = logging.getLogger("sparsebeat")


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Log to `path`, show warnings, and end on bad input with its message alone."""
    console = logging.StreamHandler()
    console.setLevel(logging.WARNING)
    file = logging.FileHandler(path, "w", encoding="utf-8")
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[console, file])
    logging.captureWarnings(True)
    try:
        yield
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(1)
    except Exception:
        log.exception("The job failed.")
        sys.exit(1)


def run_step(
    inputs: Mapping[str, Any], params: Mapping[str, Any], wildcards: Mapping[str, str], folder: str
) -> None:
    """Call `params["call"]`, a `module:function` of the package, and store what it returns.

    The function gets those inputs, params and wildcards that it names. The notices of the
    inputs are passed on with its own.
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
    tables.write(folder, outputs, skipped)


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

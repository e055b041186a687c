"""A report's `run.json`: its answer, and what each experiment was made from.

`analyze` prints the answer, and `verify` names what differs between two runs.
"""

import hashlib
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsebeat.study.settings import flatten

if TYPE_CHECKING:
    from sparsebeat.study.data.dataset import Dataset

SUMMARY = "run.json"
LACKING = "is not installed."
"""How a notice ends when a peer that not every machine has was left out."""


def summarise(
    sections: list[dict[str, Any]],
    datasets: dict[str, "Dataset"],
    seed: int,
    answer: dict[str, Any] | None,
    advice: list[dict[str, Any]],
) -> dict[str, Any]:
    """Return the summary of a run. `datasets` are keyed by their manifests."""
    experiments = {}
    for section in sections:
        manifests, given = section["lineage"]["manifests"], section["lineage"]["settings"]
        experiments[section["name"]] = {
            "datasets": sorted(datasets[path].name for path in manifests),
            "settings": _settings(section["name"], given) | {"seed": seed},
            "lacking": [text for _, text in section["notices"] if text.endswith(LACKING)],
            "claims": [claim["id"] for claim in section["claims"]],
            "tables": [block["name"] for block in section["blocks"] if block["kind"] == "table"],
        }
    return {
        "answer": answer and {key: answer[key] for key in ("sentence", "caveat")},
        "advice": advice,
        "notices": [": ".join(notice) for each in datasets.values() for notice in each.notices],
        "datasets": {dataset.name: _records(dataset) for dataset in datasets.values()},
        "experiments": experiments,
    }


def runnable(command: str, dataset: dict[str, Any], folders: bool = True) -> str:
    """Put the first path of a user's `dataset` into a command, with the options that read it.

    `RECORDING` becomes the path, and `RECORDING.sbe` a name for its copy in the current folder.
    """
    given = Path(dataset["paths"][0])
    whole = Path(os.path.abspath(given))
    copy = f"{whole.name}-sbe" if whole.is_dir() else f"{whole.stem}.sbe"
    copy = f"small-{copy}" if copy == whole.name else copy
    source, copy = (
        f"./{path}" if path.startswith("-") else path
        for path in (str(given) if folders else whole.name, copy)
    )
    words = [source]
    words += ["--fs", f"{dataset['fs']:.15g}"] if dataset.get("fs") else []
    words += ["--unit", dataset["unit"]] if dataset.get("unit") else []
    words += ["--salvage"] if dataset.get("salvage") else []
    parts = {"RECORDING": words, "RECORDING.sbe": [copy]}
    return " ".join(shlex.join(parts.get(word, [word])) for word in command.split())


def _settings(experiment: str, given: dict[str, Any]) -> dict[str, Any]:
    """Return the experiment's settings, and those of earlier steps that are not among them."""
    own = flatten(given.get(f"study.experiments.{experiment}.measure:summarise", {}))
    found = dict(own)
    for call, settings in given.items():
        for key, value in flatten(settings or {}).items():
            if not any(f".{name}".endswith(f".{key}") and own[name] == value for name in own):
                found[f"{key} of {call.rpartition('.')[2]}"] = value
    return found


def _records(dataset: "Dataset") -> dict[str, str]:
    """Return a short hash of each record's files."""
    return {
        name: hashlib.sha256(repr((sorted(e.hashes.values()), e.part)).encode()).hexdigest()[:8]
        for name, e in dataset.entries.items()
    }

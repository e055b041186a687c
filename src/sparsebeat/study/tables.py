"""What one step of the study hands to the next: a folder of named tables and arrays."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from sparsebeat._support.files import atomic
from sparsebeat.errors import TooLittleDataError

Outputs: TypeAlias = dict[str, Any]
"""By name, a DataFrame (stored as Parquet) or a dict of arrays (stored as .npz)."""

SKIPPED = "skipped.txt"
LINEAGE = "lineage.json"


class Lineage(NamedTuple):
    """What a step's outputs were made from, through all the steps before it."""

    manifests: list[str]
    settings: dict[str, Any]
    """By the function that was given them."""

    @classmethod
    def joined(cls, parts: Sequence["Lineage"]) -> "Lineage":
        """Return all that any of the parts was made from."""
        manifests = dict.fromkeys(path for part in parts for path in part.manifests)
        return cls(list(manifests), {k: v for part in parts for k, v in part.settings.items()})


def notices(rows: Iterable[Sequence[str]] = ()) -> pd.DataFrame:
    """Return the table `notices`, which tells the reader what was left out and why."""
    return pd.DataFrame(list(rows), columns=["record", "notice"], dtype=str)


def write(
    folder: str | Path, outputs: Outputs, skipped: str | None = None, lineage: Lineage | None = None
) -> None:
    """Store a step's outputs, and the reason if it was skipped."""
    with atomic(folder) as draft:
        draft.mkdir()
        if skipped:
            (draft / SKIPPED).write_text(skipped, encoding="utf-8")
        if lineage:
            (draft / LINEAGE).write_text(json.dumps(lineage), encoding="utf-8")
        for name, output in outputs.items():
            if isinstance(output, pd.DataFrame):
                output.to_parquet(draft / f"{name}.parquet", index=False)
            else:
                np.savez(draft / f"{name}.npz", allow_pickle=False, **output)


class Tables(Mapping[str, pd.DataFrame]):
    """The outputs of a step. A table is read when asked for, joined over the step's batches.

    Asking a skipped step for a table raises `TooLittleDataError`, so whatever cannot do
    without it is skipped for the same reason.
    """

    def __init__(self, *folders: str | Path) -> None:
        self.folders = [Path(folder) for folder in folders]

    def __getitem__(self, name: str) -> pd.DataFrame:
        frames = [pd.read_parquet(path) for path in self.paths(f"{name}.parquet")]
        return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted({p.stem for folder in self.folders for p in folder.glob("*.parquet")}))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def arrays(self, name: str) -> dict[str, Any]:
        """Return a set of arrays, such as a trained model."""
        with np.load(self.paths(f"{name}.npz")[0]) as stored:
            return dict(stored)

    def paths(self, filename: str) -> list[Path]:
        """Return the file of that name in each batch that has it."""
        found = [folder / filename for folder in self.folders if (folder / filename).exists()]
        if not found:
            raise TooLittleDataError(self.skipped) if self.skipped else KeyError(filename)
        return found

    @property
    def lineage(self) -> Lineage:
        """The datasets and settings behind these tables."""
        files = [folder / LINEAGE for folder in self.folders if (folder / LINEAGE).exists()]
        return Lineage.joined([Lineage(*json.loads(file.read_bytes())) for file in files])

    @property
    def skipped(self) -> str:
        """Why batches were skipped; empty if none was."""
        files = [folder / SKIPPED for folder in self.folders if (folder / SKIPPED).exists()]
        return " ".join(dict.fromkeys(file.read_text(encoding="utf-8") for file in files))

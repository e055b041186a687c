"""Cut a dataset into windows of one length: shifted, overlapping or centred on beats."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import TooLittleDataError
from sparsebeat.metrics import is_flat
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.tables import Outputs, Tables, notices


@dataclass(frozen=True, eq=False)
class Snippets:
    """Windows of ADC values, and a row that describes each.

    `index` has the columns record, patient, diagnosis, lead, fs, start, symbol, abnormal,
    baseline and gain (ADC units per mV). No window is flat or has a gap.
    """

    digital: IntArray
    index: pd.DataFrame

    def __len__(self) -> int:
        return len(self.digital)

    def __getitem__(self, rows: Any) -> "Snippets":
        """Select windows by a slice, a mask or their positions."""
        positions = np.arange(len(self))[rows if isinstance(rows, slice) else np.asarray(rows)]
        return Snippets(self.digital[positions], self.index.iloc[positions].reset_index(drop=True))

    @property
    def millivolts(self) -> Array:
        """The windows in mV, computed on each use."""
        baseline, gain = self.index[["baseline", "gain"]].to_numpy(dtype=float).T
        return (self.digital - baseline[:, None]) / gain[:, None]

    @property
    def records(self) -> list[str]:
        """The records that have windows, in the dataset's order."""
        return list(self.index["record"].unique())

    def of(self, *records: str) -> "Snippets":
        """Select the windows of some records."""
        return self[self.index["record"].isin(records)]

    @classmethod
    def cut_from(cls, dataset: Dataset, settings: dict[str, Any]) -> "Snippets":
        """Cut windows that no other step needs."""
        outputs = cut(dataset, settings)
        return cls(outputs["windows"]["digital"], outputs["index"])

    @classmethod
    def from_tables(cls, tables: Tables) -> "Snippets":
        """Open what `cut` returned."""
        return cls(tables.arrays("windows")["digital"], tables["index"])


def cut(dataset: Dataset, settings: dict[str, Any]) -> Outputs:
    """Cut the windows that a `windows` entry of the config describes."""
    length = settings["length"]
    windows, rows, remarks = [], [], []
    for record in dataset.records:
        for lead, places in _places(dataset, record, settings):
            spans = places["start"].to_numpy()[:, None] + np.arange(length)
            digital = lead.samples[spans]
            usable = ~lead.missing[spans].any(axis=1) & ~is_flat(digital)
            if places.empty:
                remarks.append((record, f"Lead {lead.name} {_why_none(settings)}."))
            elif not usable.all():
                share = f"{(~usable).sum()} of {len(usable)} windows of lead {lead.name}"
                remarks.append((record, f"{share} are flat or have a gap, and are left out."))
            entry = dataset.entries[record]
            described = places[usable].assign(
                record=record,
                patient=entry.patient,
                diagnosis=entry.diagnosis,
                lead=lead.name,
                fs=lead.fs,
                baseline=lead.baseline,
                gain=lead.gain / MILLIVOLTS_PER_UNIT.get(lead.unit, 1.0),
            )
            windows.append(digital[usable])
            rows.append(described)
    if not sum(map(len, windows)):
        raise TooLittleDataError(" ".join(f"{record}: {remark}" for record, remark in remarks))
    return {
        "windows": {"digital": np.concatenate(windows)},
        "index": pd.concat([row for row in rows if len(row)], ignore_index=True),
        "notices": notices(remarks),
    }


def window_starts(samples: int, settings: dict[str, Any]) -> IntArray:
    """Return where the windows start in a lead of `samples` samples.

    Of all windows at multiples of `step`, `shifted` takes the first `count` and
    `overlapping` takes `count` evenly spaced ones.
    """
    starts = np.arange(
        0, samples - settings["length"] + 1, settings.get("step", settings["length"])
    )
    count = settings.get("count")
    return starts[:count] if settings["kind"] == "shifted" else starts[_spread(len(starts), count)]


def _spread(available: int, count: int | None) -> IntArray:
    taken = min(count or available, available)
    return np.linspace(0, available - 1, taken).round().astype(np.int64)


def _places(
    dataset: Dataset, record: str, settings: dict[str, Any]
) -> Iterator[tuple[Channel, pd.DataFrame]]:
    def usable_samples(lead: Channel) -> int:
        minutes = settings.get("minutes")
        return len(lead.samples[: round(60 * minutes * lead.fs) if minutes else None])

    if settings["kind"] == "beats":
        lead, beats = dataset.lead(record), dataset.beats(record)
        starts = beats.samples - settings["length"] // 2
        places = pd.DataFrame(
            {"start": starts, "symbol": beats.symbols, "abnormal": beats.abnormal}
        )
        places = places[(starts >= 0) & (starts + settings["length"] <= usable_samples(lead))]
        yield lead, places.iloc[_spread(len(places), settings.get("count"))]
        return
    leads = dataset.read(record).channels
    for lead in leads if settings.get("leads") == "all" else leads[:1]:
        starts = window_starts(usable_samples(lead), settings)
        yield lead, pd.DataFrame({"start": starts, "symbol": "", "abnormal": False})


def _why_none(settings: dict[str, Any]) -> str:
    window = f"a window of {settings['length']} samples"
    return (
        f"has no beat in {window}" if settings["kind"] == "beats" else f"is too short for {window}"
    )

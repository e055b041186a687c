"""Part a dataset into the patients who choose a setting and those on whom it is reported."""

from typing import Any, NamedTuple, TypeVar

from sparsebeat.study.data.dataset import Dataset

T = TypeVar("T")


class Split(NamedTuple):
    """Two lists of records."""

    choosing: list[str]
    reported: list[str]

    def at_most(self, choosing: int | None, reported: int | None) -> "Split":
        """Return so many evenly spaced records of each list; None takes all."""
        return Split(spread(self.choosing, choosing), spread(self.reported, reported))


def spread(items: list[T], count: int | None) -> list[T]:
    """Return at most `count` items, evenly spaced."""
    taken = min(count or len(items), len(items))
    return [items[index * len(items) // taken] for index in range(taken)]


def _development_patients(dataset: Dataset, development: dict[str, Any]) -> set[str]:
    named = development.get(dataset.database, [])
    if named == "odd":
        named = [record for record in dataset.records if int(record) % 2]
    names = set(map(str, named))
    return {e.patient for record, e in dataset.entries.items() if names & {record, e.folder}}


def split(dataset: Dataset, development: dict[str, Any]) -> Split:
    """Let the patients choose on whom the codec and the test were developed, and report the rest.

    Where that leaves a side empty, the patients alternate, or the records of an only patient. A
    user's own recordings are on both sides, since the advice is for these very files.
    """
    records = dataset.records
    if dataset.database == "own" or len(records) == 1:
        return Split(records, records)
    patients = list(dict.fromkeys(map(dataset.patient, records)))
    if len(patients) == 1:
        return Split(records[::2], records[1::2])
    choosing = _development_patients(dataset, development)
    if len(choosing) in (0, len(patients)):
        choosing = set(patients[::2])
    return Split(
        [record for record in records if dataset.patient(record) in choosing],
        [record for record in records if dataset.patient(record) not in choosing],
    )

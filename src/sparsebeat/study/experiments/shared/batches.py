"""Share an experiment's work among jobs."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Batch(NamedTuple):
    """Job `number` (from 1) of `total`."""

    number: int = 1
    total: int = 1

    def share(self, work: Sequence[T]) -> list[T]:
        """Return this job's run of `work`, which may be empty.

        The runs are consecutive, so the joined tables do not depend on `total`. The first
        job always has some work.
        """
        start, stop = (-(-len(work) * n // self.total) for n in (self.number - 1, self.number))
        return list(work[start:stop])

    @classmethod
    def parse(cls, label: str) -> "Batch":
        """Read a label such as `2of4`."""
        return cls(*map(int, label.split("of")))

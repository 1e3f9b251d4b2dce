"""One row of results, and the CSV file of them."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.distances import LEAST_SIZE
from benchmarks.instances import optional_number


class Record(NamedTuple):
    folder: str
    model: str
    kind: str
    solver: str
    verdict: str  # proved, unproved, wrong or refused
    status: str
    objective: float | None
    bound: float | None
    root_bound: float | None
    reference: float | None
    nodes: float | None
    seconds: float
    cpu_seconds: float
    megabytes: float
    limit: float
    note: str
    solver_seconds: float = 0.0  # without start-up and reading; `seconds` is the whole process
    primal_gap: float | None = None  # these three are explained in `distances.py`
    primal_integral: float | None = None
    bound_distance: float | None = None

    @property
    def charged_seconds(self) -> float:
        return self._charged(self.seconds)

    @property
    def charged_solver_seconds(self) -> float:
        return self._charged(self.solver_seconds)

    def _charged(self, seconds: float) -> float:
        return min(seconds, self.limit) if self.verdict == "proved" else self.limit

    @property
    def is_valid(self) -> bool:
        return self.verdict in ("proved", "unproved")

    @property
    def final_gap(self) -> float:
        """Between the solver's own point and bound. At most 1, which also stands for no gap at all."""
        if self.verdict == "proved":
            return 0.0
        return _capped_gap(self.objective, self.bound) if self.is_valid else 1.0

    @property
    def root_gap(self) -> float | None:
        """Between the reference's point and the root's bound; None if the reference has no point."""
        if self.reference is None:
            return None
        return _capped_gap(self.reference, self.root_bound) if self.is_valid else 1.0


def _capped_gap(objective: float | None, bound: float | None) -> float:
    if objective is None or bound is None:
        return 1.0
    return min(1.0, abs(objective - bound) / max(abs(objective), LEAST_SIZE))


_NUMBERS = [name for name, annotation in Record.__annotations__.items() if annotation is not str]


@contextmanager
def recording(path: Path) -> Iterator[Callable[[Record], None]]:
    """A function that writes a row at once, so that an interrupted run keeps what it has measured."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow([*Record._fields, "root_gap", "final_gap"])

        def write(record: Record) -> None:
            rows.writerow([*record, record.root_gap, record.final_gap])
            file.flush()

        yield write


def read_records(path: Path) -> list[Record]:
    with path.open(newline="", encoding="utf-8") as file:
        try:
            return [
                Record._make(optional_number(row[name]) if name in _NUMBERS else row[name] for name in Record._fields)
                for row in csv.DictReader(file)
            ]
        except (KeyError, ValueError):
            raise click.UsageError(f"{path} is not a file of benchmark results") from None

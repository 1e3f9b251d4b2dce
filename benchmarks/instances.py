"""Folders of models, each with a reference.csv."""

import csv
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import click

OWN_FOLDERS = tuple(Path(__file__).parent / "models" / name for name in ("paper", "families"))


class Reference(NamedTuple):
    status: str  # optimal, infeasible, unbounded or open
    objective: float | None = None
    bound: float | None = None


class Instance(NamedTuple):
    path: Path
    kind: str  # the reference's `class` column: linear, convex, nonconvex, ...
    reference: Reference

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def folder(self) -> str:
        return self.path.parent.name


def optional_number(text: str | None) -> float | None:
    return float(text) if text else None


def read_folder(folder: Path) -> list[Instance]:
    table = folder.resolve() / "reference.csv"
    if not table.is_file():
        raise click.UsageError(f"{folder} has no reference.csv")
    with table.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file)
        try:
            instances = [_instance(table.parent, row) for row in rows]
        except KeyError as error:
            raise click.UsageError(f"{table} has no column {error}") from None
        except ValueError as error:
            raise click.UsageError(f"{table}:{rows.line_num}: {error}") from None
    return instances


def _instance(folder: Path, row: dict[str, str]) -> Instance:
    path = folder / f"{row['model']}.gdp"
    if not path.is_file():
        raise ValueError(f"there is no {path.name}")
    if row["status"] not in ("optimal", "infeasible", "unbounded", "open"):
        raise ValueError(f"the status {row['status']!r} is not optimal, infeasible, unbounded or open")
    reference = Reference(row["status"], optional_number(row["objective"]), optional_number(row.get("bound")))
    return Instance(path, row.get("class", ""), reference)


def select(folders: Sequence[Path], patterns: Sequence[str]) -> list[Instance]:
    """The folders' models whose names match any of the patterns; all of them if there is no pattern."""
    instances = [instance for folder in folders or OWN_FOLDERS for instance in read_folder(folder)]
    chosen = [each for each in instances if any(fnmatchcase(each.name, pattern) for pattern in patterns or ["*"])]
    if not chosen:
        raise click.UsageError("no model matches")
    return chosen


def selection_options(command: Callable[..., None]) -> Callable[..., None]:
    """The arguments `folders`, `patterns` and `limit`, which the runners share."""
    folders = click.argument("folders", nargs=-1, type=click.Path(exists=True, path_type=Path))
    patterns = click.option("--models", "patterns", multiple=True, metavar="GLOB", help="Only these; may be repeated.")
    limit = click.option(
        "--limit", type=click.FloatRange(0, min_open=True), default=30, show_default=True, help="Seconds per run."
    )
    return folders(patterns(limit(command)))

"""Totals per folder and solver, and gdpc against the better route of each peer."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean
from typing import TypeAlias

from benchmarks.records import Record
from benchmarks.tables import number, table

SHIFT = 1.0  # seconds
BUSY = 1.25  # wall time over processor time, past which a run's time is not to be trusted
NEAR = 0.01  # a point that is this close to the best known one counts as good
PEERS = {"scip": "SCIP", "gurobi": "Gurobi"}

Runs: TypeAlias = dict[str, list[Record]]  # per solver, one record for each model, in the same order


def shifted_mean(records: Iterable[Record]) -> float:
    return _shifted_mean(record.charged_seconds for record in records)


def shifted_solver_mean(records: Iterable[Record]) -> float:
    return _shifted_mean(record.charged_solver_seconds for record in records)


def _shifted_mean(seconds: Iterable[float]) -> float:
    return math.exp(fmean(math.log(each + SHIFT) for each in seconds)) - SHIFT


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def better(records: Iterable[Record]) -> Record:
    """The fastest proof; failing that the smallest gap. A wrong answer is chosen only over a refusal."""
    rank = ("proved", "unproved", "wrong", "refused").index
    return min(records, key=lambda r: (rank(r.verdict), r.final_gap, r.objective is None, r.seconds))


def align(records: Iterable[Record]) -> Runs:
    """The models that every solver has run, with each peer's better route as one more solver."""
    found: dict[str, dict[tuple[str, str], Record]] = {}
    for record in records:
        found.setdefault(record.solver, {})[record.folder, record.model] = record
    models = [model for model in next(iter(found.values()), ()) if all(model in each for each in found.values())]
    runs = {solver: [each[model] for model in models] for solver, each in found.items()} if models else {}
    for peer, title in PEERS.items():
        if routes := [each for solver, each in runs.items() if solver.startswith(f"{peer}-")]:
            runs[title] = [better(choices) for choices in zip(*routes, strict=True)]
    return runs


def summarise(records: Sequence[Record]) -> str:
    sections = []
    for folder in dict.fromkeys(record.folder for record in records):
        if runs := align(record for record in records if record.folder == folder):
            sections += [
                f"## {folder}",
                _totals(runs),
                _quality(runs),
                *_comparison(runs),
                *_open_models(runs),
                *_faults(runs),
            ]
    if delayed := sum(record.seconds > BUSY * record.cpu_seconds for record in records):
        sections.append(f"Warning: the machine was busy. {delayed} of {len(records)} runs waited long for a processor.")
    return "\n\n".join(sections)


def _totals(runs: Runs) -> str:
    rows = []
    for solver, records in runs.items():
        verdicts = [record.verdict for record in records]
        rows.append(
            [
                solver,
                f"{verdicts.count('proved')}/{len(records)}",
                str(verdicts.count("wrong")),
                str(verdicts.count("refused")),
                f"{shifted_mean(records):.2f}",
                f"{shifted_solver_mean(records):.2f}",
                number(_mean(record.root_gap for record in records), ".1%"),
                f"{fmean(record.final_gap for record in records):.1%}",
                f"{max(record.megabytes for record in records):.0f}",
            ]
        )
    titles = ["solver", "proved", "wrong", "refused", "process (s)", "solver (s)", "root gap", "final gap", "peak MB"]
    return table(titles, rows)


def _quality(runs: Runs) -> str:
    """How near the points and the bounds come to the best known values."""
    rows = []
    for solver, records in runs.items():
        gaps = [record.primal_gap for record in records if record.primal_gap is not None]
        rows.append(
            [
                solver,
                f"{sum(gap <= NEAR for gap in gaps)}/{len(gaps)}",
                str(sum(record.objective is None and record.reference is not None for record in records)),
                number(_mean(record.primal_integral for record in records), ".3f"),
                number(_mean(record.bound_distance for record in records), ".1%"),
            ]
        )
    return table(["solver", f"within {NEAR:.0%}", "no point", "primal integral", "bound distance"], rows)


def _comparison(runs: Runs) -> Iterator[str]:
    for peer in PEERS.values():
        if "gdpc" not in runs or peer not in runs:
            continue
        pairs = list(zip(runs["gdpc"], runs[peer], strict=True))
        kinds = sorted({ours.kind for ours, _ in pairs})
        groups = {"all": pairs} | {kind: [p for p in pairs if p[0].kind == kind] for kind in kinds if len(kinds) > 1}
        if any(theirs.verdict == "refused" for _, theirs in pairs):
            groups[f"those that {peer} takes"] = [pair for pair in pairs if pair[1].verdict != "refused"]
        ratios, solver_ratios = (
            ", ".join(
                f"{mean(p[0] for p in group) / mean(p[1] for p in group):.2f} on {name} ({len(group)})"
                for name, group in groups.items()
                if group
            )
            for mean in (shifted_mean, shifted_solver_mean)
        )
        ours_only = [ours.model for ours, theirs in pairs if ours.verdict == "proved" != theirs.verdict]
        theirs_only = [ours.model for ours, theirs in pairs if theirs.verdict == "proved" != ours.verdict]
        yield (
            f"- gdpc's time over {peer}'s: {ratios}\n"
            f"- Without start-up and reading: {solver_ratios}\n"
            f"- Proved by gdpc and not by {peer} ({len(ours_only)}): {', '.join(ours_only) or 'none'}\n"
            f"- Proved by {peer} and not by gdpc ({len(theirs_only)}): {', '.join(theirs_only) or 'none'}"
        )


def _open_models(runs: Runs) -> Iterator[str]:
    """The models that gdpc leaves open, with every solver's gap and the distance of gdpc's point from the reference."""
    solvers = [solver for solver in ("gdpc", *PEERS.values()) if solver in runs]
    rows = []
    for at, ours in enumerate(runs.get("gdpc", ())):
        if ours.verdict == "unproved":
            excess = (
                (ours.objective - ours.reference) / abs(ours.reference)
                if ours.objective is not None and ours.reference
                else None
            )
            gaps = [f"{runs[solver][at].final_gap:.2%}" for solver in solvers]
            rows.append([ours.model, *gaps, number(ours.objective), number(ours.reference), number(excess, "+.2%")])
    if rows:
        titles = ["left open", *(f"{solver} gap" for solver in solvers), "gdpc point", "reference", "difference"]
        yield table(titles, rows)


def _faults(runs: Runs) -> Iterator[str]:
    records = [record for solver, each in runs.items() if solver not in PEERS.values() for record in each]
    if wrong := [f"- Wrong: {r.solver} on {r.model}: {r.note}" for r in records if r.verdict == "wrong"]:
        yield "\n".join(wrong)

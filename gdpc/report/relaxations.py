"""What a relaxation, and the hierarchy of them, say to a reader."""

from typing import TYPE_CHECKING

from gdpc.report.document import Cell, Section, cell_text

if TYPE_CHECKING:
    from gdpc.api.comparing import Hierarchy
    from gdpc.api.relaxing import Relaxation

_MOST_STEPS = 4  # of a kind, for each level; the JSON has them all
_MEANINGS = {
    "optimal": "the relaxation is solved",
    "infeasible": "so the model is too",
    "unbounded": "the relaxation is; the model need not be",
    "limit": "not finished",
}


def of_relaxation(relaxation: "Relaxation") -> list[Section]:
    rows: list[tuple[str, Cell]] = [("status", f"{relaxation.status} ({_MEANINGS[relaxation.status]})")]
    if relaxation.reason:
        rows.append(("reason", relaxation.reason))
    rows += [("bound", relaxation.bound), ("steps", relaxation.steps)]
    size = relaxation.size
    if size["variables"]:
        rows += [("variables", size["variables"])]
        rows += [("constraints", f"{size['constraints']} ({size['nonlinear']} nonlinear)"), ("terms", size["terms"])]
    return [Section("", [*rows, ("time", f"{relaxation.seconds:.2f} s")])]


def of_hierarchy(hierarchy: "Hierarchy") -> list[Section]:
    rows = [
        (
            level.name,
            _rounded(level.bound) if level.status in ("optimal", "limit") else level.status,
            None if level.gap_closed is None else round(100 * level.gap_closed, 1),
            *(level.size[key] for key in ("variables", "constraints", "terms")),
            round(level.seconds, 2),
        )
        for level in hierarchy.levels
    ]
    header = ("relaxation", "bound", "% of gap closed", "variables", "constraints", "terms", "seconds")
    notes = [_yardstick(hierarchy), *(f"{level.name}: {level.reason}" for level in hierarchy.levels if level.reason)]
    taken = [(level.name, text) for level in hierarchy.levels for text in _shortened(level.taken)]
    skipped = []
    for level in hierarchy.levels:
        for reason in dict.fromkeys(each["reason"] for each in level.skipped):
            steps = _shortened([each["step"] for each in level.skipped if each["reason"] == reason])
            skipped += [(level.name, step, reason) for step in steps]
    return [
        Section("", rows, header, "\n".join(notes)),
        Section("Steps taken", taken),
        Section("Steps skipped", skipped),
    ]


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.7g}")


def _yardstick(hierarchy: "Hierarchy") -> str:
    outcome = hierarchy._outcome
    if hierarchy.objective is None:
        return (
            f"No feasible point was found ({outcome.reason})." if outcome.reason else f"The model is {outcome.status}."
        )
    end = "the optimum" if hierarchy.proved else "the best objective found (not proved)"
    return f"The gap runs from the weakest bound to {end}, {cell_text(_rounded(hierarchy.objective))}."


def _shortened(steps: list[str]) -> list[str]:
    if len(steps) <= _MOST_STEPS:
        return steps
    return [*steps[: _MOST_STEPS - 1], f"... and {len(steps) - _MOST_STEPS + 1:,} more"]

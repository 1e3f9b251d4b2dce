"""What a relaxation, and the hierarchy of them, say to a reader."""

from typing import TYPE_CHECKING

from gdpc.report.document import Cell, Section

if TYPE_CHECKING:
    from gdpc.api.relaxing import Relaxation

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

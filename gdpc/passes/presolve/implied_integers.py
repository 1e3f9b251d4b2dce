"""Finds the variables that can only be 0 or 1, though they are declared continuous, or as wider integers."""

import math

from gdpc.passes.presolve.draft import Draft
from gdpc.passes.presolve.rows import implied_box

_MARGIN = 1e-6


def find_implied_binaries(draft: Draft) -> None:
    """A wider integer would only give the search more to branch on."""
    variables, box = draft.variables, draft.box
    counts = [k for k, v in enumerate(variables) if v.kind == "integer" and box[k][0] == 0 and box[k][1] > 1]
    if counts:
        has_count = set(counts).isdisjoint
        implied = implied_box([row for row in draft.body.rows if not has_count(key for key, _ in row.terms)], box, 2)
        for variable in (k for k in counts if implied[k][1] < 2 - _MARGIN):
            box[variable] = 0.0, 1.0
            draft.note("implied binaries")
    for row in draft.body.rows:
        if row.is_equality and row.is_linear and len(row.terms) > 1:
            continuous = [(v, c) for v, c in row.terms if variables[v].kind == "continuous"]
            if len(continuous) == 1 and box[continuous[0][0]] == (0, 1):
                ((variable, own),) = continuous
                if all(math.remainder(number, own) == 0 for number in (row.lower, *(c for _, c in row.terms))):
                    variables[variable] = variables[variable]._replace(kind="binary")
                    draft.note("implied binaries")

"""The nonlinear terms of a model and its convex forms, as plain records."""

from collections import defaultdict
from typing import Any

from gdpc.ir.model import Model
from gdpc.passes.classify.terms import nonlinear_terms


def term_classes(model: Model) -> list[dict[str, Any]]:
    found = nonlinear_terms(model)
    if not found:  # a linear model does not pay for importing NumPy
        return []
    from gdpc.emit.text import expression_text
    from gdpc.passes.classify.labels import classify

    names = model.variables
    return [
        {"kind": kind, "curvature": curvature, "count": count, "lines": lines, "example": expression_text(term, names)}
        for kind, curvature, count, term, lines in classify(found)
    ]


def convex_forms(model: Model) -> list[dict[str, Any]]:
    if not nonlinear_terms(model):
        return []
    from gdpc.passes.classify.rewriting import convex_forms_in
    from gdpc.passes.lowering.lower import lower

    lines: dict[str, list[int]] = defaultdict(list)
    for kind, span in convex_forms_in(lower(model)):
        lines[kind].append(span.line if span else 0)
    found = sorted(lines.items(), key=lambda item: min(item[1]))
    return [{"kind": kind, "count": len(own), "lines": sorted(set(own) - {0})} for kind, own in found]

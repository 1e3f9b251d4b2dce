"""The nonlinear terms of a model, as plain records."""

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

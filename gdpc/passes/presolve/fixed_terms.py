"""Takes the disjunctions that fixed Booleans have decided out of a model."""

from gdpc.ir.model import Block, Disjunction, Model, blocks


def decided(model: Model) -> Model:
    """The same feasible points. A selected term's statements move up, and the other terms' go."""
    variables = model.variables

    def is_decided(disjunction: Disjunction) -> bool:
        true = {term.indicator for term in disjunction.terms if variables[term.indicator].lower == 1}
        off = [term for term in disjunction.terms if term.indicator not in true]
        inner = (
            indicator for term in off for indicator, _ in blocks(term.body, term.indicator) if indicator is not None
        )
        opposed = all((t.indicator in true) != (t.negates in true) for t in disjunction.terms if t.negates is not None)
        well_selected = len(true) == 1 or (len(true) > 1 and disjunction.inclusive)
        return well_selected and opposed and all(variables[indicator].upper == 0 for indicator in inner)

    def flattened(block: Block) -> Block:
        constraints, propositions, kept = list(block.constraints), list(block.propositions), []
        for disjunction in block.disjunctions:
            if not is_decided(disjunction):
                kept.append(disjunction)
                continue
            for inner in (flattened(term.body) for term in disjunction.terms if variables[term.indicator].lower == 1):
                constraints += inner.constraints
                propositions += inner.propositions
                kept += inner.disjunctions
        return Block(tuple(constraints), tuple(propositions), tuple(kept))

    return model._replace(body=flattened(model.body))


def within(model: Model, lower: list[float], upper: list[float]) -> Model:
    """The model on a box inside its own."""
    ends = zip(model.variables, lower, upper, strict=True)
    variables = (
        v._replace(lower=min(max(lo, v.lower), v.upper), upper=max(min(hi, v.upper), v.lower)) for v, lo, hi in ends
    )
    return decided(model._replace(variables=tuple(variables)))

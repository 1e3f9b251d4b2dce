"""Presolve: brings a model to the form that it would have if written plainly, and as a disjunctive program."""

import math
from collections.abc import Callable

from gdpc.ir.model import Model, blocks
from gdpc.passes.presolve.coefficients import strengthen_coefficients
from gdpc.passes.presolve.definitions import substitute_definitions
from gdpc.passes.presolve.draft import Draft
from gdpc.passes.presolve.forms import OutOfReachError
from gdpc.passes.presolve.implied_integers import find_implied_binaries
from gdpc.passes.presolve.reduction import Reduction
from gdpc.passes.presolve.redundancy import drop_idle_functions, drop_redundant_rows
from gdpc.passes.recovery.disjunctions import recover_disjunctions
from gdpc.passes.recovery.propositions import with_propositions

_SUBSTITUTION_ROUNDS = 3
_LARGE = 5_000  # constraints


def normal_form(model: Model, poll: Callable[[], None] = lambda: None, recover: bool = True) -> Reduction | None:
    """None if there is nothing to gain."""
    if not _is_promising(model):
        return None
    try:
        draft = Draft(model, poll)
        drop_redundant_rows(draft)
        _substitute(draft, bounded_too=False)
        find_implied_binaries(draft)
        implied = draft.implied_box()
        drop_idle_functions(draft, implied)
        has_recovered = recover and recover_disjunctions(draft, implied)
        if _substitute(draft, bounded_too=True) or has_recovered:
            implied = draft.implied_box()
        strengthen_coefficients(draft, implied)
        return draft.reduction() if draft.findings else None
    except OutOfReachError:
        return None


def disjunctive_form(model: Model) -> Model | None:
    """For people to read: it recovers all that it can, and substitutes no definitions. None if it finds nothing."""
    try:
        draft = Draft(model, lambda: None)
        drop_redundant_rows(draft)
        find_implied_binaries(draft)
        if not recover_disjunctions(draft, draft.implied_box(), only_if_useful=False):
            return None
        recovered = draft.reduction().model
    except OutOfReachError:
        return None
    return recovered._replace(body=with_propositions(recovered.body, recovered.variables))


def _is_promising(model: Model) -> bool:
    """In a large model, a few idle rows would not repay reading all the others."""
    every = list(blocks(model.body))
    if sum(len(block.constraints) for _, block in every) <= _LARGE:
        return True
    indicators = {indicator for indicator, _ in every}
    others = (variable for index, variable in enumerate(model.variables) if index not in indicators)
    return any(v.kind != "continuous" or (v.lower, v.upper) == (-math.inf, math.inf) for v in others)


def _substitute(draft: Draft, bounded_too: bool) -> bool:
    """Whether any variable has gone."""
    rounds = 0
    while rounds < _SUBSTITUTION_ROUNDS and substitute_definitions(draft, bounded_too):
        drop_redundant_rows(draft)
        rounds += 1
    return rounds > 0

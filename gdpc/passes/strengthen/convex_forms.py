"""Gives each row and the objective a form that is convex on the box of its scope, where one can be proved."""

from collections.abc import Callable

from gdpc.passes.classify.box import Box
from gdpc.passes.classify.screening import has_free_argument, is_hopeless
from gdpc.passes.program import Apply, Linear, Program, scopes


def with_convex_forms(program: Program, poll: Callable[[], None] = lambda: None) -> Program:
    """By the rules alone, which cost about as much as lowering.

    An objective gets the thorough search at once if a function has a free variable, since the LP may have no bound.
    """
    if not _has_candidates(program, poll):
        return program
    from gdpc.passes.classify.rewriting import Rewriter

    return Rewriter(program, poll, is_thorough=False).program()


def with_hidden_convexity(program: Program, poll: Callable[[], None] = lambda: None) -> Program:
    """Also through named expressions, and by Hessians, which may need SymPy. The same program if nothing is found."""
    from gdpc.passes.classify.rewriting import Rewriter

    return Rewriter(program, poll, is_thorough=True).program()


def _has_candidates(program: Program, poll: Callable[[], None]) -> bool:
    quantities = program.quantities
    if not any(isinstance(definition, Apply) for definition in quantities.definitions):
        return False
    box, objective = Box(quantities, {}, poll), quantities.definitions[program.objective]
    assert isinstance(objective, Linear)
    for scope in scopes(program.root):
        poll()
        if not all(is_hopeless(box, row) for row in scope.rows):
            return True
    return not is_hopeless(box, objective) or has_free_argument(quantities)

"""Dissolves each nested disjunction that has only one term, so that a unit's rows stand in one scope."""

from gdpc.passes.program import Scope


def unnested(scope: Scope) -> Scope:
    """The top level holds no Boolean, so it takes in no term."""
    choices = [choice._replace(terms=tuple(map(unnested, choice.terms))) for choice in scope.choices]
    only = [choice.terms[0] for choice in choices if scope.holds and len(choice.terms) == 1]
    return Scope(
        scope.holds.union(*(term.holds for term in only)),
        scope.rows + tuple(row for term in only for row in term.rows),
        scope.needs.union(*(term.needs for term in only)),
        (*(c for c in choices if not only or len(c.terms) != 1), *(c for term in only for c in term.choices)),
    )

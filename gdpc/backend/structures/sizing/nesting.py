"""Dissolves each nested disjunction that has only one term, so that a unit's rows stand in one scope."""

from gdpc.passes.program import Scope


def unnested(scope: Scope) -> Scope:
    """The top level holds no Boolean, so it takes in no term."""
    disjunctions = [
        disjunction._replace(terms=tuple(map(unnested, disjunction.terms))) for disjunction in scope.disjunctions
    ]
    only = [disjunction.terms[0] for disjunction in disjunctions if scope.indicators and len(disjunction.terms) == 1]
    return Scope(
        scope.indicators.union(*(term.indicators for term in only)),
        scope.rows + tuple(row for term in only for row in term.rows),
        scope.domain_conditions.union(*(term.domain_conditions for term in only)),
        (*(c for c in disjunctions if not only or len(c.terms) != 1), *(c for term in only for c in term.disjunctions)),
    )

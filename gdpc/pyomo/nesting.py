"""Reconciles two meanings of nesting.

In the IR a nested term is off whenever its parent is. In Pyomo its indicator is then free: it may be true, without its
constraints binding. The difference shows only where something outside the parent reads the indicator.
"""

from collections import Counter
from collections.abc import Callable

from gdpc.ir.expression import Expr, Formula, Var, variables_in
from gdpc.ir.model import Block, Constraint, Disjunction


def free_nested_indicators(body: Block, objective: Expr, new_indicator: Callable[[], Var]) -> Block:
    """Gives each such term a new indicator, which equals the old one inside the parent."""
    if not any(term.body.disjunctions for disjunction in body.disjunctions for term in disjunction.terms):
        return body
    inside: dict[int, Counter[int]] = {}
    everywhere = _count_readers(body, inside) + Counter(variables_in([objective]))

    def rewritten(block: Block, readers: Counter[int]) -> Block:
        ties, disjunctions = [], []
        for disjunction in block.disjunctions:
            terms = []
            for term in disjunction.terms:
                term = term._replace(body=rewritten(term.body, inside[term.indicator]))
                if readers[term.indicator] < everywhere[term.indicator]:
                    indicator = new_indicator()
                    ties.append(Constraint(Var(term.indicator), "==", indicator))
                    term = term._replace(indicator=indicator.index)
                terms.append(term)
            disjunctions.append(Disjunction(tuple(terms), disjunction.inclusive, disjunction.name))
        return Block((*block.constraints, *ties), block.propositions, tuple(disjunctions))

    return rewritten(body, everywhere)


def _count_readers(block: Block, inside: dict[int, Counter[int]]) -> Counter[int]:
    """Per variable, how many blocks read it, of `block` and those in it. `inside` gets the same for each term."""
    roots: list[Expr | Formula] = [side for row in block.constraints for side in (row.left, row.right)]
    readers = Counter(variables_in(roots + [proposition.formula for proposition in block.propositions]))
    for disjunction in block.disjunctions:
        for term in disjunction.terms:
            inside[term.indicator] = _count_readers(term.body, inside)
            readers.update(inside[term.indicator])
    return readers

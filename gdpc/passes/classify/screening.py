"""Dismisses at a glance the commonest rows that have no better form: bilinear ones, and sums of plain functions."""

import math

from gdpc import atoms
from gdpc.passes.classify.box import Box
from gdpc.passes.classify.products import long_monomial
from gdpc.passes.program import Apply, Linear, Quantities, Row


def has_free_argument(quantities: Quantities) -> bool:
    """Whether some function has a variable with neither bound."""
    inside = quantities.closure(q for q, own in enumerate(quantities.definitions) if isinstance(own, Apply))
    return any(quantities.is_variable(q) and -quantities.lower[q] == quantities.upper[q] == math.inf for q in inside)


def is_hopeless(box: Box, row: Row | Linear) -> bool:
    quantities = box.quantities
    if not quantities.wide.isdisjoint(row.args):
        return False
    if isinstance(row, Row) and len(row.args) == 1 and long_monomial(quantities.definitions, row.args[0]):
        return True  # propagation makes that a row in the logarithms
    products, linear, has_function = [], [], False
    for quantity in row.args:
        definition = quantities.definitions[quantity]
        if not definition.args:
            linear.append(quantity)
        elif not (isinstance(definition, Apply) and all(map(box.is_affine, definition.args))):
            return False
        elif definition.atom is atoms.Product:
            products.append([quantities.support(arg) for arg in definition.args])
        elif definition.atom is atoms.Quotient or definition.numbers in ((2,), (-1,)):
            return False
        else:
            has_function = True
    if has_function:  # only several functions of shared variables may bend together
        supports = [quantities.support(q) for q in row.args if quantities.definitions[q].args]
        is_power_cone = len(row.args) == 2 and bool(products)
        return not is_power_cone and len(frozenset[int]().union(*supports)) == sum(map(len, supports))
    if any(not a.isdisjoint(b) for a, b in products):
        return False
    if not products:
        return True
    # Without a square it is not convex. It is a cone only if each variable meets a part of the first product.
    first = products[0][0] | products[0][1]
    met = frozenset[int]().union(*(b for pair in products for a, b in (pair, pair[::-1]) if not a.isdisjoint(first)))
    return not (met.issuperset(linear) and all(a <= met and b <= met for a, b in products))

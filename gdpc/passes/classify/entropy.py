"""Finds relative entropies, `a * log(a / b)`, in a sum of affine multiples of logarithms."""

from collections import defaultdict
from typing import NamedTuple

from gdpc import atoms
from gdpc.passes.classify.box import combined
from gdpc.passes.classify.products import Powers, Products, Signomial
from gdpc.passes.classify.quadratic import ONE
from gdpc.passes.program import Linear, make_linear, terms_of

_ROUNDING = 1e-15  # relative


class Entropies(NamedTuple):
    """Convex summands, with positive weights."""

    relative: list[tuple[float, int, int]]  # `a * log(a / b)`
    plain: list[tuple[float, int]]  # `a * log(a)`
    logarithms: list[tuple[float, int]]  # `-log(b)`


def take_entropies(products: Products, signomial: Signomial) -> Entropies | None:
    """Removes the summands that are an affine form times the logarithm of one. None unless their sum is convex."""
    box = products.box
    multiples: dict[int, list[tuple[float, Linear]]] = defaultdict(list)
    for powers in list(signomial):
        if found := _multiple_of_log(products, powers):
            multiples[found[0]].append((signomial.pop(powers), found[1]))
    forms = {base: box.affine(base) or ONE for base in multiples}
    supply, demand = {}, {}
    for base, parts in multiples.items():
        total = combined(parts)
        weight, rest = _share(total, forms[base])
        if weight and not rest.args:
            supply[base], total = weight, rest
        demand[base] = combined([(-1.0, total)])
    holders = defaultdict(list)
    for base in supply:
        holders[forms[base].args[0]].append(base)
    entropies, left = Entropies([], [], []), dict(supply)
    for base, rest in demand.items():
        for other in sorted((a for q in rest.args for a in holders[q]), key=lambda a: -len(forms[a].args)):
            weight, rest = _share(rest, forms[other])
            if weight:
                entropies.relative.append((weight, other, base))
                left[other] -= weight
        if rest.args or rest.constant < 0:
            return None
        entropies.logarithms.append((rest.constant, base))
    if any(left[base] < -_ROUNDING * weight for base, weight in supply.items()):
        return None
    entropies.plain.extend((left[base], base) for base, weight in supply.items() if left[base] > _ROUNDING * weight)
    return entropies


def _multiple_of_log(products: Products, powers: Powers) -> tuple[int, Linear] | None:
    if not 0 < len(powers) <= 2 or any(exponent != 1 for _, exponent in powers):
        return None
    for log, *others in ([q for q, _ in powers], [q for q, _ in powers[::-1]]):
        base = products.argument(log, atoms.Log)
        factor = products.box.affine(others[0]) if others else ONE
        if base is not None and factor is not None and (form := products.box.affine(base)) and form.args:
            return base, factor
    return None


def _share(form: Linear, part: Linear) -> tuple[float, Linear]:
    """The largest positive multiple of `part` whose coefficients `form` holds, and what is left."""
    own = dict(terms_of(form))
    weight = min(own.get(q, 0.0) / c for q, c in terms_of(part))
    if weight <= 0:
        return 0.0, form

    def less(number: float, other: float) -> float:
        return 0.0 if abs(number - weight * other) <= _ROUNDING * abs(number) else number - weight * other

    own |= {q: less(own[q], c) for q, c in terms_of(part)}
    return weight, make_linear(own.items(), less(form.constant, part.constant))

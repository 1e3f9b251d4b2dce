"""Gives each term an indicator of its own where two binaries encode a choice among four, as in floor layouts."""

from collections import defaultdict
from itertools import product

from gdpc.passes.presolve.draft import Draft
from gdpc.passes.presolve.forms import Form, Replacement, single
from gdpc.passes.presolve.rows import Row

_LEAST_CODES = 3


def decode_pairs(draft: Draft, binaries: set[int]) -> set[int]:
    """The new indicators. The two binaries stay, as sums of them."""
    rows = draft.body.rows
    codes: dict[tuple[int, ...], dict[int, tuple[bool, ...]]] = defaultdict(dict)
    for number, row in enumerate(rows):
        pair = [(key, c) for key, c in row.terms if key in binaries]
        if len(pair) == 2 < len(row.terms) and not row.is_equality and abs(pair[0][1]) == abs(pair[1][1]):
            is_ceiling = row.upper < float("inf")
            codes[pair[0][0], pair[1][0]][number] = tuple((c > 0) == is_ceiling for _, c in pair)
    added: set[int] = set()
    for members, binding in codes.items():
        if len(set(binding.values())) >= _LEAST_CODES and binaries.issuperset(members):
            draft.poll()
            binaries.difference_update(members)
            indicators = {code: _indicator(draft, members, code) for code in product((False, True), repeat=2)}
            sums = {
                member: Form(tuple((y, 1.0) for code, y in indicators.items() if code[place]))
                for place, member in enumerate(members)
            }
            replace = Replacement(draft.graph, sums)
            for number in binding:
                rows[number] = rows[number].replaced(replace)
            rows.append(Row(tuple((y, 1.0) for y in indicators.values()), 1.0, 1.0))
            rows += (Row(((member, -1.0), *total.terms), 0.0, 0.0) for member, total in sums.items())
            added.update(indicators.values())
    return added


def _indicator(draft: Draft, members: tuple[int, ...], code: tuple[bool, ...]) -> int:
    bits = list(zip(members, code, strict=True))
    name = " and ".join(f"{'' if bit else 'not '}{draft.variables[member].name}" for member, bit in bits)
    factors = [single(member) if bit else Form(((member, -1.0),), 1.0) for member, bit in bits]
    return draft.add_boolean(name, draft.graph.call("mul", factors))

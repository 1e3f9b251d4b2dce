"""The family and the index that a name such as `feed[north,2]` spells."""

import re
from collections.abc import Hashable

_INDEX = re.compile(r"""\[((?:'[^']*'|"[^"]*"|[^\[\]'"])+)\]""")
_INDEXED = re.compile(f"(.+){_INDEX.pattern}")
_MEMBER = re.compile(r"""'[^']*'|"[^"]*"|[^,]+""")
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_FRACTION = re.compile(r"-?[0-9]+\.[0-9]+(e-?[0-9]+)?")


def family_and_index(name: str) -> tuple[str, Hashable] | None:
    """`e[1,a]` gives `("e", (1, "a"))`. None for a name with no index."""
    indexed = _INDEXED.fullmatch(name) if name.endswith("]") else None
    if not indexed:
        return None
    members = tuple(map(_member, _MEMBER.findall(indexed[2])))
    return indexed[1], members[0] if len(members) == 1 else members


def family_across_units(name: str) -> tuple[str, Hashable] | None:
    """`tank[1].level[a]` gives `("tank.level", (1, "a"))`. None unless a unit or a block in the name has an index."""
    if "]." not in name:
        return None
    members = tuple(_member(text) for index in _INDEX.findall(name) for text in _MEMBER.findall(index))
    return _INDEX.sub("", name), members[0] if len(members) == 1 else members


def reads_back(member: str) -> bool:
    """Whether a string that stands without quotes in an index comes back as itself. `1` and `a,b` do not."""
    return family_and_index(f"x[{member}]") == ("x", member)


def _member(text: str) -> Hashable:
    if text[0] in "'\"":
        return text[1:-1]
    return int(text) if _INTEGER.fullmatch(text) else float(text) if _FRACTION.fullmatch(text) else text

"""Finding a variable by a name that a person typed."""

import re
from collections.abc import Collection


def find(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` spells. Spaces and quotes around indices do not matter."""
    if name in known:
        return name
    spellings = (_plain(name), ".".join(map(_plain, re.split(r"(?<=\])\.", name))))
    return next((plain for plain in spellings if plain in known), None)


def _plain(name: str) -> str:
    stem, bracket, indices = name.strip().partition("[")
    members = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]*?))\s*(?:,|\]$)""", indices)
    return f"{stem.strip()}[{','.join(map(''.join, members))}]" if bracket else stem


def suggestion(name: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    stem = name.partition("[")[0].strip()
    entries = [other for other in known if other.startswith(f"{stem}[")]
    close = get_close_matches(name, entries or list(known)[:10_000], n=1) or entries
    return f"did you mean {close[0]}?" if close else ""

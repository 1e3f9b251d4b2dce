"""Names of results whose index would be misread, as that of `x["1"]` or `x["a,b"]` would."""

from collections.abc import Hashable, Iterator
from itertools import chain

from gdpc.ir.names import reads_back
from gdpc.language.symbols import Symbol
from gdpc.language.values import entry_name, parts_of


def unclear_names(symbol: Symbol) -> Iterator[tuple[str, str, Hashable]]:
    """Each entry's name, family and index, if any of them is unclear."""
    members = set(chain.from_iterable(map(parts_of, symbol.entries)))
    if not all(reads_back(member) for member in members if type(member) is str):
        family = symbol.prefix + symbol.head.name
        for key in symbol.entries:
            parts = tuple(part if type(part) is str else int(part) for part in parts_of(key))
            yield entry_name(family, key), family, parts if len(parts) > 1 else parts[0]

"""Connected components of items that share keys."""

from collections.abc import Hashable, Iterable, Sequence


def components(items: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """Groups of positions in `items`, in order of their first member."""
    leader = list(range(len(items)))

    def find(item: int) -> int:
        while leader[item] != item:
            leader[item] = leader[leader[item]]
            item = leader[item]
        return item

    owner: dict[Hashable, int] = {}
    for item, keys in enumerate(items):
        for key in keys:
            other = owner.setdefault(key, item)
            if other != item:
                leader[find(item)] = find(other)
    groups: dict[int, list[int]] = {}
    for item in range(len(items)):
        groups.setdefault(find(item), []).append(item)
    return list(groups.values())

"""The rows of one body by their variables, and which of them a recovered disjunction has taken."""

from collections import defaultdict
from collections.abc import Callable

from gdpc.passes.presolve.draft import Draft
from gdpc.passes.presolve.rows import Row


class Index:
    def __init__(self, draft: Draft, rows: list[Row], is_shared: Callable[[int], bool]) -> None:
        """A shared variable also stands somewhere else than in these rows."""
        self.variables = draft.variables
        self.rows = [row._replace(origins=(number,)) for number, row in enumerate(rows)]
        self.supports = [draft.graph.support(row.form) for row in rows]
        self.uses: dict[int, list[int]] = defaultdict(list)
        for number, support in enumerate(self.supports):
            for variable in support:
                self.uses[variable].append(number)
        self.pinned = set(filter(is_shared, self.uses))  # these cannot be removed
        self.taken: set[int] = set()

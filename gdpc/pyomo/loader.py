"""The solution loader of Pyomo's current solver interface."""

import logging
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from gdpc.pyomo.solution import NO_DUALS, Solution


class Loader(SolutionLoader):
    """The solutions are numbered from 0, best first."""

    def __init__(self, model: Any, solutions: list[Solution]) -> None:
        self._pyomo_model = model
        self._solutions = solutions
        self._chosen: int | None = None

    def get_number_of_solutions(self) -> int:
        return len(self._solutions)

    def get_solution_ids(self) -> list[int]:
        return list(range(len(self._solutions)))

    def _set_solution_id(self, solution_id: int | None) -> int | None:
        if solution_id is not None and solution_id not in range(len(self._solutions)):
            raise ValueError(f"there is no solution {solution_id!r}; the ids are {self.get_solution_ids()}")
        previous, self._chosen = self._chosen, solution_id
        return previous

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        """A variable that is fixed, or that the model does not use, has the value that it holds."""
        if not self._solutions:
            raise NoSolutionError()
        values = self._solutions[self._chosen or 0].values()
        if vars_to_load is None:
            return values
        return ComponentMap((variable, _value(variable, values)) for variable in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return dict(_only(cons_to_load, self._with_duals(NoDualsError).duals()))

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return ComponentMap(_only(vars_to_load, self._with_duals(NoReducedCostsError).reduced_costs()))

    def load_import_suffixes(self) -> None:
        """A design without duals is still worth having, so their lack is only a warning here."""
        try:
            super().load_import_suffixes()
        except (NoDualsError, NoReducedCostsError):
            logging.getLogger("gdpc").warning(NO_DUALS)

    def _with_duals(self, error: Any) -> Solution:
        if not self._solutions:
            raise error()
        solution = self._solutions[self._chosen or 0]
        if not solution.has_duals():
            raise error(NO_DUALS)
        return solution


def _value(variable: Any, values: Any) -> Any:
    if isinstance(variable, AutoLinkedBooleanVar) and variable.get_associated_binary() in values:
        return values[variable.get_associated_binary()] > 0.5
    return values.get(variable, variable.value)


def _only(wanted: Sequence[Any] | None, rates: Any) -> Any:
    return rates.items() if wanted is None else [(each, rates[each]) for each in wanted if each in rates]

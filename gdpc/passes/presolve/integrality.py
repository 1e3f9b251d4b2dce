"""Whether the optimal value is a whole number, although the variables in it need not be."""

import math

from gdpc.passes.program import Linear, Program, Row, scopes, terms_of


def has_integral_optimum(program: Program) -> bool:
    """As in scheduling: with whole data, bounds on differences of variables have whole vertices.

    That holds for each value of the discrete variables. The program has had no basic step.
    """
    quantities = program.quantities
    if quantities.integer[program.objective]:
        return True

    def is_integral(*numbers: float) -> bool:
        return all(math.isinf(number) or (number % 1 == 0 and abs(number) < 1e9) for number in numbers)

    def is_plain(form: Linear | Row) -> bool:
        return all(map(quantities.is_variable, form.args)) and is_integral(*form.coefficients)

    def bounds_a_difference(row: Row) -> bool:
        slopes = sorted(coefficient for quantity, coefficient in terms_of(row) if not quantities.integer[quantity])
        return not slopes or (slopes in ([1], [-1], [-1, 1]) and is_plain(row) and is_integral(row.lower, row.upper))

    objective = quantities.definitions[program.objective]
    return (
        isinstance(objective, Linear)
        and is_plain(objective)
        and is_integral(objective.constant)
        and all(is_integral(variable.lower, variable.upper) for variable in program.model.variables)
        and all(
            not scope.domain_conditions and all(map(bounds_a_difference, scope.rows)) for scope in scopes(program.root)
        )
    )

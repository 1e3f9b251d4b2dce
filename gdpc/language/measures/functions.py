"""What each built-in function does to units."""

from dataclasses import replace

from gdpc.language import syntax
from gdpc.language.measures.expressions import Expressions
from gdpc.language.measures.measured import Measured, absolute, converted
from gdpc.language.measures.units import ANY, NUMBER, Unit
from gdpc.language.syntax import Node

_ON_TRUTHS = ("any", "all", "exactly", "atmost", "atleast", "len")


def built_in(expressions: Expressions, node: syntax.Application) -> Measured:
    values = list(map(expressions.measure, node.arguments))

    def call(arguments: list[Node], unit: Unit = NUMBER) -> Measured:
        return Measured(replace(node, arguments=arguments), unit, is_bare=all(each.is_bare for each in values))

    match node.name, values:
        case "min" | "max", _:
            return expressions.one_of(values, lambda arguments: replace(node, arguments=arguments))
        case "sum" | "lmtd" | "abs", _:
            fitted, unit = expressions.alike(list(map(absolute, values)))
            is_unsure = node.name == "sum" and unit.level and unit is not ANY  # how many it adds does not show
            return call([each.node for each in fitted], unit._replace(level=None) if is_unsure else unit)
        case "sqrt", [base]:
            argument, unit = expressions.raised(base, Measured(node, constant=0.5))
            return call([argument], unit)
        case "signpower", [base, power]:
            power = converted(power, NUMBER, "a power must be")
            argument, unit = expressions.raised(base, power)
            return call([argument, power.node], unit)
        case "piecewise", [x, breakpoints, results]:
            x = converted(x, breakpoints.unit, "the breakpoints are")
            return call([x.node, breakpoints.node, results.node], results.unit)
        case "prod", _ if not any(isinstance(each.node, syntax.Generator) for each in values):
            factors, unit = list(map(absolute, values)), NUMBER
            for factor in factors:
                unit = unit.times(factor.unit)
            return call([each.node for each in factors], unit)
        case name, _ if name in _ON_TRUTHS:
            return call([each.node for each in values])._replace(is_bare=False)
    return call([converted(each, NUMBER, f"what {node.name} takes is").node for each in values])

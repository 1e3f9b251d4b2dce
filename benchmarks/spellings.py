"""The same model as another hand or tool would write it. `python -m benchmarks.spellings` times each spelling."""

import math
import random
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.instances import Instance, select, selection_options
from benchmarks.tables import heading, line
from benchmarks.tolerances import GAP
from gdpc.backend.outcome import Outcome, Settings
from gdpc.backend.solve import solve
from gdpc.ir.expression import Call, Expr, Formula, Logic, Sum, Var, linear
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Term, Variable
from gdpc.language import load

_NAMED_SHARE = 0.3
_IDLE_ROWS = 3
_FALLBACK_M = 1e6
_START_UP = 0.3  # seconds, which a user waits for in any spelling


def shuffled(model: Model, rng: random.Random) -> Model:
    """With its variables, rows, disjunctions and summands in a random order."""
    order = rng.sample(range(len(model.variables)), len(model.variables))
    place = {old: new for new, old in enumerate(order)}

    @cache
    def expression(expr: Expr) -> Expr:
        if isinstance(expr, Sum):
            summands = rng.sample(list(zip(expr.coefficients, expr.terms, strict=True)), len(expr.terms))
            return linear(*((c, expression(term)) for c, term in summands), constant=expr.constant)
        if isinstance(expr, Call):
            return Call(expr.function, tuple(map(expression, expr.args)))
        return Var(place[expr.index]) if isinstance(expr, Var) else expr

    @cache
    def formula(each: Formula) -> Formula:
        if isinstance(each, Logic):
            return Logic(each.connective, tuple(map(formula, each.operands)), each.count)
        return Var(place[each.index]) if isinstance(each, Var) else each

    def term(each: Term) -> Term:
        return Term(place[each.indicator], block(each.body), None if each.negates is None else place[each.negates])

    def block(body: Block) -> Block:
        rows = [c._replace(left=expression(c.left), right=expression(c.right)) for c in body.constraints]
        choices = [each._replace(terms=tuple(map(term, each.terms))) for each in body.disjunctions]
        logic = tuple(each._replace(formula=formula(each.formula)) for each in body.propositions)
        return Block(tuple(rng.sample(rows, len(rows))), logic, tuple(rng.sample(choices, len(choices))))

    goal = model.objective._replace(expression=expression(model.objective.expression))
    return Model(tuple(model.variables[old] for old in order), goal, block(model.body), name=model.name)


def named(model: Model, rng: random.Random) -> Model:
    """With a free variable, and an equality beside the row, for some of the functions and of their arguments."""
    variables = list(model.variables)

    def rewritten(expr: Expr, definitions: list[Constraint], may_name: bool = False) -> Expr:
        if isinstance(expr, Sum):
            summands = zip(expr.coefficients, expr.terms, strict=True)
            expr = linear(*((c, rewritten(term, definitions)) for c, term in summands), constant=expr.constant)
        elif isinstance(expr, Call):
            expr, may_name = Call(expr.function, tuple(rewritten(arg, definitions, True) for arg in expr.args)), True
        if not (may_name and isinstance(expr, Sum | Call) and rng.random() < _NAMED_SHARE):
            return expr
        name = Var(len(variables))
        variables.append(Variable(f"named[{name.index}]", -math.inf, math.inf))
        definitions.append(Constraint(name, "==", expr))
        return name

    def block(body: Block, definitions: list[Constraint]) -> Block:
        rows = [
            c._replace(left=rewritten(c.left, definitions), right=rewritten(c.right, definitions))
            for c in body.constraints
        ]
        return Block((*rows, *definitions), body.propositions, tuple(map(disjunction, body.disjunctions)))

    def disjunction(each: Disjunction) -> Disjunction:
        return each._replace(terms=tuple(term._replace(body=block(term.body, [])) for term in each.terms))

    definitions: list[Constraint] = []
    goal = model.objective._replace(expression=rewritten(model.objective.expression, definitions))
    body = block(model.body, definitions)
    return Model(tuple(variables), goal, body, name=model.name)


def with_idle_rows(model: Model, rng: random.Random) -> Model:
    """With products and sums that cannot bind, and with multiples of rows that it has."""
    sizes = {k: max(-v.lower, v.upper) for k, v in enumerate(model.variables) if v.kind == "continuous"}
    bounded, rows = [k for k, size in sizes.items() if size < math.inf], []
    for _ in range(_IDLE_ROWS if len(bounded) > 1 else 0):
        a, b = rng.sample(bounded, 2)
        rows.append(Constraint(Call("mul", (Var(a), Var(b))), "<=", 10 * sizes[a] * sizes[b] + 1.0))
        rows.append(Constraint(linear((1.0, Var(a)), (-2.0, Var(b))), "<=", sizes[a] + 3 * sizes[b] + 1.0))
    for row in rng.sample(model.body.constraints, min(_IDLE_ROWS, len(model.body.constraints))):
        rows.append(Constraint(linear((2.0, row.left)), row.sense, linear((2.0, row.right))))
    return model._replace(body=model.body._replace(constraints=(*model.body.constraints, *rows)))


def reworded(model: Model, rng: random.Random) -> Model:
    return shuffled(with_idle_rows(named(model, rng), rng), rng)


def _through_pyomo(model: Model, transformation: str, **options: float) -> Model:
    import pyomo.environ as pyo

    from gdpc.pyomo import reader, writer

    written, _ = writer.write(model)
    pyo.TransformationFactory("core.logical_to_linear").apply_to(written)
    pyo.TransformationFactory(transformation).apply_to(written, **options)
    return reader.read(written).model


def as_big_m(model: Model, rng: random.Random) -> Model:
    """By Pyomo.GDP, with its own M wherever the bounds give one."""
    from pyomo.gdp import GDP_Error

    try:
        return _through_pyomo(model, "gdp.bigm")
    except GDP_Error:
        return _through_pyomo(model, "gdp.bigm", bigM=_FALLBACK_M)


def as_hull(model: Model, rng: random.Random) -> Model:
    """By Pyomo.GDP, with its epsilon-perspectives."""
    return _through_pyomo(model, "gdp.hull")


SPELLINGS: dict[str, Callable[[Model, random.Random], Model]] = {
    "big-M": as_big_m,
    "hull": as_hull,
    "reworded": reworded,
}


def _timed(model: Model, limit: float, *disabled: str) -> tuple[float, Outcome]:
    """In CPU seconds."""
    started = time.process_time()
    settings = Settings(
        gap=GAP, should_stop=lambda: time.process_time() - started > limit, disabled=frozenset(disabled)
    )
    outcome = solve(model, settings)
    return time.process_time() - started, outcome


def _has_lost_the_optimum(instance: Instance, model: Model, outcome: Outcome, limit: float) -> bool:
    """Big-M asks for each function's domain in all terms, which may exclude it. Fails if presolve is the cause."""
    if (best := instance.reference.objective) is None:
        return False
    sign, margin = -1.0 if model.objective.maximize else 1.0, 2 * GAP * abs(best) + 1e-6
    bound = math.inf if outcome.status == "infeasible" else -math.inf if outcome.bound is None else sign * outcome.bound
    if bound <= sign * best + margin:
        return False
    if (value := _timed(model, limit, "presolve")[1].objective) is not None and sign * value < bound - margin:
        raise click.ClickException(f"{instance.name}: the bound {sign * bound} cuts off a point of value {value}")
    return True


@click.command()
@selection_options
@click.option("--spelling", "wanted", multiple=True, type=click.Choice(list(SPELLINGS)), help="Only these.")
@click.option("--seed", default=0, show_default=True)
def main(
    folders: tuple[Path, ...], patterns: tuple[str, ...], limit: float, wanted: tuple[str, ...], seed: int
) -> None:
    """Solve the models in FOLDERS as written and in other spellings. A star marks a run without a proof."""
    from pyomo.common.errors import PyomoException

    instances, names = select(folders, patterns), wanted or tuple(SPELLINGS)
    widths = (max(5, *(len(instance.name) for instance in instances)), *[10] * (1 + len(names)))
    ratios: dict[str, list[float]] = {name: [] for name in names}
    lost = dict.fromkeys(names, 0)
    click.echo(heading(("model", "as written", *names), widths))
    for instance in instances:
        model = load(instance.path, {})
        seconds, outcome = _timed(model, limit)
        is_proved = outcome.status != "limit"
        cells = [f"{seconds:.2f}{' ' if is_proved else '*'}"]
        for name in names:
            try:
                other = SPELLINGS[name](model, random.Random(seed))
            except (PyomoException, ArithmeticError, ValueError, TypeError):
                cells.append("no export")
                continue
            other_seconds, outcome = _timed(other, limit)
            if _has_lost_the_optimum(instance, other, outcome, limit):
                cells.append("differs")
                continue
            is_still_proved = outcome.status != "limit"
            cells.append(f"{other_seconds:.2f}{' ' if is_still_proved else '*'}")
            ratios[name].append((other_seconds + _START_UP) / (seconds + _START_UP))
            lost[name] += is_proved and not is_still_proved
        click.echo(line((instance.name, *cells), widths))
    for name in filter(ratios.get, names):
        click.echo(f"{name}: {geometric_mean(ratios[name]):.2f} times the time; {lost[name]} proofs lost")


if __name__ == "__main__":
    main()

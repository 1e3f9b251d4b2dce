import math
import random
from pathlib import Path

import pytest

from gdpc.emit.text import expression_text, write_model
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import MAX_DEPTH, Call, Logic, Sum, Var
from gdpc.ir.feasibility import violations
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Objective, Term, Variable, blocks
from gdpc.language import load, parse

ROOT = Path(__file__).parents[2]
MODELS = sorted([*ROOT.glob("benchmarks/models/*/*[!ml].gdp"), *ROOT.glob("tests/cases/*.gdp")])


def fingerprint(model, values):
    """The numbers that the model gives at a point, block by block."""
    at = Evaluator([values.get(variable.name, 0) for variable in model.variables])
    numbers = [at.value(model.objective.expression), model.objective.maximize]
    for _, block in blocks(model.body):
        numbers += [at.excess(row)[0] for row in block.constraints]
        numbers += [at.truth(proposition.formula) for proposition in block.propositions]
        for disjunction in block.disjunctions:
            numbers += [disjunction.inclusive, *(term.negates is None for term in disjunction.terms)]
    return [float(number) for number in numbers]


def visible(model):
    return sorted(variable[:5] for variable in model.variables if not variable.hidden)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_written_model_reads_back_the_same(path):
    model = load(path)
    again = parse(write_model(model))
    assert visible(again) == visible(model)
    chance = random.Random(1)
    values = {name: chance.uniform(0.1, 1) for name, *_ in visible(model)}
    assert fingerprint(again, values) == pytest.approx(fingerprint(model, values), rel=1e-9, nan_ok=True)


def random_expression(chance, depth):
    if depth == 0:
        return Var(chance.randrange(2))
    first, second = (random_expression(chance, chance.randrange(depth)) for _ in range(2))
    numbers = [chance.choice([-2.0, -1.0, 1.0, 0.5, 3.0]) for _ in range(3)]
    if chance.random() < 0.4:
        size = chance.randint(1, 2)
        return Sum(chance.choice([0.0, numbers[2]]), tuple(numbers[:size]), (first, second)[:size])
    arguments = chance.sample([first, chance.choice([second, numbers[0]])], 2)
    return Call(chance.choice(["mul", "div", "pow", "max"]), tuple(arguments))


def test_brackets_keep_the_value_of_random_expressions():
    chance, at = random.Random(2), Evaluator([0.7, 1.3])
    variables = (Variable("x", 0.0, 9.0), Variable("y", 0.0, 9.0))
    for _ in range(1000):
        expression = random_expression(chance, 5)
        again = parse(write_model(Model(variables, Objective(expression), Block()))).objective.expression
        assert at.value(again) == pytest.approx(at.value(expression), rel=1e-6, nan_ok=True)


def test_names_are_kept_where_the_language_can_say_them():
    kept = ["x[2]", "x[north]", "e[1,a b]", "q[007]", 'q[say "a"]', "ΔT", "b_x", "part", "i"]
    changed = {
        "b.x": "b_x_2",
        "b[1].y[2]": "b_1_y[2]",
        "start": "start_",
        "2nd": "_2nd",
        "": "unnamed",
        "x[1,2]": "x_2[1,2]",
    }
    names = [*changed.keys() - {"x[1,2]"}, *kept, "x[1,2]", "ΔT"]
    variables = tuple(Variable(name, -math.inf, float(k), start=k % 2 or None) for k, name in enumerate(names))
    row = Constraint(Var(0), "<=", 1.0, "block[1].rule; # [a]")
    again = parse(write_model(Model(variables, Objective(), Block((row,)))))
    by_bound = sorted(again.variables, key=lambda variable: variable.upper)
    assert [variable.name for variable in by_bound] == [*(changed.get(name, name) for name in names[:-1]), "ΔT_2"]
    assert [variable.start for variable in by_bound] == [variable.start for variable in variables]
    assert again.body.constraints[0].label == "block_1_rule[a]"


def test_a_term_not_that_is_spoken_of_and_a_fixed_boolean_keep_their_meaning():
    variables = (
        Variable("A", 0.0, 1.0, "boolean"),
        Variable("not A", 0.0, 1.0, "boolean", hidden=True),
        Variable("F", 1.0, 1.0, "boolean"),
    )
    choice = Disjunction((Term(0, Block()), Term(1, Block(), negates=0)), inclusive=True)
    again = parse(write_model(Model(variables, Objective(Var(1)), Block(disjunctions=(choice,)))))
    assert [variable.name for variable in again.variables] == ["F", "A", "not_A"]
    points = [(f, a, b) for f in (0, 1) for a in (0, 1) for b in (0, 1)]
    assert [point for point in points if not any(violations(again, point))] == [(1, 0, 1), (1, 1, 0)]


def test_deep_shared_parts_do_not_blow_up():
    variables, expression = (Variable("x", 0.0, 1.0),), Var(0)
    for _ in range(MAX_DEPTH):
        expression = Call("max", (expression, expression))
    text = write_model(Model(variables, Objective(expression), Block()))
    assert len(text) < 10_000
    assert Evaluator([0.25]).value(parse(text).objective.expression) == 0.25
    assert len(expression_text(expression, variables)) < 3000


def test_messages_use_the_names_of_results():
    model = parse("var x[{'a'}], y; 5 - x['a'] + 0.1*3*y^2 <= -(x['a'] + 1)/(2*y);")
    left, _, right, *_ = model.body.constraints[0]
    assert expression_text(left, model.variables) == "5 - x[a] + 0.3*y^2"
    assert expression_text(right, model.variables) == "-(x[a] + 1)/(2*y)"
    formula = Logic("implies", (Logic("not", (Logic("or", (Var(0), Var(1))),)), Logic("atmost", (Var(1), True), 1)))
    assert expression_text(formula, model.variables) == "not (x[a] or y) -> atmost(1, y, true)"

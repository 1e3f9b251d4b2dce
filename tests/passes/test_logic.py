"""The rows of a proposition admit exactly the assignments that make it true, and grow in proportion to it."""

import itertools
import random

import numpy as np
import pytest

from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import Logic, Var
from gdpc.ir.model import Block, Model, Objective, Variable
from gdpc.language import parse
from gdpc.passes.lowering.logic import Literal, LogicRows
from gdpc.passes.program import Quantities
from tests.fuzz.expressions import random_formula

NAMES = ["A", "B", "C", "G"]


def rows_for(formula, variables, guards=()):
    booleans = tuple(Variable(f"b{k}", 0.0, 1.0, "boolean") for k in range(variables))
    logic = LogicRows(Quantities(Model(booleans, Objective(), Block())))
    logic.require(formula, guards)
    return logic


def admitted(logic, variables):
    """The assignments that some values of the rows' own Booleans complete."""
    table = np.array(list(itertools.product([0, 1], repeat=len(logic.quantities.definitions))))
    for row in logic.rows:
        total = table[:, list(row.args)] @ np.array(row.coefficients)
        table = table[(row.lower <= total) & (total <= row.upper)]
    return {tuple(values) for values in table[:, :variables].tolist()}


@pytest.mark.parametrize("guarded", [False, True])
def test_rows_follow_the_truth_table(guarded):
    rng, checked = random.Random(0), 0
    while checked < 150:
        written = random_formula(rng, NAMES[:3], rng.choice([1, 2, 2, 3]))
        (proposition,) = parse(f"bool {', '.join(NAMES)}; logic {written.text};").body.propositions
        logic = rows_for(proposition.formula, 4, [Literal(3)] * guarded)
        if len(logic.quantities.definitions) <= 11:
            checked += 1
            assert admitted(logic, 4) == {
                values
                for values in itertools.product([0, 1], repeat=4)
                if written.at(dict(zip(NAMES, np.array(values), strict=True))) or (guarded and not values[3])
            }, written.text


@pytest.mark.parametrize("connective", ["and", "or", "exactly", "atmost", "atleast"])
@pytest.mark.parametrize("negated", [False, True])
def test_constants_and_counts_out_of_range(connective, negated):
    for operands in [(), (True,), (False, Var(0)), (True, Var(0), Var(1)), (Var(0), Var(0))]:
        for count in range(-1, 5):
            formula = Logic(connective, operands, count)
            formula = Logic("not", (formula,)) if negated else formula
            true = {values for values in itertools.product([0, 1], repeat=2) if Evaluator(values).truth(formula)}
            assert admitted(rows_for(formula, 2), 2) == true


def all_imply_all(size):
    halves = (Logic("and", tuple(Var(k) for k in range(start, size, 2))) for start in (0, 1))
    return Logic("implies", tuple(halves))


def any_of_pairs(size):
    return Logic("or", tuple(Logic("and", (Var(k), Var(k + 1))) for k in range(0, size, 2)))


def parity(size):
    formula = Var(0)
    for k in range(1, size):
        formula = Logic("xor", (formula, Var(k)))
    return formula


def shared_conclusion(size):
    formula = Var(0)
    for k in range(0, size, 2):
        formula = Logic("and", tuple(Logic("implies", (Var(each), formula)) for each in (k, k + 1)))
    return formula


@pytest.mark.parametrize("build", [all_imply_all, any_of_pairs, parity, shared_conclusion])
def test_size_is_linear(build):
    def nonzeros(size):
        return sum(len(row.args) for row in rows_for(build(size), size).rows)

    assert nonzeros(120) <= 2.2 * nonzeros(60)


@pytest.mark.parametrize(
    ("formula", "size"),
    [(shared_conclusion(4), 4), (Logic("implies", (Logic("and", (*map(Var, range(9)),)), Var(9))), 10)],
)
def test_shared_formulas_and_long_premises_keep_their_meaning(formula, size):
    true = {values for values in itertools.product([0, 1], repeat=size) if Evaluator(values).truth(formula)}
    assert admitted(rows_for(formula, size), size) == true


def test_a_shared_formula_is_judged_once():
    assert not Evaluator([0] + [1] * 119).truth(shared_conclusion(120))

"""A model keeps its optimum on the way to Pyomo and back."""

from pathlib import Path

import pyomo.environ as pyo
import pytest

import gdpc
from benchmarks.instances import OWN_FOLDERS, select
from benchmarks.judge import Answer, judge
from gdpc.pyomo import from_pyomo, to_pyomo
from gdpc.pyomo.writer import write

INSTANCES = select([Path(__file__).parents[1] / "cases"], []) + select(OWN_FOLDERS, ["*_s"])


@pytest.mark.parametrize("instance", INSTANCES, ids=lambda instance: instance.name)
def test_the_answer_through_pyomo_is_right_for_the_original(instance, solver):
    original = gdpc.load(instance.path)._ir
    m, variables = write(original)
    results = solver.solve(m)
    answer = Answer(str(results.solver.termination_condition))
    assert answer.status == instance.reference.status
    if answer.status == "optimal":
        bound, objective = (results.problem.lower_bound, results.problem.upper_bound)[:: results.problem.sense]
        nearest_zero = [min(max(0, variable.lower), variable.upper) for variable in original.variables]
        point = [unused if v.stale else v.value for v, unused in zip(variables, nearest_zero, strict=True)]
        answer = answer._replace(objective=objective, bound=bound, point=point)
    assert judge(original, instance.reference, answer) == ("proved", "")


def test_components_have_the_models_names():
    text = """
        set S = {"north", "south"};
        var feed[S] in [0, 10] start 2;  var e[1..2, 1..2] integer >= 0;  var name;  bool Z;
        let total = feed["north"] + feed["south"];
        maximize gain: total + e[1, 2];
        for s in S { cap[s]: 1 <= feed[s] <= 4; }
        disjunction unit { term Y[1] { need: name >= 1; } term not Y[1] { logic Z; } }
    """
    m = to_pyomo(gdpc.parse(text))
    assert (m.feed["north"].bounds, m.feed["north"].value, pyo.value(m.total)) == ((0, 10), 2, 4)
    assert m.e[1, 2].is_integer() and m.e[1, 2].bounds == (0, None)
    assert (m.cap["south"].lb, m.cap_2["south"].ub, m.gain.sense) == (1, 4, pyo.maximize)
    assert m.unit.disjuncts[0] is m.Y[1] and m.Y[1].need.body is m.name_2
    names = {variable.name for variable in from_pyomo(m)._ir.variables}
    assert {"feed[north]", "e[1,2]", "Y[1]", "Z"} <= names


def test_any_pyomo_names_can_be_written_as_text(m):
    m.unit = pyo.Block(["a b", "a_b", 'c"', 1.5])
    for floor, unit in enumerate(m.unit.values()):
        unit.add_component("for", pyo.Var([(1, "x,y")], bounds=(floor, 9)))
    m.term = pyo.BooleanVar()
    m.term.fix(True)
    m.logic = pyo.LogicalConstraint(expr=m.term)
    m.minimize = pyo.Objective(expr=sum(m.component_data_objects(pyo.Var)))
    assert gdpc.solve(gdpc.parse(from_pyomo(m).to_text())).objective == pytest.approx(6)


def test_piecewise_and_conditional_constraints(optimum):
    text = "var x in [0, 4]; bool On; minimize piecewise(x, [0, 2, 4], [3, 1, 5]) - 3 * On; On -> x >= 3;"
    assert optimum(to_pyomo(gdpc.parse(text))) == 0

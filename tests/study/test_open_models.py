"""Several designs, and alternatives, where there is no proof."""

import functools
import itertools

import pytest
from pytest import approx

import gdpc

# Each Y[i] picks one of two wavy wells. The budget ties them together.
WELLS = """
set I = 1..4;
var x[I] in [0, 6];
{sense} {sign} * (sum(sin(3 * x[i] + i) + 0.1 * i * Y[i] for i in I) + sum(sin(x[i] * x[i + 1]) for i in 1..3));
sum(x[i] for i in I) <= 13;
for i in I {{ disjunction well[i] {{ term Y[i] {{ x[i] <= 2; }} term not Y[i] {{ x[i] >= 3; }} }} }}
"""


@functools.cache
def optimum_of_each_selection():
    model, optima = gdpc.parse(WELLS.format(sense="minimize", sign=1)), {}
    for selection in itertools.product([True, False], repeat=4):
        result = gdpc.solve(model, fix={f"Y[{i}]": on for i, on in enumerate(selection, 1)})
        assert result.status == "optimal"
        optima[selection] = result.objective
    return optima


@pytest.fixture(params=[("minimize", 1), ("maximize", -1)])
def wells(request):
    """The model, its sign, and the optimum of each selection, to be minimised."""
    sense, sign = request.param
    return gdpc.parse(WELLS.format(sense=sense, sign=sign)), sign, optimum_of_each_selection()


def selection_of(design):
    return tuple(design["Y"].values())


def test_an_unproved_list_is_full_and_its_bounds_hold(wells):
    model, sign, optima = wells
    result = gdpc.solve(model, top=4, node_limit=2)
    assert (result.status, result.exhausted, len(set(map(selection_of, result.designs)))) == ("limit", False, 4)
    values = [sign * design.objective for design in result.designs]
    assert values == sorted(values) and result.objective == result.designs[0].objective
    for design in result.designs:
        assert design.status == "limit" and gdpc.check(model, design).status == "feasible"
        assert sign * design.bound <= optima[selection_of(design)] <= sign * design.objective + 1e-3
    unlisted = optima.keys() - set(map(selection_of, result.designs))
    assert sign * result.bound_on_others <= min(optima[each] for each in unlisted)
    assert "its rank is not proved" in " ".join(str(result).split())


def test_after_an_interruption_the_list_comes_from_the_pool(wells):
    model, sign, optima = wells
    seen = []
    result = gdpc.solve(
        model, top=9, on_solution=lambda found: seen.append(found) or len(set(map(selection_of, seen))) > 1
    )
    assert result.reason.startswith("interrupted")
    assert set(map(selection_of, seen)) <= set(map(selection_of, result.designs)) and len(result.designs) > 1


def test_an_open_model_gets_its_alternatives(wells):
    model, sign, optima = wells
    explanation = gdpc.explain(model, node_limit=2, by="Y")
    assert (explanation.status, explanation.proved, len(explanation.alternatives)) == ("limit", False, 4)
    for i, on in explanation.result["Y"].items():
        other = explanation.alternatives[f"not Y[{i}]" if on else f"Y[{i}]"]
        optimum = min(value for selection, value in optima.items() if selection[i - 1] != on)
        assert sign * other.bound <= optimum <= sign * other.objective + 1e-3 and other.cost >= 0
    assert "unproved" in str(explanation)


SITES = """
set S = 1..3;
var size integer in [1, 3];  var spare in [0, 1];
let count = sum(Open[s] for s in S);  let half = count / 2;
minimize sum((1 + s / 10) * Open[s] for s in S) + size / 4 + spare;
count >= 1;
for s in S { disjunction site[s] { term Open[s] {} term not Open[s] {} } }
disjunction fuel {
  term Gas { disjunction grade { term Rich {} term Lean { spare >= 0.5; } } }
  term Oil { spare >= 0.01; }
}
"""


@pytest.mark.parametrize(
    ("by", "values", "exhausted"),
    [
        ("count", [1.35, 2.55, 3.85], True),
        ("size", [1.35, 1.6, 1.85], True),
        ("site", [1.35, 1.45, 1.55, 2.55], False),
        ("Open[ 2 ]", [1.35, 1.45], True),
        ("grade", [1.35, 1.36, 1.85], True),
        (["fuel,size"], [1.35, 1.36, 1.6, 1.61], False),
    ],
)
def test_by_says_which_choices_make_designs_distinct(by, values, exhausted):
    result = gdpc.solve(gdpc.parse(SITES), top=4, by=by)
    assert ([design.objective for design in result.designs], result.exhausted) == (approx(values), exhausted)
    assert result.status == "optimal" and all(design.differences for design in result.designs[1:])


def test_a_nested_choice_that_is_off_may_come_on():
    result = gdpc.solve(gdpc.parse(SITES + "Gas -> spare >= 0.1;"), top=4, by="grade")
    assert [design.differences for design in result.designs] == [{}, {"grade": ["Rich"]}, {"grade": ["Lean"]}]


def test_the_alternatives_of_an_integer_are_its_neighbours():
    alternatives = gdpc.explain(gdpc.parse(SITES), by=["size", "count"]).alternatives
    assert {name: each.cost for name, each in alternatives.items()} == {
        "size = 2": approx(0.25),
        "count = 0": None,
        "count = 2": approx(1.2),
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"top": 2, "by": "sites"}, "did you mean site?"),
        ({"top": 2, "by": "spare"}, "need not be whole"),
        ({"top": 2, "by": "half"}, "need not be whole"),
        ({"top": 2, "by": 3}, "by must be"),
        ({"by": "site"}, "only with"),
    ],
)
def test_what_cannot_tell_designs_apart_is_refused(options, words):
    with pytest.raises(gdpc.GdpcError) as error:
        gdpc.solve(gdpc.parse(SITES), **options)
    assert words in str(error.value)

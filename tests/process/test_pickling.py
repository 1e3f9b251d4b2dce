"""All that the API gives can go to another process, and be copied."""

import copy
import pickle

import pytest

import gdpc

SMALL = """param a = 1; var x, y in [0.1, 4]; let z = x * y; minimize z - log(x) + y^0.6 + x * exp(-x);
meet: x + y >= 3 * a; disjunction d { term A { x <= 1; } term B { y <= 1; } }"""
DEEP = "var x in [0, 1]; let e0 = x;" + "".join(f"let e{i + 1} = sin(e{i});" for i in range(198)) + "minimize e198;"
NESTED = "var x in [0, 200]; minimize x;" + "disjunction { term { x >= 199; } term { x >= 1;" * 49 + "}}" * 49
HOOKS = {"should_stop": lambda: False}  # which cannot be pickled itself
ANSWERS = {
    "solve": lambda model: gdpc.solve(model, top=2, **HOOKS),
    "stopped": lambda model: gdpc.solve(model, time_limit=0),
    "infeasible": lambda model: gdpc.explain(model, fix={"x": 2, "y": 2}, **HOOKS),
    "explain": lambda model: gdpc.explain(model, **HOOKS),
    "check": lambda model: gdpc.check(model, {"x": 2, "y": 2}, **HOOKS),
    "sweep": lambda model: gdpc.sweep(model, "a", [1, 9], **HOOKS),
    "pareto": lambda model: gdpc.pareto(model, maximize=["x", "y"], points=3, **HOOKS),
    "relax": lambda model: gdpc.relax(model, **HOOKS),
    "hierarchy": lambda model: gdpc.hierarchy(model, **HOOKS),
}


@pytest.fixture(
    params=[lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy, copy.copy],
    ids=["pickle", "deepcopy", "copy"],
)
def twin_of(request):
    return request.param


@pytest.mark.parametrize("kind", ANSWERS)
def test_an_answer_arrives_whole(kind, twin_of):
    answer = ANSWERS[kind](gdpc.parse(SMALL))
    unused = twin_of(answer)
    record = answer.to_dict()
    for twin in (unused, twin_of(answer)):
        assert (twin.to_dict(), str(twin)) == (record, str(answer))


def test_a_twin_can_do_what_is_worked_out_later(twin_of):
    model = gdpc.parse(SMALL)
    symbols, result, relaxation = model.symbols, gdpc.solve(model), gdpc.relax(model)
    assert twin_of(result).binding == result.binding != []
    assert twin_of(model).symbols == symbols
    assert gdpc.sweep(twin_of(model), "a", [1]).points[0].objective == result.objective
    for form in ("nl", "lp", "gdp"):
        assert twin_of(relaxation).emit(form) == relaxation.emit(form)


@pytest.mark.parametrize("text", [DEEP, NESTED], ids=["expression", "blocks"])
def test_the_deepest_models_need_no_deeper_stack(text, twin_of):
    model = gdpc.parse(text)
    result, relaxation = gdpc.solve(model), gdpc.relax(model, steps=0)
    assert gdpc.solve(twin_of(model)).objective == twin_of(result).objective == result.objective
    assert twin_of(relaxation).emit("lp") == relaxation.emit("lp")


def test_progress_arrives_whole(twin_of):
    reports = []
    gdpc.solve(gdpc.parse(SMALL), on_progress=reports.append)
    assert twin_of(reports[-1]) == reports[-1]


@pytest.mark.parametrize(
    "fail",
    [
        lambda: gdpc.parse("param demand = 3;\nvar x >= demnad;"),
        lambda: gdpc.load("no such model.gdp"),
        lambda: gdpc.solve(gdpc.parse(SMALL), gap=-1),
        lambda: gdpc.solve(gdpc.parse(SMALL), fix={"w": 1}),
        lambda: gdpc.relax(
            gdpc.parse(SMALL + "disjunction { term { x <= y; } term { x >= 2 * y; } }"), steps="dnf", size_limit=1
        ),
    ],
)
def test_an_error_keeps_its_kind_and_its_place(fail, twin_of):
    with pytest.raises(gdpc.GdpcError) as caught:
        fail()
    error, twin = caught.value, twin_of(caught.value)
    assert (type(twin), str(twin), twin.span, twin.hint) == (type(error), str(error), error.span, error.hint)

"""A model that is written in each format and read back has the same optimum."""

import pyscipopt
import pytest

import gdpc
from gdpc.emit.algebraic import algebraic
from gdpc.emit.matrix import write_matrix
from gdpc.emit.nl import write_nl
from tests.fuzz.generate import family_of, random_problem
from tests.fuzz.problem import Wording

NOT_IN_NL = ("erf", "lmtd", "signpower")
TEXTS = {seed: random_problem(seed).text(Wording()) for seed in range(40)}
QUADRATIC = [seed for seed in TEXTS if family_of(seed) in ("linear", "quadratic")]


def written(model, form):
    flat = algebraic(model._ir)
    return write_nl(flat)[""] if form == "nl" else write_matrix(flat, form)


def assert_same(first, second):
    assert first.status == second.status != "limit"
    assert first.status != "optimal" or second.objective == pytest.approx(first.objective, rel=2e-4, abs=1e-5)


@pytest.mark.parametrize("seed", [seed for seed, text in TEXTS.items() if not any(f in text for f in NOT_IN_NL)])
def test_there_and_back(load, seed):
    model = gdpc.parse(TEXTS[seed])
    expected = gdpc.solve(model, node_limit=2000)
    for form in ("nl", "lp", "mps") if seed in QUADRATIC else ("nl",):
        back = load(f"m.{form}", written(model, form))
        assert_same(expected, gdpc.solve(back, node_limit=2000))
    assert_same(expected, gdpc.solve(gdpc.parse(back.to_text()), node_limit=2000))


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("seed", QUADRATIC)
def test_scip_reads_the_same_model(tmp_path, seed, form):
    model = gdpc.parse(TEXTS[seed])
    (path := tmp_path / f"m.{form}").write_text(written(model, form))
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    result = gdpc.solve(model)
    assert scip.getStatus() == result.status
    assert result.status != "optimal" or scip.getObjVal() == pytest.approx(result.objective, rel=2e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("goal", "form", "cause"),
    [("exp(x)", "lp", "cannot hold exp"), ("x * x^2", "mps", "three variables"), ("erf(x)", "nl", "no function `erf`")],
)
def test_what_a_format_cannot_hold_is_named(goal, form, cause):
    with pytest.raises(gdpc.GdpcError, match=cause):
        written(gdpc.parse(f"var x in [0, 1]; minimize {goal};"), form)


def test_shared_parts_that_would_not_fit_a_file():
    text = "var x; let a[k in 0..60] = x if k == 0 else a[k - 1] * a[k - 1]; minimize a[60];"
    with pytest.raises(gdpc.SizeError):
        written(gdpc.parse(text), "nl")

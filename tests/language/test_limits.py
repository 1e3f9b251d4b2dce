import gc
import itertools
import sys

import pytest

from gdpc.emit.text_expressions import compounds, parts_of
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.expression import MAX_DEPTH
from gdpc.language import Stopped, limits, loading, parse

LONG = 3000
REFUSED = {
    "set": ("set S = 1..1e12;", "limit is 10,000,000"),
    "index list": ("var v[I, I, I];", "too large"),
    "loops": ("for i in I { for j in 1..1e5 { for k in I { x >= 0; } } }", "too large"),
    "filtered sum": ("minimize sum(x for i in I, j in I, k in I if i < 0);", "too large"),
    "functions": (
        "let f0(a) = a;" + "".join(f"let f{k + 1}(a) = f{k}(a) * f{k}(a);" for k in range(40)) + "f40(x) <= 1;",
        "too large",
    ),
    "calls": ("minimize " + "exp(" * LONG + "x" + ")" * LONG + ";", "nested more than 200"),
    "lists": ("param p[1..2] = " + "[" * LONG + "]" * LONG + ";", "nested more than 200"),
    "quotients": ("minimize " + "x/" * LONG + "x;", "200 operations deep"),
    "lets": ("let a[i in I] = exp(a[i - 1]) if i > 1 else x;", "200 operations deep"),
    "tuples": ("let a[i in I] = (a[i - 1], a[i - 1]) if i > 1 else 1;", "more than 64 parts"),
    "blocks": ("disjunction { term {" * LONG + "}}" * LONG, "nested more than 100"),
    "tower": ("param p = 9^9^9^9;", "too large a number"),
}
ORDINARY = {
    "sum": ("minimize " + "x + " * LONG + "x;", LONG + 1),
    "bracketed sum": ("minimize " + "(" * LONG + "x" + " + x)" * LONG + ";", LONG + 1),
    "product": ("minimize " + "x * " * LONG + "2;", 2),
    "choice": ("minimize " + "0 if false else " * LONG + "x;", 1),
    "running total": (f"let s[t in 1..{LONG}] = x + (s[t - 1] if t > 1 else 0); minimize s[{LONG}];", LONG),
    "doubling": ("let s[t in 0..300] = s[t - 1] + s[t - 1] if t else x; minimize s[300];", 2.0**300),
    "calls": ("minimize " + "abs(" * 190 + "x" + ")" * 190 + ";", 1),
    "else if": ("if false {} else " * LONG + "{ x <= 1; }", 0),
    **{word: ("logic " + f"Y {word} " * LONG + "Y;", 0) for word in ("and", "or", "xor", "->", "<->")},
}


def depth(roots):
    depths = {}
    for node in compounds(roots):
        depths[node] = 1 + max(depths.get(part, 0) for part in parts_of(node))
    return max(depths.values(), default=0)


def stop_after(polls):
    count = itertools.count()
    return lambda: next(count) >= polls


@pytest.mark.parametrize("case", REFUSED)
def test_too_much_is_refused_after_little_work(error, case):
    text, words = REFUSED[case]
    assert words in error("set I = 1..1e5; var x;" + text, should_stop=stop_after(30)).message


@pytest.mark.parametrize("case", ORDINARY)
def test_long_chains_are_ordinary(case):
    text, value = ORDINARY[case]
    model = parse("var x; bool Y;" + text)
    assert Evaluator([1, 1]).value(model.objective.expression) == value
    assert depth([model.objective.expression, *(p.formula for p in model.body.propositions)]) <= MAX_DEPTH


def test_a_loop_whose_size_is_not_plain_is_refused_on_its_pace(error, monkeypatch):
    monkeypatch.setattr(limits, "_FORECAST_EVIDENCE", 300_000)
    text = "var x; for i in 1..1e5, j in i..1e5, k in j..j+1000 { x >= 0; }"
    assert "too large" in error(text, should_stop=stop_after(100)).message


def test_one_costly_round_or_an_untaken_branch_is_no_forecast(monkeypatch):
    monkeypatch.setattr(limits, "_FORECAST_EVIDENCE", 1000)
    monkeypatch.setattr(limits, "MAX_STEPS", 1_000_000)
    text = """
        set I = 1..2000; var x;
        for i in I { if i == 1 { for j in I { x >= j; } }  x <= (sum(j for j in I) if i == 5 else 0); }
    """
    assert len(parse(text).body.constraints) == 4000


def test_the_arcs_of_each_node_are_found_without_a_search(monkeypatch, data):
    monkeypatch.setattr(limits, "MAX_STEPS", 1_000_000)
    text = """
        set N = 1..2000; set Arcs = {(i, i + k) for i in N, k in 1..3};
        let net[n in N] = sum(j for (i, j) in Arcs if i == n) - sum(i for (i, j) in Arcs if n == j and i > 1);
    """
    assert list(data(text).values()) == [3 * n + 6 - sum(range(max(2, n - 3), n)) for n in range(1, 2001)]


def test_an_oversized_text_is_refused(error, monkeypatch):
    monkeypatch.setattr(loading, "MAX_FILE_BYTES", 100)
    assert "larger than the limit" in error("#" * 101).message


@pytest.mark.parametrize(
    "text",
    ["var x;" + "x >= 0;" * 20_000 + "(", "var x[1..1e6];", "param p = sum(sum(1 for j in 1..100) for i in 1..1e5);"],
    ids=["parsing", "one loop", "short inner loops"],
)
def test_it_can_be_stopped_and_leaves_the_interpreter_as_it_was(text):
    frames = sys.getrecursionlimit()
    with pytest.raises(Stopped):
        parse(text, should_stop=stop_after(5))
    assert gc.isenabled()
    assert sys.getrecursionlimit() == frames

import math

import pytest

from gdpc.ir.feasibility import violations
from gdpc.language import parse


def members(text):
    return [variable.name[2:-1] for variable in parse(f"{text}; var x[S];").variables]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("set S = -1..1", ["-1", "0", "1"]),
        ("set S = 1..0", []),
        ("set S = {'b', 3, \"a\", 3,}", ["b", "3", "a"]),
        ("set S = {(i, j) for i in 1..3, j in 1..3 if i < j}", ["1,2", "1,3", "2,3"]),
        ("set P = {(1, 2)}; set S = {(p, 'a') for p in P}", ["1,2,a"]),
        ("set P = {(1, 2), (2, 3)}; set Out[n in 1..2] = {j for (i, j) in P if i == n}; set S = Out[2]", ["3"]),
        ("param i = 1; set S = {i for i in 2..3}", ["2", "3"]),
        ("set S = {3, 1} | 1..2", ["3", "1", "2"]),
        ("set S = {3, 1, 2} & 2..5", ["3", "2"]),
        ("set S = {9} | 1..3 & 3..4", ["9", "3"]),
        ("set A = 1..4; set S = A - {2} - {last(A)}", ["1", "3"]),
        ("set S = union({i, 10*i} for i in 1..2)", ["1", "10", "2", "20"]),
        ("set S = difference(intersection(1..5, 2..9), {3})", ["2", "4", "5"]),
        ("set A = {'u', 'v', 'w'}; set S = {next('u', A), previous('v', A), last(A), first(5..6)}", list("vuw5")),
    ],
)
def test_sets_keep_their_order(text, expected):
    assert members(text) == expected


@pytest.mark.parametrize(
    "value",
    [
        "[[1, 2, 3], [4, 5, 6]]",
        "[1, 2, 3, 4, 5, 6]",
        "[0] if len(I) > 2 else [1, 2, 3, 4, 5, 6]",
        "[[3*k + j for j in J] for k in 0..1]",
        "{'b': [4, 5, 6], 'a': {1: 1, 3: 3, 2: 2}}",
        "{('a', 1): 1, ('a', 2): 2, ('a', 3): 3, ('b', 1): 4} default 3 + j",
        "j + (3 if i == 'b' else 0)",
        "d[i, j - 1] + 1 if j > 1 else 1 if i == 'a' else 4",
    ],
)
def test_every_form_of_data_gives_the_same_param(data, value):
    text = f"set I = {{'a', 'b'}}; set J = 1..3; param d[i in I, j in J] = {value}; let v[i in I, j in J] = d[i, j];"
    assert list(data(text).values()) == [1, 2, 3, 4, 5, 6]


def test_positional_data_follows_a_dependent_domain(data):
    text = "param n[1..3] = [2, 0, 1]; param d[g in 1..3, 1..n[g]] = [[5, 6], [], [7]]; let v = 10*d[1, 2] + d[3, 1];"
    assert data(text) == {"v": 67}


def test_strings_are_params_and_indices(data):
    text = """
        param fuel = "gas"; param price[{"coal", "gas"}] = [2, 5]; param uses[1..2] = ["coal", fuel];
        let v = price[fuel] + (price[uses[1]] if uses[2] == "gas" else 0);
    """
    assert data(text) == {"v": 7}


def test_attributes_are_shared_and_come_in_any_order():
    text = """
        param w[1..2] = [4, 5];
        var f[i in 1..1], g[i in 2..2] start i in [0, w[i]];
        var k <= 0.3/0.1 integer >= -1.5; var b binary; var z; bool W;
    """
    assert [variable[:5] for variable in parse(text).variables] == [
        ("f[1]", 0, 4, "continuous", 1),
        ("g[2]", 0, 5, "continuous", 2),
        ("k", -1, 3, "integer", None),
        ("b", 0, 1, "binary", None),
        ("z", -math.inf, math.inf, "continuous", None),
        ("W", 0, 1, "boolean", None),
    ]


def test_bounds_that_cross_by_rounding_fix_the_variable():
    assert parse("var x in [0.1 + 0.2, 0.3];").variables[0][1:3] == (0.3, 0.3)


@pytest.mark.parametrize("attributes", ["integer in [0.2, 0.8]", "binary >= 2"])
def test_bounds_without_an_integer_between_them_are_infeasible(attributes):
    model = parse(f"var k {attributes};")
    assert model.variables[0].lower <= model.variables[0].upper
    assert all(list(violations(model, [k])) for k in range(-1, 4))


def test_an_include_is_relative_to_its_file_and_counts_once(tmp_path, data):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.gdp").write_text('include "b.gdp"; let twice = 2 * n;')
    (tmp_path / "parts/b.gdp").write_text('param n from "n.csv";')
    (tmp_path / "parts/n.csv").write_text("n\n21\n")
    text = 'include "parts\\a.gdp"; include "parts/b.gdp";'
    assert data(text, directory=tmp_path) == {"twice": 42}
    assert data(text, {"n": 1}, directory=tmp_path) == {"twice": 2}


def test_a_cycle_of_includes_is_an_error_in_the_file_that_closes_it(tmp_path, error):
    (tmp_path / "a.gdp").write_text('include "b.gdp";')
    (tmp_path / "b.gdp").write_text('\ninclude "a.gdp";')
    caught = error('include "a.gdp";', directory=tmp_path)
    assert "a.gdp -> b.gdp -> a.gdp" in caught.message
    assert (caught.span.file, caught.span.line, caught.source_line) == (str(tmp_path / "b.gdp"), 2, 'include "a.gdp";')

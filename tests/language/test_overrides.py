import numpy as np
import pandas as pd
import pytest

import gdpc

MODEL = """
param n = 2;  param mode = "low";  param twice = 2 * n;
set S = {"north", "south"};
param price[S] = [4, 5];
param d[S, 1..n] = 1;
param running[i in 1..3] = 1 if i == 1 else 2 * running[i - 1];
let size = twice + (100 if mode == "12" else 0);
let prices = 10 * price["north"] + price["south"];
let corner = d["north", n] + 10 * d["south", 1];
let end = running[3];
"""
AS_WRITTEN = {"size": 4, "prices": 45, "corner": 11, "end": 4}


@pytest.mark.parametrize(
    ("params", "changes"),
    [
        ({"n": 3}, {"size": 6}),
        ({"n": " 3e0"}, {"size": 6}),
        ({"n": np.int64(3)}, {"size": 6}),
        ({"twice": "−1.5"}, {"size": -1.5}),
        ({"mode": "12"}, {"size": 104}),
        ({"price": (1, 2)}, {"prices": 12}),
        ({"price": np.array([1, 2])}, {"prices": 12}),
        ({"price": {"south": 2, "north": 1}}, {"prices": 12}),
        ({"price": {"south": 2}}, {"prices": 42}),
        ({"price": pd.Series({"south": 2, "north": 1})}, {"prices": 12}),
        ({"price[north]": "7"}, {"prices": 75}),
        ({'price["north"]': 7, "price": [1, 2]}, {"prices": 72}),
        ({"d[north, 2]": "5"}, {"corner": 15}),
        ({"d": np.array([[1, 2], [3, 4]])}, {"corner": 32}),
        ({"d": {("north", 2): 2, ("south", np.int64(1)): 3}}, {"corner": 32}),
        ({"d": {"north": {"2": 2}, "south": [3, 4]}}, {"corner": 32}),
        ({"d": pd.Series({("north", 2): 2, ("south", 1): 3})}, {"corner": 32}),
        ({"d": pd.DataFrame([[1, 2], [3, 4]], index=["north", "south"], columns=[1, 2])}, {"corner": 32}),
        ({"running[2]": 10}, {"end": 20}),
    ],
)
def test_passed_values_replace_written_ones(data, params, changes):
    assert data(MODEL, params) == AS_WRITTEN | changes


def test_a_param_that_is_passed_whole_needs_no_data_of_its_own(data):
    text = 'param n; param w[1..n] = [1, 2]; param c[1..n] from "absent.csv"; let v = w[n] + c[n];'
    assert data(text, {"n": 3, "w": range(3), "c": [0, 0, 5]}) == {"v": 7}


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"prize": 1}, "did you mean price?"),
        ({"size": 1}, "only a param or a set"),
        ({"S": 1}, "pass a list"),
        ({"S": [1.5]}, "not an integer or a string"),
        ({"S": ["u", ("v", 1)]}, "differ in length"),
        ({"S": "u,,v"}, "cannot read `,v`"),
        ({"S": "{u,v"}, "cannot read"),
        ({"S": "1..3,7"}, "cannot read"),
        ({"S": range(10**12)}, "the limit is"),
        ({"S": "1..999999999999"}, "the limit is"),
        ({"S[1]": "u"}, "no index"),
        ({"n": "three"}, "n needs a number"),
        ({"n": "nan"}, "n needs a number"),
        ({"n": "1e999"}, "n needs a number"),
        ({"n": None}, "n needs a number"),
        ({"n": [1, 2]}, "several values"),
        ({"n[1]": 2}, "no index"),
        ({"mode": 3}, "needs a string"),
        ({"price": 3}, "single value"),
        ({"price": [1, 2, 3]}, "needs 2 values"),
        ({"price": pd.Series([1, 2])}, "outside the domain"),
        ({"price": pd.Series([1, 2], index=["north", "north"])}, "twice"),
        ({"price": np.array([1, np.nan])}, "price[south] needs a number"),
        ({"price[nort]": 1}, 'did you mean price["north"]?'),
        ({"price[north": 1}, "closing"),
        ({"n": 3, "d": np.ones((3, 2))}, "inner lists"),
    ],
)
def test_values_that_do_not_fit_are_refused(error, params, words):
    assert words in str(error(MODEL, params))


def members(passed, declaration='set S = {"north", "south"};'):
    return list(gdpc.solve(gdpc.parse(f"{declaration} var x[S] in [0, 1];", {"S": passed}))["x"])


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        (["v", "u"], [["v", "u"], ("v", "u", "v"), np.array(["v", "u"]), pd.Index(["v", "u"]), pd.Series(["v", "u"])]),
        (["v", "u"], [{"v": 1, "u": 2}, "v,u", " v , u, ", '{"v", "u"}', "['v', 'u']", "{“v”, “u”}"]),
        ([2, 3, 4], [range(2, 5), np.arange(2.0, 5.0), {4, 3, 2}, "2..4", "{2, 3, 4}"]),
        ([(1, "a"), (2, "b")], [[(1, "a"), [2, "b"]], pd.DataFrame({"i": [1, 2], "j": ["a", "b"]}), "(1,a),(2, 'b')"]),
        (["1", "New York, NY", "07", "a[0]"], [["1", "New York, NY", "07", "a[0]"], '"1","New York, NY",07,"a[0]"']),
    ],
)
def test_passed_members_replace_written_ones(expected, spellings):
    for passed in spellings:
        assert members(passed) == expected


def test_a_passed_set_needs_no_table_of_its_own():
    assert members(["u"], 'set S from "absent.csv";') == ["u"]


def test_data_for_members_that_were_left_out_is_passed_over(data, tmp_path):
    (tmp_path / "c.csv").write_text("S,c\nu,100\nv,200\n")
    text = f"""
        set S = {{"u", "v"}}; param a[S] = {{"u": 1, "v": 2}}; param b[S, 1..2] = {{"u": [10, 0], "v": [20, 0]}};
        param c[S] from "{tmp_path / "c.csv"}" default 0; let total = sum(a[s] + b[s, 1] + c[s] for s in S);
    """
    assert [data(text, {"S": passed})["total"] for passed in ("v", [], "{}")] == [222, 0, 0]


def test_entries_of_an_indexed_set(data, error):
    text = "set N[i in 1..3] = {i}; let total = sum(j for i in 1..3, j in N[i]);"
    assert data(text, {"N": {1: [10, 20]}, "N[2]": "100,200"}) == {"total": 333}
    assert "N[4] is outside the domain" in str(error(text, {"N[4]": "1"}))
    assert "it is indexed" in str(error(text, {"N": [1]}))

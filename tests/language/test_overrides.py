import numpy as np
import pandas as pd
import pytest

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
        ({"S": 1}, "only a param"),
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

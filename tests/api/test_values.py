"""Values as Python users hold them."""

import pandas as pd
import pytest

import gdpc

TEXT = """
set S = {"u", "v"};
var q[s in S, t in 1..2] in [t, 9];  var k[S] integer in [2, 3];  var z in [1, 2];  bool On[S];
let total[s in S] = sum(q[s, t] for t in 1..2);
minimize z + sum(total[s] + k[s] for s in S);
logic On["u"] and not On["v"];
"""


@pytest.fixture(scope="module")
def result():
    return gdpc.solve(gdpc.parse(TEXT))


def test_a_family_is_a_mapping_by_index(result):
    assert dict(result["q"]) == {("u", 1): 1, ("u", 2): 2, ("v", 1): 1, ("v", 2): 2}
    assert (result["On"], result["total"], result["q"]["v", 2]) == ({"u": True, "v": False}, {"u": 3, "v": 3}, 2)
    assert "q" in result and "r" not in result and "q" not in list(result)
    with pytest.raises(KeyError, match="did you mean total"):
        result["totals"]


def test_frames(result):
    expected = pd.DataFrame({"k": [2, 2], "On": [True, False], "total": [3.0, 3.0]}, index=["u", "v"])
    pd.testing.assert_frame_equal(result.to_frame("k", "On", "total"), expected)
    assert result.to_frame("q")["q"].unstack().loc["v"].tolist() == [1, 2]
    assert result.to_frame().loc["On[u]"].tolist() == [1.0, "boolean"]
    for families, words in ((["z"], "no index"), (["q", "k"], "number of indices")):
        with pytest.raises(KeyError, match=words):
            result.to_frame(*families)
    assert gdpc.solve(gdpc.parse("var x in [0, 1]; x >= 2;")).to_frame().empty


def test_a_family_runs_across_units():
    text = "component Tank { set S = {1}; var level[s in S] in [s, s]; } unit tank[1..2] = Tank();"
    result = gdpc.solve(gdpc.parse(text, {"tank[2].S": [3, 4]}))
    assert result["tank.level"] == {(1, 1): 1, (2, 3): 3, (2, 4): 4}
    assert result["tank[2].level"] == {3: 3, 4: 4}

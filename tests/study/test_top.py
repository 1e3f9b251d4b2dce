import itertools
import random
from pathlib import Path

import pytest
from pytest import approx

import gdpc

HEN = Path(__file__).parents[2] / "benchmarks/models/paper/hen.gdp"


def test_hen_has_exactly_three_designs():
    result = gdpc.solve(gdpc.load(HEN), top=5)
    assert [design.objective for design in result.designs] == approx([48531.81, 48729.14, 63531.81], rel=2e-4)
    assert (result.status, result.exhausted) == ("optimal", True)
    assert [len(design.differences) for design in result.designs] == [0, 2, 1]


def random_model(rng):
    """Each term confines x to an interval and has a charge. Returns the text, and each feasible selection's optimum."""
    terms = {name: (low := rng.randint(0, 5), low + rng.randint(2, 6), rng.randint(0, 9)) for name in "ABCDEFG"}
    body = {name: f"{low} <= x <= {high};" for name, (low, high, _) in terms.items()}
    sign, centre, (first, second) = rng.choice([1, -1]), rng.randint(0, 10), rng.sample("ABCDEFG", 2)
    charges = " + ".join(f"{charge} * {name}" for name, (_, _, charge) in terms.items())
    text = f"""
        var x in [0, 11];
        {"minimize" if sign > 0 else "maximize"} {sign} * (-(x - {centre})^2 + {charges});
        disjunction {{
          term A {{ {body["A"]} disjunction {{ term F {{ {body["F"]} }} term G {{ {body["G"]} }} }} }}
          term B {{ {body["B"]} }}
        }}
        disjunction inclusive {{ term C {{ {body["C"]} }} term D {{ {body["D"]} }} term E {{ {body["E"]} }} }}
        logic not ({first} and {second});
    """
    optima = {}
    for outer, size in itertools.product(["AF", "AG", "B"], [1, 2, 3]):
        for inner in itertools.combinations("CDE", size):
            chosen = frozenset(outer).union(inner)
            low, high = max(terms[n][0] for n in chosen), min(terms[n][1] for n in chosen)
            if low <= high and not {first, second} <= chosen:
                farthest = max(abs(low - centre), abs(high - centre))
                optima[chosen] = sign * (sum(terms[n][2] for n in chosen) - farthest**2)
    return text, optima, sign


@pytest.mark.parametrize("seed", range(6))
def test_top_agrees_with_enumeration(seed):
    text, optima, sign = random_model(random.Random(seed))
    count = 30 if seed < 2 else 4
    result = gdpc.solve(gdpc.parse(text), top=count)
    expected = sorted(optima.values(), reverse=sign < 0)[:count]
    assert [design.objective for design in result.designs] == approx(expected, rel=2e-4, abs=1e-4)
    selections = [frozenset(name for name, true in design.booleans.items() if true) for design in result.designs]
    assert len(set(selections)) == len(selections)
    assert [optima[selection] for selection in selections] == expected
    assert result.exhausted == (len(optima) < count)


def test_pieces_and_conditions_are_not_designs():
    model = gdpc.parse("""
        var x in [0, 3];  bool Z;
        minimize piecewise(x, [0, 1, 2, 3], [3, 1, 2, 0]);
        Z -> x <= 2;
        disjunction d { term Low { x <= 2; } term { x >= 2.5; } }
    """)
    result = gdpc.solve(model, top=9)
    assert [design.selected for design in result.designs] == [{"d": ["d term 2"]}, {"d": ["Low"]}]


def test_a_list_that_is_cut_short_is_not_proved(solves_then_limit):
    solves_then_limit(1)
    result = gdpc.solve(gdpc.load(HEN), top=3)
    assert (result.status, result.exhausted, len(result.designs)) == ("limit", False, 1)
    assert result.reason.startswith("design 2 is not proved")
    assert result.objective == approx(48531.81, rel=2e-4)

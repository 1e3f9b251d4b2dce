"""Rows are rewritten with small whole coefficients, or with a smaller big-M, and keep their whole solutions."""

import itertools

import pytest

from gdpc.ir.feasibility import is_feasible
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower


def only_row(text):
    (row,) = lower(parse(text)).root.rows
    return row


@pytest.mark.parametrize(
    ("row", "coefficients", "upper"),
    [
        ("4 * a - 6 * b <= 7", (2, -3), 3),
        ("4e-9 * a - 6e-9 * b <= 7e-9", (2, -3), 3),
        ("0.1 * a + 0.2 * b <= 0.3", (1, 2), 3),
        ("0.1 * a + 0.2 * b <= 0.29999999", (1, 2), 2),
        ("20000001 * a + 30000002 * b <= 5e7", (20000001, 30000002), 5e7),
    ],
)
def test_a_row_in_integers_is_rounded(row, coefficients, upper):
    found = only_row(f"var a, b integer; {row};")
    assert (found.coefficients, found.upper) == (coefficients, upper)


@pytest.mark.parametrize(
    "row",
    [
        "x <= 2.5 + M * (1 - y)",
        "x - 2.5 >= M * y - M",
        "x + M * y <= 2.5 + M * (1 + z)",
        "M * (y + z) >= x",
        "-x >= 1.5 - M * (2 - y - z)",
    ],
)
def test_a_huge_big_m_is_tightened(row):
    text = f"param M = 1e18; var x in [-4, 6]; var y, z binary; {row};"
    found, model = only_row(text), parse(text)
    assert max(map(abs, found.coefficients)) < 100
    for point in itertools.product([-4, -1.5, -1.4, 0, 0.1, 2.4, 2.5, 2.6, 6], [0, 1], [0, 1]):
        total = sum(c * point[q] for q, c in zip(found.args, found.coefficients, strict=True))
        assert (found.lower <= total <= found.upper) == is_feasible(model, point)

import csv
from pathlib import Path

import pytest

from gdpc.ir.source import ModelError
from gdpc.language import load

ERRORS = Path(__file__).parents[1] / "cases" / "errors"
EXPECTED = list(csv.DictReader((ERRORS / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["model"])
def test_each_faulty_model_is_located_and_gets_a_fix(case):
    path = ERRORS / f"{case['model']}.gdp"
    with pytest.raises(ModelError) as caught:
        load(path)
    error = caught.value
    assert str(error.span.line) in case["line"].split("|")
    assert error.source_line == path.read_text().splitlines()[error.span.line - 1]
    assert case["mention"] in error.message
    assert error.hint


# The caret is expected at the `§`.
@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("x <= 3§\ny <= 4;", "missing `;`"),
        ("disjunction { term { x <= 3§ } }", "missing `;`"),
        ("disjunction §{ term { x <= 3; }\n", "never closed"),
        ("logic Y -> §x <= 5;", "drop the word `logic`"),
        ("logic §Y & Y;", "`and`"),
        ("v[§i] <= 1;", "for i in I"),
        ("var w >= 0§, <= 1;", "no commas"),
        ("if true {}; §else {}", "no `if`"),
        ("x <= 2*§(y + 1;", "never closed"),
        ("x <= y§);", "closes nothing"),
        ("x <= 1; §}", "closes nothing"),
        ("2§(x + y) <= 1;", "write `*`"),
        ("§minimise x;", "did you mean minimize?"),
        ("§min x;", "write `minimize`"),
        ("§subject to c: x <= 1;", "needs no keyword"),
        ("var k §interger;", "did you mean integer?"),
        ("var k in §1..5;", "in [lower, upper]"),
        ("§// note", "starts with `#`"),
        ("x §=< 3;", "write `<=`"),
        ("logic §!Y;", "write `not`"),
        ("x <= 1§,5;", "decimal point"),
        ("x <= 5 §$;", "unexpected character `$`"),
        ("x <= 5 §for i in I;", "for i in I { ... }"),
        ("x <= §y²;", "x^2"),
        ("§term <= 3;", "reserved word"),
        ("param §in = 3;", "reserved word"),
        ('set S = {§"a, "b"};', "closing quote"),
        ("x <= §pi;", "param pi"),
        ("§ln(x) <= 1;", "write log"),
        ("§v(1) <= 1;", "v[...]"),
        ("§exp(x, y) <= 1;", "takes 1 argument, not 2"),
        ("§v <= 1;", "takes 1 index, not 0"),
        ("§x[1] <= 1;", "takes 0 indices, not 1"),
        ("v[§1.5] <= 1;", "whole number"),
        ("v[§x] <= 1;", "depends on a variable"),
        ("§v['1'] <= 1;", "outside the domain"),
        ("§x / (2 - 2) <= 1;", "divides by zero"),
        ("§x % 2 <= 1;", "data only"),
        ("floor(§x) <= 1;", "depends on a variable"),
        ("§inf * x <= 1;", "mixes inf"),
        ("x <= §inf - inf;", "no value"),
        ("x <= §1e200 * 1e200;", "too large"),
        ("x <= §1e999;", "too large"),
        ("x <= §(-8)^(1/3);", "whole power"),
        ("x <= §max(i for i in 1..0);", "nothing to choose from"),
        ("x <= §'a';", "is a string"),
        ("§x != 3;", "disjunction"),
        ("§x in I;", "a <= x <= b"),
        ("§x <= 1 or x >= 2;", "disjunction"),
        ("§Y -> Y;", "write `logic`"),
        ("§x >= 1 -> y <= 2;", "only data can be compared"),
        ("x <= 1 if false else §2;", "in brackets"),
        ("if §Y { x <= 1; }", "tests only data"),
        ("minimize §cost = x;", "minimize cost:"),
        ("param p = §x + 1;", "`let`"),
        ("param §p;", "-D p="),
        ("param p[I, 1..2] = §[[1, 2, 3], [4, 5, 6]];", "inner lists"),
        ("param p[I] = {1: 2, §1: 3};", "given twice"),
        ("param p[I] = {§4: 2};", "outside the domain"),
        ("param p[I] = §{1, 2, 3};", "no keys"),
        ("param p[i in I] = §p[4 - i];", "entries before it"),
        ("let f(a) = §f(a); x <= f(1);", "its own declaration"),
        ("set S = {§1..3};", "drop the braces"),
        ("set S = §{1, (1, 2)};", "differ in length"),
        ("set S = §I + {4};", "A | B"),
        ("var §w[{1, '1'}];", "both be called w[1]"),
        ("var w[§3];", "1..n"),
        ("var w >= 0 §>= 1;", "second lower bound"),
        ("for (i, j) in §I {}", "2 names"),
        ("for i in I { §var w; }", "top level"),
        ("x <= §next(3, I);", "last member"),
        ("disjunction { §x <= 1; }", "only terms"),
        ("disjunction { term §Y {} }", "declared twice"),
        ("for i in I { disjunction { term §T {} } }", "term T[i]"),
        ("disjunction { term A {} term not §Y {} }", "not a term of this disjunction"),
        ("logic §T[2]; disjunction { term T[1] {} }", "no term declares T[2]"),
        ("y == piecewise(x, §[0, 2, 1], [0, 1, 2]);", "must increase"),
        ("y == §piecewise(x, [0, 2], [0, 1, 2]);", "2 breakpoints but 3 values"),
        ("§include 'absent.gdp';", "no such file"),
    ],
)
def test_the_cause_is_marked_and_named(error, marked, words):
    caught = error("set I = 1..3; var x, y, v[I]; bool Y;\n" + marked.replace("§", ""))
    assert words in f"{caught.message} {caught.hint}"
    assert (caught.span.line, caught.span.column) == (2, marked.index("§") + 1)


def test_an_unclosed_brace_is_found_by_the_indentation(error):
    caught = error("var x;\ndisjunction {\n  term A { x <= 1;  # }\n  term B { x >= 2; }\n}\n")
    assert (caught.span.line, caught.span.column, caught.hint) == (3, 10, "add `}` before line 4")


def test_a_fault_in_a_loop_says_which_round(error):
    caught = error("var x[1..2]; for (s, k) in {('a', 1)}, t in 1..2 { x[t + k] >= 0; }")
    assert caught.message == 'x[3] is outside the domain of x (where s = "a", k = 1, t = 2)'


def test_a_file_that_cannot_be_read_says_why(tmp_path):
    (tmp_path / "plant.gdp").write_bytes(b"\x89PNG\r\n\0\0\0\rIHDR")
    for name, words in [("plnt.gdp", "did you mean plant.gdp?"), ("plant.gdp", "not a text file"), (".", "folder")]:
        with pytest.raises(ModelError, match=words):
            load(tmp_path / name)

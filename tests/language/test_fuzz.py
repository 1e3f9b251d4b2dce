"""Any text gives a sound model or a located error. GDPC_FUZZ=N tries N inputs of each kind."""

import math
import os
import random
import re
from pathlib import Path

from gdpc.emit.text import write_model
from gdpc.emit.text_expressions import compounds, parts_of
from gdpc.ir.expression import Logic, Sum, Var
from gdpc.ir.model import blocks
from gdpc.ir.source import GdpcError
from gdpc.language import parse

ROUNDS = int(os.environ.get("GDPC_FUZZ", "500"))
CASES = Path(__file__).parents[1] / "cases"
TOKEN = re.compile(r'\w+|"[^"\n]*"|<->|->|[<>=!]=|\.\.|\S')
ODD_TOKENS = [*"()[]{},;:'\"#|&%^≤−“\\\0\x1b²", "inf", "0", "-1", "1e308", "0.5", "default", "include", "not", "from"]

PRELUDE = """
set I = 1..3; set S = {"a", "b"}; set P = {(1, 2), (2, 3)}; set E = {}; set O[i in I] = 1..i;
param n = 2; param w[I] = [0, 2, 5]; param s = "a"; var x, v[I] in [0, 4]; var b binary; bool Y, W[P];
let l = x + 1; let c = piecewise(x, w, w); let f(a) = a; let g(a, t) = sum(a for i in t);
disjunction { term T[1] {} term {} }
"""
ATOMS = "0 1 2 -1 0.5 1e308 inf true false 'a' I S P E n w s x b Y l c f i p v[1] w[2] W[1,2] T[1] {} []"
FORMS = [
    *(
        f"(@ {symbol} @)"
        for symbol in [
            "+",
            "-",
            "*",
            "/",
            "%",
            "^",
            "..",
            "|",
            "&",
            "<=",
            "==",
            "!=",
            "<",
            "in",
            "and",
            "or",
            "xor",
            "->",
            "<->",
        ]
    ),
    *(
        f"{name}(@)"
        for name in [
            "exp",
            "log",
            "sqrt",
            "tan",
            "abs",
            "floor",
            "len",
            "first",
            "sum",
            "prod",
            "min",
            "any",
            "f",
            "union",
        ]
    ),
    *(f"{name}(@, @)" for name in ["lmtd", "max", "next", "exactly", "atleast", "all", "g", "difference"]),
    *(f"{name}(@ for i in @)" for name in ["sum", "prod", "max", "any", "len", "intersection"]),
    *[
        "-@",
        "(not @)",
        "(@ if @ else @)",
        "(@, @)",
        "[@, @]",
        "{@, @}",
        "{@: @}",
        "v[@]",
        "W[@]",
        "O[@]",
        "T[@]",
        "l[@]",
    ],
    *["piecewise(@, [@, @], [@, @])", "piecewise(@, @, w)", "{@ for (i, p) in @ if @}", "[@ for p in P]"],
]
STATEMENTS = [
    *["@ <= @;", "r[@]: @ == @ >= @;", "logic @;", "minimize @;", "@ -> @ <= @;", "@;", "if @ { x <= @; }"],
    *["set Z = @; var z[Z];", "param z[i in @] = @ default @;", "param z[I] = [@, @, @];", "param z[P] = {@: @};"],
    *["var z[@] in [@, @] start @;", "var z integer in [@, @];", "let z[i in @] = @;", "let z = @; x <= z;"],
    *["for i in @ { disjunction d[@] { term Z[@] { @ <= @; } term not Z[@] {} } }", "set Z from @;"],
]
CELLS = [
    "a",
    "b",
    "p",
    "P",
    "1",
    "2,5",
    "1.250",
    '"',
    '"x,y"',
    "",
    " ",
    "Total",
    "# x",
    "é",
    "1e999",
    "inf",
    "sep=;",
    "-",
]


def assert_sound(model):
    numeric = [model.objective.expression, *(let.expression for let in model.lets)]
    formulas = []
    for _, block in blocks(model.body):
        numeric += [side for row in block.constraints for side in (row.left, row.right)]
        formulas += [proposition.formula for proposition in block.propositions]
    for node in compounds(numeric + formulas):
        (formulas if isinstance(node, Logic) else numeric).extend(parts_of(node))
        if not isinstance(node, Logic):
            numbers = (node.constant, *node.coefficients) if isinstance(node, Sum) else node.args
            assert all(math.isfinite(number) for number in numbers if isinstance(number, float))
    assert all(type(part).__name__ in ("float", "Var", "Sum", "Call") and part == part for part in numeric)
    assert all(type(part) in (bool, Var, Logic) for part in formulas)
    assert all(0 <= part.index < len(model.variables) for part in numeric + formulas if isinstance(part, Var))
    assert all(v.lower <= v.upper and v.lower < math.inf and v.upper > -math.inf for v in model.variables)
    assert len(parse(write_model(model)).variables) == len(model.variables)


def survives(text, directory):
    """Whether the text is a model."""
    try:
        try:
            model = parse(text, directory=directory)
        except GdpcError as error:
            assert error.span or "cannot read" in error.message
            assert "error:" in str(error)
            return False
        assert_sound(model)
    except Exception as failure:
        failure.add_note(f"input: {text!r}".replace(repr(PRELUDE)[1:-1], "..."))
        raise
    return True


def test_damaged_models():
    chance = random.Random(0)
    models = [TOKEN.findall(re.sub("#.*", "", path.read_text("utf-8"))) for path in sorted(CASES.rglob("*.gdp"))]
    accepted = 0
    for _ in range(ROUNDS):
        tokens = list(chance.choice(models))
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(tokens))
            donor = chance.choice([tokens, chance.choice(models), ODD_TOKENS])
            tokens[at : at + chance.randint(0, 2)] = chance.sample(donor, chance.randint(0, 1))
        content = chance.choice([" ", "\n"]).join(tokens).encode(chance.choice(["utf-8"] * 9 + ["utf-16"]))
        accepted += survives(content[: chance.choice([None] * 9 + [chance.randrange(len(content))])], CASES / "errors")
    assert 0 < accepted < ROUNDS


def test_well_formed_nonsense(tmp_path):
    chance, atoms = random.Random(1), ATOMS.split()

    def filled(form, depth):
        def part(_):
            return filled(chance.choice(FORMS), depth - 1) if depth and chance.random() < 0.5 else chance.choice(atoms)

        return re.sub("@", part, form)

    accepted = sum(survives(PRELUDE + filled(chance.choice(STATEMENTS), 2), tmp_path) for _ in range(ROUNDS))
    assert 0 < accepted < ROUNDS


def test_random_tables(tmp_path):
    chance = random.Random(2)
    readers = [
        'set S from "t"; param p[S] from "t"; var x[S];',
        'param p[1..2, {"a"}] from "t" default 0;',
        'param p from "t";',
        'set R from "t"; set C from "t"; param p[R, C] from "t" default 0;',
        'set A from "t"; param p[(i, j) in A] from "t";',
    ]
    accepted = 0
    for _ in range(ROUNDS):
        separator, width = chance.choice(",;\t"), chance.randint(1, 3)
        rows = [
            chance.choices(CELLS, k=chance.choice([width, chance.randint(0, 4)])) for _ in range(chance.randint(0, 5))
        ]
        rows.insert(chance.randint(0, 1), chance.choice([["a"] * (width - 1) + ["p"], []]))
        (tmp_path / "t").write_text("\n".join(map(separator.join, rows)), "utf-8")
        accepted += survives(chance.choice(readers), tmp_path)
    assert 0 < accepted < ROUNDS

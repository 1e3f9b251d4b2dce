"""A file that is damaged, too large or beyond gdpc gets its place and its cause."""

import gzip
import random

import pytest

import gdpc
from gdpc.language import Stopped
from gdpc.language.limits import MAX_FILE_BYTES
from gdpc.readers.loading import load as load_ir
from tests.readers.nl_files import binary, nl

NL = nl(
    "S0 2 sosno;0 1;1 1;V2 1 0;0 2;o44;v1;C0;o35;o23;v0;n1;v2;o12;2;v0;v1;L0;o20;o24;v0;n1;o29;v1;n2;"
    "O0 0;o64;2;n1;n0;n2;v0;x1;0 1;r;1 4;b;0 0 5;0 0 5;k1;1;J0 2;0 1;1 0;G0 1;1 25",
    variables=2,
    rows=1,
    logical=1,
    defined=1,
).replace(" 0 0\n 0 0\n 1 0", " 2 1\n 0 0\n 1 0")
LP = """Maximize
 gain: 2 x + y + [ x ^2 - 2 x * y ] / 2
Subject To
 cap: x + y <= 4
 on: b = 1 -> x >= 1
Bounds
 1 <= y <= 3
Binaries
 b
Semi-continuous
 y
SOS
 s: S1 :: x:1 y:2
General Constraints
 g: z = MAX ( x , y , 1 )
 p: z = PWL ( x ) : (0, 0) (1, 1)
 n: z = NL : ( SIN , -1 , -1 ) ( VARIABLE , x , 0 )
End
"""
MPS = """NAME m
ROWS
 N gain
 L cap
 G on
COLUMNS
    x gain 2 cap 1
    x on 1
    y cap 1
    b gain 0
RHS
    R cap 4 on 1
RANGES
    R cap 2
BOUNDS
 SC B y 3
 BV B b
SOS
 S1 s
    x 1
    y 2
QUADOBJ
    x y -1
INDICATORS
 IF on b 1
GENCONS
 POW p
    x y
    2
ENDATA
"""
FILES = {"m.nl": NL.encode(), "b.nl": binary(NL), "m.lp": LP.encode(), "m.mps": MPS.encode()}


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("m.nl", "o44", "o13", 16, "cannot handle the operator `floor`"),
        ("m.nl", "o44", "o99", 16, "o99 is not an operator"),
        ("m.nl", "V2 1 0\n0 2\no44", "F0 0 1 steam\nV2 1 0\n0 2\nf0 1", 17, "the imported function `steam`"),
        ("m.nl", "o44\nv1", "o44\nv2", 17, "used before it is defined"),
        ("m.nl", "o44\nv1", "o43\nn0", 17, "log(0) has no value"),
        ("m.nl", "J0 2\n0 1", "J0 2\n0 nan", 53, "expected a number, but found `nan`"),
        ("m.nl", "J0 2\n0 1", "J0 2\n-1 1", 53, "the index -1 is beyond"),
        ("m.nl", "G0 1\n1 25\n", "", 54, "the G segments have 0 entries"),
        ("m.nl", "G0 1\n1 25", "J0 1\n1 25", 55, "J0 appears twice"),
        ("m.nl", " 2 1 1", " 2000000000 1 1", 2, "too large"),
        ("m.nl", " 2 1 1", " 2000000 1 1", 2, "too short"),
        ("m.nl", "g3 1 1 0", "var x;", 1, "an .nl file starts like"),
        ("m.nl", "o44\n", "o44\n" * 5000, 1016, "operations deep"),
        ("m.lp", "x + y <=", "x y <=", 4, "expected <=, >= or =, but found `y`"),
        ("m.lp", "<= 4", "<= 4 y", 4, "variables stand on the left"),
        ("m.lp", "x ^2", "x ^3", 2, "expected `^ 2`"),
        ("m.lp", "x + y <=", "x * y <=", 4, "square brackets"),
        ("m.lp", "2 x + y", "2e999 x + y", 2, "a finite number"),
        ("m.lp", "Binaries", "Generals", 5, "`b` is not a binary"),
        ("m.lp", "Binaries\n b", "Binaries\nb\nbin\nPWLObj", 11, "the section `PWLObj`"),
        ("m.lp", "Maximize", "Maximize multi-objectives", 1, "several objectives"),
        ("m.lp", "Maximize\n gain:", "max:", 1, "lp_solve"),
        ("m.lp", "MAX", "MEDIAN", 15, "the general constraint `MEDIAN`"),
        ("m.lp", "(1, 1)", "(0, 1)", 16, "must increase"),
        ("m.lp", "End", "", 17, "without End"),
        ("m.mps", "y cap", "y cup", 9, "`cup` is not declared"),
        ("m.mps", "y cap 1", "y cap 1,5", 9, "expected a number, but found `1,5`"),
        ("m.mps", " G on", " G cap", 5, "declared twice"),
        ("m.mps", "BV B b", "BV B b\n UP B typo 1", 18, "`typo` has a bound, but is not a column"),
        ("m.mps", "QUADOBJ", "CSECTION cone 0 QUAD", 22, "the section `CSECTION`"),
        ("m.mps", "QUADOBJ", "ENDATA\nQUADOBJ", 23, "a section after ENDATA"),
        ("m.mps", "ENDATA", "", 29, "without ENDATA"),
    ],
)
def test_place_and_cause(load, name, old, new, line, cause):
    with pytest.raises(gdpc.ModelError) as caught:
        load(name, FILES[name].replace(old.encode(), new.encode(), 1))
    assert cause in str(caught.value) and caught.value.span.line == line


def test_a_binary_file_has_its_fault_at_a_byte(load):
    with pytest.raises(gdpc.ModelError, match=rf"at byte {len(FILES['b.nl']) - 12}: the file ends"):
        load("b.nl", FILES["b.nl"][:-1])


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_never_passes_unnoticed(load, caplog, name):
    whole = load(name, FILES[name]).to_text()
    for size in range(len(FILES[name])):
        caplog.clear()
        try:
            assert load(name, FILES[name][:size]).to_text() == whole or "cut short" in caplog.text
        except gdpc.ModelError as error:
            assert name in str(error)


@pytest.mark.parametrize("name", FILES)
def test_no_damage_gives_a_traceback(load, name):
    rng, refused = random.Random(0), 0
    for _ in range(400):
        content = FILES[name]
        for _ in range(rng.randint(1, 2)):
            at, other = rng.randrange(len(content)), rng.randrange(len(content))
            patch = rng.choice([b"", b" ", b"\n", b"-", b"9", b".", b"inf", content[other : other + rng.randint(1, 9)]])
            content = content[:at] + patch + content[at + rng.choice([0, 1, 1, len(patch), 7]) :]
        try:
            gdpc.parse(load(name, content).to_text())
        except gdpc.ModelError as error:
            assert name in str(error), content
            refused += 1
    assert 100 < refused < 400


def test_gzip_that_is_damaged_or_too_large(load):
    with pytest.raises(gdpc.ModelError, match="gzip data are damaged"):
        load("m.lp.gz", gzip.compress(FILES["m.lp"])[:-9])
    with pytest.raises(gdpc.ModelError, match="unpacked, it is larger than the limit"):
        load("m.lp.gz", gzip.compress(b" " * 2**20) * (MAX_FILE_BYTES // 2**20 + 1))


@pytest.mark.parametrize("name", FILES)
def test_reading_can_be_stopped_and_takes_no_params(tmp_path, name):
    (path := tmp_path / name).write_bytes(FILES[name])
    with pytest.raises(Stopped):
        load_ir(str(path), should_stop=lambda: True)
    with pytest.raises(gdpc.ModelError, match="cannot set n: .* has no params"):
        gdpc.load(path, {"n": 3})


def test_a_name_does_not_drive_the_terminal(load):
    model = load("m.lp", "min\n x\x1bc\nst\n r\x07: x\x1bc >= 1\nend\n")
    assert list(gdpc.solve(model).duals) == ["r\\x07"] and list(model.symbols) == ["x\\x1bc"]

"""No output replaces an input or another output."""

import os
from pathlib import Path

import pytest

import gdpc

FILES = {
    "m.gdp": 'include "parts/data.inc"; param least = 1; var x in [least, 9]; minimize cost["a"] * x;',
    "parts/data.inc": 'param cost[{"a", "b"}] from "t.csv";',
    "parts/t.csv": "item,cost\na,2\nb,3\n",
    "start.csv": "name,value\nx,4\n",
}
# Each command, with the name of its output last.
COMMANDS = [
    "solve m.gdp -o out.json",
    "solve m.gdp --report out.html",
    "solve m.gdp --checkpoint out.json",
    "relax m.gdp --emit lp -o out.lp",
    "hierarchy m.gdp --plot out.png",
    "sweep m.gdp -S least=1,2 --plot out.png",
    "sweep m.gdp -S least=1,2 -o out.json",
    "pareto m.gdp --minimize objective --maximize x --points 2 -o out.json",
    "pareto m.gdp --minimize objective --maximize x --points 2 --plot out.png",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    yield
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


@pytest.fixture
def refusal(cli, monkeypatch):
    """The message of a command that must end before it solves or writes anything."""
    monkeypatch.setattr("gdpc.backend.clock.Clock.__init__", lambda *_: pytest.fail("it began to solve"))

    def run(command):
        before = sorted(Path().rglob("*"))
        code, out, err = cli(*command.split())
        assert (code, out, sorted(Path().rglob("*"))) == (2, "", before)
        return err

    return run


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("source", ["m.gdp", "parts/data.inc", "parts/t.csv"])
@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_writes_over_a_file_of_the_model(refusal, command, source, link):
    link(source, command.split()[-1])
    assert f"the model is read from it (it is the same file as {os.path.realpath(source)})" in refusal(command)


@pytest.mark.parametrize("spelling", ["parts/t.csv", "./parts//t.csv", "parts/../parts/t.csv", "linked/t.csv"])
def test_the_spelling_of_a_path_does_not_matter(refusal, spelling):
    os.symlink("parts", "linked")
    assert f"cannot write {spelling}: the model is read from it\n" in refusal(f"solve m.gdp -o {spelling}")


@pytest.mark.parametrize(
    ("link", "command", "reason"),
    [
        (None, "solve m.gdp --start start.csv -o start.csv", "starting point"),
        (None, "solve m.gdp --start start.csv --checkpoint start.csv", "starting point"),
        (None, "solve m.gdp --checkpoint new.json -o ./new.json", "another output"),
        (("new.json", "new.html"), "solve m.gdp -o new.json --report new.html", "another output"),
        (("m.gdp", "out.row"), "relax m.gdp --emit nl -o out.nl", "the model"),
        (("out.nl", "out.col"), "relax m.gdp --emit minlp -o out.nl", "another output"),
    ],
)
def test_other_clashes(refusal, link, command, reason):
    if link:
        os.symlink(*link)
    assert reason in refusal(command)


def test_standard_input_and_output_count(spawn):
    with open("m.gdp") as model:
        assert spawn("relax", "--emit", "gdp", "-o", "m.gdp", stdin=model).wait() == 2
    with open("out.json", "w") as out:
        run = spawn("solve", "m.gdp", "-o", "out.json", stdout=out)
        assert b"standard output goes to it" in run.communicate()[1]


def test_a_model_that_was_not_read_whole_may_need_any_table(cli, monkeypatch):
    def stop_at_once(*_, **__):
        raise gdpc.language.Stopped

    monkeypatch.setattr("gdpc.language.load", stop_at_once)
    code, out, err = cli("solve", "m.gdp", "-o", "parts/t.csv")
    assert code == 2 and "limit" in out and "not read to its end" in err
    assert cli("solve", "m.gdp", "-o", "new.csv").code == 4 and Path("new.csv").exists()
    assert [cli("solve", "m.gdp", "-o", "new.json").code for _ in range(2)] == [4, 4]
    assert [cli("solve", "m.gdp", "-o", "new.json", flag, "new.json").code for flag in ("--start", "--checkpoint")] == [
        2,
        2,
    ]


@pytest.mark.parametrize("command", COMMANDS)
def test_an_earlier_output_is_replaced(cli, command):
    assert [cli(*command.split()).code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        ("csv", lambda model, path: gdpc.solve(model).save(path)),
        ("csv", lambda model, path: gdpc.explain(model).result.save(path)),
        ("html", lambda model, path: gdpc.solve(model, top=2).report(path)),
        ("json", lambda model, path: gdpc.solve(model, checkpoint=path)),
        ("lp", lambda model, path: gdpc.relax(model).save(path, "lp")),
        ("row", lambda model, path: gdpc.relax(model).save(path.with_suffix(".nl"), "nl")),
        ("png", lambda model, path: gdpc.hierarchy(model).plot(path)),
        ("png", lambda model, path: gdpc.sweep(model, "least", [1]).plot(path)),
    ],
)
def test_the_api_refuses_too_from_any_working_directory(tmp_path, monkeypatch, suffix, write):
    model = gdpc.load(tmp_path / "m.gdp") if suffix == "png" else gdpc.parse(FILES["m.gdp"])
    monkeypatch.chdir("parts")
    os.symlink("t.csv", f"out.{suffix}")
    with pytest.raises(gdpc.GdpcError, match="the model is read from it"):
        write(model, Path(f"out.{suffix}"))


def test_a_result_spares_its_own_start_and_checkpoint_only():
    model = gdpc.load("m.gdp")
    result = gdpc.solve(model, start="start.csv", checkpoint="run.json")
    for path, reason in (("start.csv", "starting point"), ("run.json", "checkpoint")):
        with pytest.raises(gdpc.GdpcError, match=reason):
            result.save(path)
    gdpc.solve(model).save("run.json")
    assert gdpc.check(model, "run.json").objective == 2

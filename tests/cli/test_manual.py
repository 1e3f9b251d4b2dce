"""The manual's examples run, and print what it says."""

import re
import shlex
from pathlib import Path

import pytest

import gdpc
from gdpc.cli.commands import gdpc as commands

DOCS = Path(__file__).parents[2] / "docs"
NUMBER = re.compile(r"(?<![\w\[])-?\d+\.?\d*(?:e[-+]?\d+)?")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)


def says(line, expected):
    """The same words, and numbers as close as two optimal answers are."""
    if NUMBER.sub("#", line).split() != NUMBER.sub("#", expected).split():
        return False
    numbers, wanted = ([float(number) for number in NUMBER.findall(text)] for text in (line, expected))
    return numbers == pytest.approx(wanted, rel=2e-4 if expected.startswith(("objective", "bound")) else 1e-2)


def assert_shows(output, expected):
    lines = iter(output.splitlines())
    for wanted in expected.splitlines():
        if wanted.strip() not in ("", "..."):
            assert any(says(line, wanted) for line in lines), f"{wanted!r} is missing from:\n{output}"


def test_tutorial(cli, tmp_path):
    (model,) = blocks("tutorial.md", "gdp")
    assert model == (DOCS.parent / "examples" / "water_reuse.gdp").read_text("utf-8")
    (tmp_path / "water.gdp").write_text(model)
    sessions = blocks("tutorial.md", "console")
    assert len(sessions) >= 10
    for session in sessions:
        command, _, expected = session.partition("\n")
        run = cli(*shlex.split(command.removeprefix("$ gdpc ")))
        assert run.code == (3 if "infeasible" in expected else 0), run.err
        assert_shows(run.out, expected)
    assert {path.name for path in tmp_path.iterdir()} == {
        "water.gdp",
        "best.json",
        "sweep.png",
        "water.html",
        "water.csv",
    }


def test_readme(cli, tmp_path):
    (tmp_path / "reactors.gdp").write_text(*blocks("../README.md", "gdp"))
    command, _, expected = blocks("../README.md", "console")[0].partition("\n")
    assert_shows(cli(*shlex.split(command.removeprefix("$ gdpc "))).out, expected)


def test_python_page(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code, expected in zip(blocks("python.md", "python"), blocks("python.md", "text"), strict=True):
        exec(code, namespace)
        assert_shows(capsys.readouterr().out, expected)
    assert "result" in namespace


def test_every_command_and_option_is_documented():
    page = (DOCS / "cli.md").read_text("utf-8")
    for name, command in commands.commands.items():
        assert f"gdpc {name}" in page
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        assert [flag for flag in flags if not re.search(f"`{flag}[ `]", page)] == []


def test_every_export_is_documented():
    page = (DOCS / "python.md").read_text("utf-8")
    assert [name for name in gdpc.__all__ if not re.search(rf"`(gdpc\.)?{name}\b", page)] == []

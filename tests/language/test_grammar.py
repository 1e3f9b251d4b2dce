import subprocess
import sys
from pathlib import Path

import lark
import pytest

from gdpc.emit import text_names
from gdpc.language.parsing import grammar, parser, syntax_errors

ROOT = Path(__file__).parents[2]


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Counts how often the tables are built, with a cache of the test's own."""
    made = []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(grammar, "_build_tables", lambda text: made.append(text) or {"start": 7})
    return made


def test_larks_own_parser_reads_the_paper_models():
    larks = lark.Lark(grammar.grammar_path().read_text("utf-8"), parser="lalr")
    trees = [larks.parse(path.read_text("utf-8")) for path in ROOT.glob("benchmarks/models/paper/*.gdp")]
    assert trees
    assert all(len(list(tree.find_data("objective"))) == 1 for tree in trees)


def test_the_lists_of_reserved_words_follow_the_grammar():
    words = {literal for literal in grammar.load_tables()["literals"] if literal.isalpha()} - parser.UNRESERVED
    assert words == syntax_errors.RESERVED == text_names.RESERVED


def test_the_cache_is_reused_and_survives_damage(builds, tmp_path):
    assert grammar.load_tables() == grammar.load_tables() == {"start": 7}
    assert len(builds) == 1
    (cached,) = (tmp_path / "gdpc").iterdir()
    for damaged in (b"", b"\xff\x00", cached.read_bytes()[:-3], cached.read_bytes().replace(b":7", b":8")):
        cached.write_bytes(damaged)
        assert grammar.load_tables() == {"start": 7}
    assert len(builds) == 5


def test_a_cache_that_cannot_be_written_is_done_without(builds, tmp_path):
    (tmp_path / "gdpc").write_text("a file where the folder should be")
    assert grammar.load_tables() == {"start": 7}


def test_reading_a_model_imports_nothing_heavy(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    grammar.load_tables()
    script = "import sys, gdpc.language; gdpc.language.parse('var x; x >= 1;'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert not {"numpy", "sympy", "casadi", "lark", "openpyxl", "pandas"} & set(run.stdout.split())

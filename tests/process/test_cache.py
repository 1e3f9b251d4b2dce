"""Nothing is taken from the cache that another user or another release put there."""

import os
import sys

import pytest

from gdpc.cache import cache_directory, read_cached, write_cached
from gdpc.language.parsing import grammar

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs owners and modes")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    path = cache_directory() / "code"
    assert write_cached(path, b"source", b"made") and read_cached(path, b"source") == b"made"
    return path


def test_a_second_user_gets_a_folder_and_trusts_only_that(path, monkeypatch):
    other = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    assert read_cached(path, b"source") is None
    assert cache_directory() == path.parent.with_name(f"gdpc-{other}")


def test_a_file_that_others_may_write_is_not_trusted_and_never_made(path):
    path.chmod(0o666)
    assert read_cached(path, b"source") is None
    mask = os.umask(0)
    try:
        write_cached(path, b"source", b"made")
    finally:
        os.umask(mask)
    assert read_cached(path, b"source") == b"made"


@pytest.mark.parametrize(("make", "is_replaced"), [("mkfifo", True), ("mkdir", False)])
def test_what_is_no_file_is_passed_over(path, make, is_replaced):
    path.unlink()
    getattr(os, make)(path)
    assert read_cached(path, b"source") is None
    assert write_cached(path, b"source", b"made") == is_replaced and os.listdir(path.parent) == [path.name]


def test_releases_that_lay_out_one_grammar_differently_keep_their_own_tables(path, tmp_path, monkeypatch):
    text = grammar.grammar_path()
    monkeypatch.setattr(grammar, "grammar_path", lambda: text)
    monkeypatch.setattr(grammar, "__file__", str(tmp_path / "grammar.py"))
    for release, built in (("old", "old"), ("new", "new"), ("old", "again")):
        (tmp_path / "grammar.py").write_text(release)
        monkeypatch.setattr(grammar, "_build_tables", lambda _, built=built: built)
        assert grammar.load_tables() == release

"""What only a whole process shows: streams, signals and imports."""

import json
import os
import signal

import pytest

HEAVY = {"sympy", "casadi", "highspy", "numpy", "lark", "rich", "matplotlib", "openpyxl", "pandas"}


def imported(spawn, *arguments):
    _, err = spawn(*arguments, python=("-X", "importtime", "-m", "gdpc")).communicate()
    return {line.rpartition("|")[2].strip() for line in err.decode().splitlines()}


def test_help_imports_no_solver(spawn):
    modules = imported(spawn, "--help")
    assert "click" in modules and not modules & HEAVY


def test_a_piped_solve_imports_no_display(spawn, plant):
    modules = imported(spawn, "solve", plant)
    assert "gdpc.backend.solve" in modules and not modules & {"rich", "matplotlib", "openpyxl", "pandas"}


def test_standard_input_and_an_ascii_terminal(spawn):
    process = spawn("solve", env={"PYTHONIOENCODING": "ascii"})
    out, _ = process.communicate("var ΔT in [2, 3]; minimize ΔT;".encode("utf-16"))
    assert process.returncode == 0
    assert rb"\u0394T" in out


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", ""), ("utf-8", "\x1a\r\n"), ("cp1252", "\x1a")])
def test_standard_input_as_windows_sends_it(spawn, encoding, end):
    process = spawn("solve", "--json", env={"PYTHONIOENCODING": "cp437"})
    out, _ = process.communicate(f'set S = {{"süd"}};\r\nvar x[S] in [2, 2];\r\n{end}'.encode(encoding))
    assert "x[süd]" in json.loads(out)["variables"]


def test_a_closed_pipe_is_no_error(spawn, plant, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("solve", plant, "-q", "-o", tmp_path / "result.json", stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (b"", 0)
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "optimal"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reports_the_best_so_far(spawn, hen, tmp_path, number):
    hard = hen.parents[1] / "families/hen_l.gdp"
    process = spawn("solve", hard, "--gap", 0, "--abs-gap", 0, "-o", tmp_path / "result.json")
    assert b"nodes" in process.stderr.readline()
    process.send_signal(number)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, b"Traceback" in err) == (4, False)
    assert b"limit (not proved)" in out
    assert json.loads((tmp_path / "result.json").read_text())["reason"].startswith("interrupted")


def test_a_terminal_gets_a_live_line(spawn, plant):
    ours, theirs = os.openpty()
    process = spawn("solve", plant, "--json", stderr=theirs, env={"TERM": "xterm"})
    out, _ = process.communicate()
    shown = os.read(ours, 1 << 16)
    os.close(ours), os.close(theirs)
    assert json.loads(out)["status"] == "optimal"
    assert b"\x1b[?25l" in shown and b"\x1b[?25h" in shown  # the cursor is hidden, and comes back


def test_the_shell_completes_options(spawn):
    words = {"_GDPC_COMPLETE": "bash_complete", "COMP_WORDS": "gdpc solve --time", "COMP_CWORD": "2"}
    assert spawn(env=words).communicate()[0].split() == [b"plain,--time-limit"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_help_on_a_full_disk_is_a_plain_error(spawn):
    with open("/dev/full", "wb") as full:
        process = spawn("--help", stdout=full)
    assert process.communicate()[1] == b"error: cannot write to standard output: No space left on device\n"
    assert process.returncode == 2

"""`gdpc relax`, `gdpc hierarchy`, and the terms in `gdpc check`."""

import pytest


def test_relax_prints_the_bound_and_the_size(cli, hen):
    record = cli("relax", hen, "--json").json
    assert (record["status"], record["steps"], record["bound"]) == ("optimal", 1, pytest.approx(48531.81))
    assert record["size"]["terms"] == 4 and record["size"]["constraints"] > record["size"]["variables"] > 18
    assert cli("relax", hen, "--no-presolve", "--json").json["bound"] < 48000
    run = cli("relax", hen, "--steps", "dnf")
    assert run.code == 0 and "48531.81" in run.out and "dnf" in run.out


def test_emit_goes_to_standard_output_or_to_files(cli, hen, tmp_path):
    printed = cli("relax", hen, "--steps", "2", "--emit", "nl")
    saved = cli("relax", hen, "--steps", "2", "--emit", "nl", "-o", "hen.nl", "--json")
    assert (printed.code, saved.code) == (0, 0) and printed.out == (tmp_path / "hen.nl").read_text()
    assert {path.name for path in tmp_path.iterdir()} == {"hen.nl", "hen.row", "hen.col"}
    assert printed.out.splitlines()[1].split()[:2] == [
        str(saved.json["size"][key]) for key in ("variables", "constraints")
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "x.nl"], "--emit"),
        (["--emit", "nl", "--json"], "-o FILE"),
        (["--emit", "nl", "-o", "missing/x.nl"], "cannot write"),
        (["--steps", "2", "--size-limit", "10"], "deepest depth that fits is 1"),
    ],
)
def test_relax_refuses(cli, hen, arguments, message):
    run = cli("relax", hen, *arguments)
    assert (run.code, run.out) == (2, "") and message in run.err


def test_relax_exit_codes(cli, cases, hen, tmp_path):
    assert cli("relax", cases / "infeasible_only_together.gdp").code == 3
    stopped = cli("relax", hen, "--time-limit", "0", "--emit", "nl", "-o", "x.nl", "--json")
    assert (stopped.code, stopped.json["status"], stopped.json["bound"]) == (4, "limit", None)
    assert not list(tmp_path.iterdir())


def test_hierarchy(cli, hen, tmp_path):
    run = cli("hierarchy", hen, "--json", "--plot", "h.svg")
    levels = {level["name"]: level for level in run.json["levels"]}
    assert run.code == 0 and run.json["proved"] and "<svg" in (tmp_path / "h.svg").read_text()
    assert list(levels) == ["big-M", "0", "0 + bounds from 1", "0 + cuts from 1", "1", "2", "dnf"]
    closed = {name: level["gap_closed"] for name, level in levels.items()}
    assert 0 == closed["big-M"] < closed["0"] < closed["0 + bounds from 1"] <= closed["1"] == closed["dnf"] == 1
    assert levels["0 + cuts from 1"]["size"]["variables"] == levels["0"]["size"]["variables"]
    assert levels["2"]["taken"] == ["exchanger[3] with exchanger[4]"]


def test_hierarchy_says_what_it_skipped(cli, hen):
    out = cli("hierarchy", hen.with_name("boxes.gdp"), "-D", "n=2").out
    assert "2 functions into region[2]" in out and "proposition 4.1" in out
    run = cli("hierarchy", hen, "--size-limit", "10", "--json")
    assert [(level["name"], level["bound"]) for level in run.json["levels"][-2:]] == [("2", None), ("dnf", None)]
    assert run.code == 0 and "size limit" in run.json["levels"][-1]["reason"]


def test_hierarchy_without_an_optimum(cli, cases, hen):
    run = cli("hierarchy", cases / "infeasible_only_together.gdp", "--plot", "h.png")
    assert run.code == 3 and "The model is infeasible" in run.out
    assert cli("hierarchy", hen, "--time-limit", "0", "--plot", "h.png").code == 4


def test_check_names_the_nonlinear_terms(cli, hen):
    terms = cli("check", hen, "--json").json["nonlinear_terms"]
    assert [(each["kind"], each["count"], each["lines"]) for each in terms] == [
        ("fractional", 2, [22]),
        ("fractional", 2, [25]),
    ]
    assert "Q[3]/dT[3]" in cli("check", hen).out

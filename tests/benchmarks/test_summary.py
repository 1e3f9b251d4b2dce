import pytest

from benchmarks.performance_profile import ratios
from benchmarks.records import Record, read_records, recording
from benchmarks.summary import align, shifted_mean, summarise


def record(model, solver, verdict, seconds, objective=10.0, bound=10.0):
    status = "optimal" if verdict == "proved" else "limit"
    numbers = (objective, bound, 8.0, 10.0, 1.0, seconds, seconds, 50.0, 15.0)
    return Record("set", model, "nonconvex", solver, verdict, status, *numbers, "a, note")


RECORDS = [
    record("a", "gdpc", "proved", 1),
    record("a", "scip-bigm", "proved", 3),
    record("a", "scip-hull", "wrong", 0.5),
    record("b", "gdpc", "proved", 7),
    record("b", "scip-bigm", "unproved", 16, bound=5.0),
    record("b", "scip-hull", "unproved", 16, bound=9.0),
    record("cut short", "gdpc", "proved", 1),
]


def test_the_better_route_is_chosen_per_model_and_is_never_a_wrong_one():
    assert [(r.model, r.solver) for r in align(RECORDS)["SCIP"]] == [("a", "scip-bigm"), ("b", "scip-hull")]


def test_what_is_not_proved_is_charged_the_limit():
    runs = align(RECORDS)
    assert [shifted_mean(runs[solver]) for solver in ("gdpc", "SCIP", "scip-hull")] == pytest.approx([3, 7, 15])


def test_the_summary():
    text = summarise(RECORDS)
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    assert ["scip-hull", "0/2", "1", "0", "15.00", "15.00", "60.0%", "55.0%", "50"] in rows
    assert "gdpc's time over SCIP's: 0.43 on all (2)" in text
    assert "Proved by gdpc and not by SCIP (1): b" in text
    assert "Wrong: scip-hull on a" in text


def test_the_profile_counts_only_proofs():
    assert ratios(align(RECORDS)) == {"gdpc": [1, 1], "scip-bigm": [3], "scip-hull": [], "SCIP": [3]}


def test_each_row_can_be_read_as_soon_as_it_is_written(tmp_path):
    first = RECORDS[0]._replace(bound=None)
    with recording(tmp_path / "results.csv") as write:
        write(first)
        assert read_records(tmp_path / "results.csv") == [first]


def test_times_from_a_busy_machine_are_flagged():
    assert "busy" not in summarise(RECORDS)
    assert "busy. 1 of 1 runs" in summarise([RECORDS[0]._replace(cpu_seconds=0.5)])

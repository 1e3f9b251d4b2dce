"""The NLP bounder and the paper's method."""

import pytest

import gdpc
from benchmarks import paper
from benchmarks.instances import OWN_FOLDERS, select
from gdpc.backend.search.branching import bisection, most_fractional
from gdpc.backend.search.splits import halves

RIDGES = """
var x, y in [0, 6];
minimize sin(3 * x) * cos(2 * y) + 0.05 * (x - 3)^2 + 0.05 * (y - 3)^2;
disjunction { term { x + y <= 4; } term { x + y >= 8; } }
"""


@pytest.mark.parametrize("options", [{"bounder": "nlp"}, {"method": "paper"}], ids=["nlp", "paper"])
@pytest.mark.parametrize("instance", select(OWN_FOLDERS[:1], []), ids=lambda instance: instance.name)
def test_the_paper_models_are_proved(instance, options):
    result = gdpc.solve(gdpc.load(instance.path), **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(instance.reference.objective, rel=1e-4))


@pytest.mark.parametrize("options", [{"bounder": "nlp"}, {"method": "paper"}], ids=["nlp", "paper"])
def test_the_nlp_is_solved_below_the_root(options):
    result = gdpc.solve(gdpc.parse(RIDGES), steps=0, node_limit=3, **options)
    assert result._outcome.statistics.stages["perspective NLP"].calls >= result.nodes
    assert "perspective NLP" not in gdpc.solve(gdpc.parse(RIDGES), node_limit=3)._outcome.statistics.stages


def test_basic_steps_save_the_branching(load):
    with_steps, without = (gdpc.solve(load("boxes", n=3), method="paper", steps=steps) for steps in (1, 0))
    assert (with_steps.nodes, with_steps.status, without.status) == (1, "optimal", "optimal")
    assert without.nodes > 1


def test_it_branches_on_booleans_by_fraction_and_on_ranges_by_bisection(monkeypatch):
    splits = []

    def recorded(box, variable, below, above):
        splits.append((below < above, (below + above) / 2, box[:, variable].mean()))
        return halves(box, variable, below, above)

    for rule in (bisection, most_fractional):
        monkeypatch.setattr(rule, "halves", recorded)
    gdpc.solve(gdpc.parse(RIDGES), method="paper", steps=0, node_limit=12)
    assert splits[0][0] and 0 < splits[0][1] < 1
    bisections = [(at, middle) for is_discrete, at, middle in splits if not is_discrete]
    assert bisections and all(at == middle for at, middle in bisections)


def test_bounding_percent():
    # The cutoff holds x at 2, and y keeps half of its range.
    model = gdpc.parse("var x, y in [0, 8]; minimize x; x >= 2; x + y <= 6;")
    assert gdpc.solve(model, method="paper").to_dict()["bounding_percent"] == pytest.approx(75, abs=0.01)
    assert "bounding_percent" not in gdpc.solve(model).to_dict()


@pytest.mark.parametrize(
    ("name", "status"), [("infeasible_only_together", "infeasible"), ("unbounded_in_one_term", "unbounded")]
)
def test_other_statuses(load, name, status):
    assert gdpc.solve(load(name), method="paper").status == status


def test_the_tables_have_a_figure_of_ours_for_each_of_the_papers():
    for example in (paper.BOXES[0], paper.PROCESSES[0]):
        for rows in (paper.sizes, paper.reformulations, paper.bounds, lambda each: paper.searches(each, 60)):
            theirs, *ours = rows(example)
            assert ours and all(len(row) == len(theirs) and "-" not in row for row in ours)

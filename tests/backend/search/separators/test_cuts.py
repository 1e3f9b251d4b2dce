"""Cuts from integrality keep every point of small models that are enumerated, and close what they should."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from gdpc.backend.defaults import CORE
from gdpc.backend.lp.rows import Rows
from gdpc.backend.outcome import Settings
from gdpc.backend.search.bounder import Bounded
from gdpc.backend.search.node_solver import NodeSolver
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.runner import built
from gdpc.backend.search.separators.cutter import Cutter
from gdpc.backend.search.separators.gomory import Gomory
from gdpc.backend.search.separators.workbench import Workbench
from gdpc.backend.solve import solve
from gdpc.kernels.cuts.aggregation import Multipliers, round_sums
from gdpc.language import parse
from tests.backend.searches import cutting_at_once, new_search
from tests.fuzz.cuts import GENERATORS, run_cut_trial

INTEGERS = 7


def random_model(seed):
    """Its text, and every vertex of every slice at whole values. Two variables are continuous, and one has no end."""
    rng = random.Random(seed)
    ranges = [(0, 1)] * 5 + [rng.choice([(0, 1), (-2, 1), (3, 6)]) for _ in range(2)]
    inside = np.array([rng.uniform(*ends) for ends in ranges] + [rng.uniform(0, 9), rng.uniform(0, 3)])
    rows = []
    for _ in range(4):
        row = np.array([rng.choice([0, rng.randint(-9, 19)]) for _ in range(INTEGERS)] + [0, 0])
        row[INTEGERS:] = [rng.choice([0, 0, rng.randint(-4, 4)]) for _ in range(2)]
        rows.append([*row, -int(row @ inside) - 2])
    unit = np.eye(INTEGERS + 3, dtype=int)
    rows.append(unit[INTEGERS] - rng.randint(4, 9) * unit[0])
    rows += [unit[i] + unit[j] - unit[-1] for i, j in itertools.combinations((1, 2, 3), 2) if seed % 3 == 0]
    names = [f"x{j}" for j in range(INTEGERS + 2)]
    text = "".join(f"var x{j} integer in [{low}, {high}];" for j, (low, high) in enumerate(ranges))
    cost = " + ".join(f"{rng.randint(-9, 3)} * {x}" for x in names[:-1])
    text += f"var x7 in [0, 9]; var x8 >= 0; minimize 3 * x8 + {cost};"
    text += "".join(
        f"{' + '.join(f'{a} * {x}' for a, x in zip(row, names, strict=False))} <= {-row[-1]};" for row in rows
    )

    rows = np.array([*rows, -unit[7], unit[7] - 9 * unit[-1], -unit[8], unit[8] - 10**4 * unit[-1]])
    whole = np.array(list(itertools.product(*(range(low, high + 1) for low, high in ranges))))
    rest, points = whole @ rows[:, :INTEGERS].T + rows[:, -1], []
    for i, k in itertools.combinations(range(len(rows)), 2):
        (a, b), (c, d) = rows[i, 7:9], rows[k, 7:9]
        if determinant := a * d - b * c:
            scaled = np.column_stack([b * rest[:, k] - d * rest[:, i], c * rest[:, i] - a * rest[:, k]])
            holds = (np.sign(determinant) * (determinant * rest + scaled @ rows[:, 7:9].T) <= 0).all(axis=1)
            points.append(np.column_stack([whole, scaled / determinant])[holds])
    return text, np.concatenate(points)


def root_of(text):
    problem = new_search(parse(text)).problem
    if problem.base.box is None:
        return None, None
    tools = NodeSolver(problem, problem.base.layout, problem.base.box, Plugins()).tools
    return tools, tools.bounder.bound(tools.box, None, rounds=25)


def worst_excess(cuts: Rows, tools, points):
    """With no tolerance at all."""
    columns = np.column_stack([points, np.ones(len(points))])[:, np.minimum(tools.hull.own, points.shape[1])]
    terms = columns[:, cuts.column].astype(np.longdouble) * cuts.value
    return np.add.reduceat(terms, cuts.start, axis=1).max(initial=-1.0) if len(cuts.length) else -1.0


class Checked:
    def __init__(self, generator, points, counts):
        self.generator, self.name, self.points, self.counts = generator, generator.name, points, counts

    def cuts(self, vertex):
        cuts = self.generator.cuts(vertex)
        assert worst_excess(cuts, self.generator.tools, self.points) <= 0, self.name
        self.counts[self.name] += len(cuts.length)
        return cuts


def test_no_cut_excludes_a_point():
    counts = Counter()
    for seed in range(60):
        text, points = random_model(seed)
        tools, root = root_of(text)
        if isinstance(root, Bounded):
            generators = [Checked(each, points, counts) for each in built(CORE.cut_generators, tools)]
            assert isinstance(Cutter(tools, generators).cut(root), Bounded) or not len(points)
    assert min(counts[name] for name in GENERATORS) >= 5


def test_any_multipliers_give_valid_cuts():
    count = 0
    for seed in range(30):
        text, points = random_model(seed)
        tools, root = root_of(text)
        if isinstance(root, Bounded):
            workbench, rng = tools.shared(Workbench), np.random.default_rng(seed)
            vertex = workbench.vertex(rng.uniform(*np.clip(tools.relaxation.lp.box, -9, 9)))
            values = rng.integers(-6, 7, 300) / 3 * 10.0 ** rng.choice([0, 0, 0, -9, 7], 300)
            sums = Multipliers(np.arange(0, 301, 3), rng.integers(0, len(vertex.slack), 300), values)
            cuts = workbench.run(round_sums, vertex, sums)
            assert worst_excess(cuts, tools, points) <= 0
            count += len(cuts.length)
    assert count > 300


def test_awkward_numbers_keep_the_optimum():
    trials = [run_cut_trial(seed) for seed in range(8)]
    assert [trial.fault for trial in trials if trial.fault] == []
    assert sum(trial.has_cuts for trial in trials) >= 4


def test_the_audit_names_a_wrong_generator(monkeypatch):
    cuts = Gomory.cuts

    def too_deep(generator, vertex):
        rows = cuts(generator, vertex)
        return rows._replace(value=rows.value + 9.0 * (rows.column == vertex.one))

    monkeypatch.setattr(Gomory, "cuts", too_deep)
    assert any("gomory" in run_cut_trial(seed).fault for seed in range(8))


BINARIES = "var a, b, c, d binary;"
CASES = {
    "clique": (f"{BINARIES} minimize -a - b - c; a + b <= 1; b + c <= 1; a + c <= 1;", -1),
    "knapsack_cover": (f"{BINARIES} minimize -a - b - c - d; 5 * a + 6 * b + 7 * c + 8 * d <= 17;", -2),
    "implied_bounds": (f"{BINARIES} var x in [0, 1]; var y in [0, 9]; minimize a - 2 * x; x + y <= 10 * a;", -1),
    "lifted_rows": (f"{BINARIES} var x in [0, 4]; minimize x^2 - 2 * x + 0.5 * a; x <= 4 * a;", -0.5),
    "mir": ("var n integer in [0, 9]; var s, t >= 0; minimize n + 3 * t; n + s >= 2.5; s <= t;", 3),
    "gomory": ("var m, n integer in [0, 9]; minimize -1.5 * n; 3 * m + 2 * n <= 12; 2 * n <= 3 * m + 2;", -4.5),
}


@pytest.mark.parametrize("name", CASES)
def test_each_generator_closes_its_textbook_gap(name):
    text, optimum = CASES[name]
    tools, root = root_of(text)
    assert root.bound < optimum - 0.1
    generators = [each for each in built(CORE.cut_generators, tools) if each.name == name]
    assert Cutter(tools, generators).cut(root).bound == pytest.approx(optimum, abs=0.01)


LOTS = """set T = 1..14; param need[T] = [57, 46, 48, 63, 30, 71, 64, 70, 28, 60, 44, 41, 51, 74];
    var on[T] binary; var make[T], stock[T] >= 0;
    minimize sum(150 * on[t] + stock[t] for t in T);
    for t in T { make[t] <= 900 * on[t]; make[t] + (stock[t - 1] if t > 1 else 0) == need[t] + stock[t]; }"""


def test_a_restart_with_cuts_saves_most_of_the_tree():
    alone = {"outer_approximation", "components", "presolve"}
    plain = solve(parse(LOTS), Settings(disabled=alone | GENERATORS))
    with cutting_at_once():
        cut = solve(parse(LOTS), Settings(disabled=alone))
    assert cut.objective == pytest.approx(plain.objective)
    assert cut.root_bound > plain.root_bound
    assert cut.nodes < plain.nodes / 5

"""Convex and nearly convex spellings: `python -m tests.fuzz.convexity --models 2000`, or `--show SEED` for one.

Each function is written in random units, in a random place of a model, and with or without names for its parts.
NumPy evaluates the same text. No claim of curvature may fail on a chord, and no row of the relaxation and no bound may
cut off a sampled point.
"""

import random
import re
import sys
from collections import Counter
from typing import NamedTuple

import click
import numpy as np

import gdpc
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.outcome import Settings
from gdpc.backend.relaxation.hull_lp import Relaxation
from gdpc.backend.solve import solve
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.strengthen.convex_forms import with_convex_forms, with_hidden_convexity

# Each is convex, or bounds a convex set, for positive arguments if K is 1. P is a positive number.
# A part in braces may get a name.
FUNCTIONS = [
    "X*{X + Y} + Y*(Y - X) - 2*K*{X*Y}",
    "(X - P)^2 + (Y - 2)^2 + 2*K*{X*Y}",
    "{X + Y + Z}*(X + K*Y + Z - P) + Y*Z - Z*Y",
    "(X - Y)*(X - K*Y) + (Y - Z)^2 + P*X",
    "-log({X*Y^P}) + (K - 1)*log(Z*X)",
    "exp(X/3)*exp(-Y/3)*Z^(K - 2) + Y^2",
    "log({exp(X) + P*exp(Y - Z)} + K - 1) - X/2",
    "log({1/X + P/(Y*Z)} + (K - 1)*X)",
    "X*log({X/Y}) + (K - 1)*Y*log(X)",
    "X*(log({X/(X + K*Y)}) - P)",
    "X*(log(P*X) - K*log(Y))",
    "X*log(X) + Y*log(Y) - K*(X + Y)*log(X + Y)",
    "(X - Y)*(log(X) - log(Y)*K)",
    "-Y^K*log(1 + P*X/Y)",
    "Y*exp({X/(Y + 1)})*K + exp(X/(Y + 1))",
    "{0.001 + 0.999*Z}*((X/(0.001 + 0.999*Z))^2 - P*X/(0.001 + 0.999*Z) + (2 - Y/(0.001 + 0.999*K*Z))^2)",
    "Z*(sqrt(1 + (X/Z)^2) + (K - 1)*(Y/Z)^2)",
    "Z*((X/Z)^3 - 3*K*(X/Z)^2 + 4*(X/Z)^2)",
    "Z*max(X/Z - P, abs(Y/Z - 1)^K)",
    "{X^2 + 2*K*X*Y + Y^2 + P}/Z",
    "-{X*Y}/{X + K*Y} + (K - 1)*Z^2/(X + K*Y)",
    "X^2/(P + X) - K*Y/(1 + Y)",
    "sqrt({X^2 - 2*K*X*Y + Y^2 + (Z - P)*(Z - P)})",
    "sqrt(X*X - 2*X + K + Y^2)",
    "({X^4 + P*Y^4} + Z^(4*K))^0.25",
    "-(sqrt(X) + P*Y^(K/2))^2",
    "-1/{1/X + P/Y^K}",
    "-(X*Y^K*{Z + X})^(1/3)",
    "X^2/(sqrt(Y)*Z^(K/2))",
    "X^4 + Y^4 + K*P*X*Y",
    "X^4 + Y^4 + 6*K*X^2*Y^2",
    "X^2 + Y^2 + K*P*sin(X)*Y/4",
    "X^2/Y + Y^3 + K*P*sqrt(X*Y)",
    "-log((X - Y)^2 + K - 1) + X^2 + Y^2",
    "exp(X*(X + K*Y)/9 + Y^2/36)",
]
CONES = [
    "X^2 + (Y - P)^2 - Z^2 + K - 1",
    "X*X + (K - 1)*X - Y*Z",
    "(X - 1)^2 + P - (Y + K - 1)*Z",
    "X*Y + K*X*Z - Y*Z",
    "(X + Y)*(X - Y) + K*P",
    "X^2 + 2*K*X*Y + Y^2 - (Z - P)^2",
    "P - X*Y^2*Z^K",
    "X^(3*K) - P*Y^2*Z",
    "X^2/Z - Y^K*{X + Z}",
]
_RANGES = [(0.1, 5), (0.5, 3), (1, 4), (0, 4), (0, 1), (0.1, 5), (0, 4), (-3, 4), (-4, -0.5), (-2, 0)]
_NAMES = "xyz"
_NUMPY = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "sin": np.sin, "abs": np.abs, "max": np.maximum}


class Case(NamedTuple):
    text: str
    term: str  # a model whose only term is the function, on the box of the points
    values: np.ndarray  # of the function at two sets of points, and half way between them
    points: list[dict[str, float]]  # feasible ones, the best first
    best: float


def _evaluated(text, at):
    found = eval(text.replace("^", "**").replace("{", "(").replace("}", ")"), _NUMPY | at)
    found = found + sum(0 * _evaluated(part, at) for part in re.findall(r"\{(.*?)\}", text))  # 1 / (1 / 0) is not 0
    return np.where(np.abs(found) < 1e7, found, np.nan)


def random_case(seed):
    rng, samples = random.Random(seed), np.random.default_rng(seed)
    template = (FUNCTIONS + CONES)[seed % len(FUNCTIONS + CONES)]
    nearly = 1 + rng.choice([-1, 1]) * rng.choice([1e-9, 1e-4, 0.02, 0.3])
    text = template.replace("K", repr(rng.choice([1, nearly]))).replace("P", repr(rng.choice([0.3, 1, 2.5])))
    units = {name: rng.choice([1, 1, 1, 1e-3, 7.3, 1e4]) for name in _NAMES}
    box = {name: rng.choice(_RANGES) for name in _NAMES}
    for name, unit in units.items():
        text = text.replace(name.upper(), name if unit == 1 else f"({name}/{unit})")
        box[name] = tuple(unit * end for end in box[name])
    # Many points lie on a face of the box.
    ends = [
        {n: np.clip(samples.uniform(1.1 * a - 0.1 * b, 1.1 * b - 0.1 * a, 3000), a, b) for n, (a, b) in box.items()}
        for _ in range(2)
    ]
    at = ends[0]
    values = np.array([_evaluated(text, each) for each in (*ends, {n: (at[n] + ends[1][n]) / 2 for n in at})])
    goal = " + ".join(f"{rng.uniform(-1, 1):.2f}*{name}/{unit}" for name, unit in units.items())

    parts = re.findall(r"\{(.*?)\}", text) if rng.random() < 0.3 else []
    written, rows, named = text, [], {}
    for k, part in enumerate(dict.fromkeys(parts)):
        written, named[f"s{k}"] = written.replace(f"{{{part}}}", f"s{k}"), _evaluated(part, at)
        rows.append(f"s{k} == {part};")
    written = written.replace("{", "(").replace("}", ")")
    place = "row" if template in CONES else rng.choice(["objective", "row", "equality"])
    is_feasible, costs = np.isfinite(values[0] + sum(named.values())), _evaluated(goal, at)
    if place == "row":
        level = 0.0 if template in CONES or not is_feasible.any() else float(np.median(values[0][is_feasible]))
        rows.append(rng.choice([f"{written} <= {level!r};", f"{-level!r} <= -({written});"]))
        is_feasible &= values[0] <= level
        if rng.random() < 0.3:
            rows.append(f"x/{units['x']} <= z/{units['z']};")
            is_feasible &= at["x"] / units["x"] <= at["z"] / units["z"]
    else:
        named["w"], costs = values[0], costs + values[0]
        rows.append(f"w == {written};" if place == "equality" else "")
        goal += " + w" if place == "equality" else f" + {written}"

    own = "".join(f"var {name} in [{lo!r}, {hi!r}];" for name, (lo, hi) in box.items())
    head, body, known = own, " ".join(rows), {}
    if place != "objective" and rng.random() < 0.5:  # only the term has the box
        head = "".join(f"var {name} in [{-5 * unit!r}, {6 * unit!r}];" for name, unit in units.items())
        bounds = " ".join(f"{lo!r} <= {name} <= {hi!r};" for name, (lo, hi) in box.items())
        rest = f"x == {-5 * units['x']!r};" + " w == 50;" * ("w" in named)
        body, known = f"disjunction {{ term On {{ {bounds} {body} }} term Off {{ {rest} }} }}", {"On": 1.0, "Off": 0.0}
    head += "".join(f"var {name} in [-1e7, 1e7];" for name in named)
    order = [k for k in np.argsort(costs) if is_feasible[k]]
    points = [
        {name: float(each[k]) for name, each in (at | named).items()} | known for k in order[:: 1 + len(order) // 40]
    ]
    term = f"{own} minimize {text.replace('{', '(').replace('}', ')')};"
    return Case(f"{head}\nminimize {goal};\n{body}", term, values, points, costs[order[0]] if order else np.inf)


def faults_of(case, node_limit=10):
    with np.errstate(all="ignore"):
        yield from _false_labels(case)
        yield from _cuts_off(case)
    outcome = solve(parse(case.text), Settings(node_limit=node_limit, time_limit=20))
    if outcome.status == "infeasible" and case.points:
        yield "infeasible, but there is a point"
    if outcome.bound is not None and outcome.bound > case.best + 1e-7 * (1 + abs(case.best)):
        yield f"the bound {outcome.bound} cuts off a point of value {case.best}"


def _false_labels(case):
    model = parse(case.term)
    classes = gdpc.parse(case.term).nonlinear_terms
    if len(classes) == 1 == classes[0]["count"] and not hasattr(model.objective.expression, "terms"):
        sag = (case.values[:2].mean(axis=0) - case.values[2]) / (1 + np.abs(case.values).max(axis=0))
        sign = {"convex": 1, "concave": -1}.get(classes[0]["curvature"], 0)
        if (sign * sag < -1e-12).any():
            yield f"called {classes[0]['curvature']}, but a chord says otherwise"


def _cuts_off(case):
    """Tangents are taken at corners, on faces and inside."""
    model, clock = parse(case.text), Clock()
    layout, box, _ = propagated(with_hidden_convexity(with_convex_forms(lower(model))), clock)
    if box is None:
        yield from ["propagation finds no point"] * bool(case.points)
        return
    relaxation = Relaxation(layout, box, clock)
    relaxation.load(box, None)
    relaxation.add_whole_pool()
    lo, hi = np.clip(relaxation.live, -1e7, 1e7)
    for share in np.clip(np.random.default_rng(0).uniform(-0.3, 1.3, (8, layout.size)), 0, 1):
        relaxation.add_tangents(lo + share * (hi - lo), np.ones(layout.size))
    # On the very edge of a domain, the rounding of plain lowering may leave a point without a value.
    tape, plain = Tape(layout.program.quantities), Tape(lower(model).quantities)
    points = [np.array([point[v.name] for v in model.variables]) for point in case.points]
    points = [point for point in points if not np.isnan(plain.values(point)).any()]
    lifted = [tape.values(point)[layout.quantity] for point in points]
    for values in lifted[::5]:
        relaxation.add_tangents(np.nan_to_num(values), np.ones(layout.size))
    rows = relaxation.lp.rows
    for point, values in zip(points, lifted, strict=True):
        own = np.where(values[layout.weight[layout.scope]] > 0.5, values, 0.0)[relaxation.hull.own]
        excess = np.where(rows.equal, np.abs(rows.times(own)), rows.times(own))
        if not (excess <= 1e-11 * rows._replace(value=np.abs(rows.value)).times(np.abs(own) + 1e-3)).all():
            yield f"a row of the relaxation cuts off {point} by {excess.max():.3g}"
            return


@click.command()
@click.option("--models", default=2000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first model.")
@click.option("--show", type=int, metavar="SEED", help="Print one model, with its faults.")
def main(models, first, show):
    counts = Counter()
    for seed in range(first, first + models) if show is None else [show]:
        with np.errstate(all="ignore"):
            case = random_case(seed)
        if show is not None:
            click.echo(case.text)
        faults = list(faults_of(case))
        counts.update(models=1, wrong=bool(faults), rewritten=bool(gdpc.parse(case.text).convex_forms))
        for fault in faults:
            click.echo(f"{seed} WRONG {fault}")
    click.echo(dict(counts))
    sys.exit(bool(counts["wrong"]))


if __name__ == "__main__":
    main()

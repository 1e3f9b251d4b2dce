"""Tables 2 to 9 and appendix C of Ruiz and Grossmann, with gdpc's figures beside theirs. Prints Markdown."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import click

import gdpc
from benchmarks.instances import OWN_FOLDERS, select
from benchmarks.tables import number, table
from benchmarks.tolerances import objective_slack

DEPTHS = (0, 1, "dnf")


class Example(NamedTuple):
    """With the paper's figures, as it prints them."""

    title: str
    name: str
    n: int | None
    size: str  # tables 2 and 6
    reformulations: str  # tables 3 and 7
    bounds: str  # tables 4 and 8
    search: str  # tables 5 and 9

    def load(self, name: str = "") -> gdpc.Model:
        [instance] = select(OWN_FOLDERS, [name or self.name])
        return gdpc.load(instance.path, {"n": self.n} if self.n else {})

    @property
    def optimum(self) -> float:
        [instance] = select(OWN_FOLDERS, [self.name])
        assert instance.reference.objective is not None
        return instance.reference.objective * (self.n or 1)


# fmt: off
BOXES = (
    Example("Instance 1", "boxes", 1, "2 1 0 1 0", "1 6 10 1 9 13",
            "-1.55 -2.58 -1.6 -1.6", "2 0.5 1 0.2"),
    Example("Instance 2", "boxes", 10, "20 10 0 10 0", "10 60 100 10 81 130",
            "-15.53 -25.84 -16.0 -16.0", "286 20 1 0.3"),
    Example("Instance 3", "boxes", 100, "200 100 0 100 0", "100 600 1000 100 801 1300",
            "-155.30 -258.40 -160.0 -160.0", ">12000 >1000 1 1.9"),
)
PROCESSES = (
    Example("Procnet 1", "procnet", None, "5 2 1 1 3", "2 12 19 2 12 20",
            "18.61 11.85 16.01 16.01", "51.3 3 6 67.0 2 4"),
    Example("RXN 1", "rxn", None, "4 2 1 1 6", "2 17 31 2 20 37",
            "42.89 -337.5 -320.0 -320.0", "51.0 2 7 66.0 2 7"),
    Example("HEN 1", "hen", None, "18 2 2 2 21", "2 53 90 2 117 273",
            "48531 38729.27 48230 48531", "13.8 3 15 35.0 1 14"),
)
# fmt: on
SQUARES = Example("Appendix C", "squares", None, "", "", "", "")

Row = list[str]


def solved(example: Example, limit: float = math.inf, **options: Any) -> tuple[gdpc.Result, float]:
    """With its CPU seconds. Fails unless the answer, proved or not, agrees with the reference."""
    model = example.load()
    started = time.process_time()
    result = gdpc.solve(model, should_stop=lambda: time.process_time() > started + limit, **options)
    seconds = time.process_time() - started
    slack = objective_slack(example.optimum)
    is_valid = result.status in ("optimal", "limit") and (
        result.bound is None or result.bound <= example.optimum + slack
    )
    if not is_valid or (result.status == "optimal" and abs((result.objective or 0.0) - example.optimum) > slack):
        raise click.ClickException(f"{example.title}: {result!r} disagrees with the optimum {example.optimum}")
    return result, seconds


def sizes(example: Example) -> Iterator[Row]:
    model = example.load()
    size, top_level = model.size, sum(relation.is_Relational for relation in model.constraints)
    yield ["paper", *example.size.split()]
    yield [
        "gdpc",
        *map(str, (size["variables"], size["booleans"], size["propositions"], size["disjunctions"], top_level)),
    ]


def reformulations(example: Example) -> Iterator[Row]:
    row = ["gdpc"]
    for depth in DEPTHS[:2]:
        variables, constraints, _, terms = (
            count or 0 for count in gdpc.relax(example.load(), steps=depth).size.values()
        )
        row += map(str, (terms, variables - terms, constraints))
    yield from (["paper", *example.reformulations.split()], row)


def bounds(example: Example) -> Iterator[Row]:
    def row(title: str, model: gdpc.Model, presolve: bool = True) -> Row:
        found = [gdpc.relax(model, steps=depth, presolve=presolve).bound for depth in DEPTHS]  # type: ignore[arg-type]
        return [title, *(number(value, ".6g") for value in (optimum, *found))]

    optimum = solved(example)[0].objective
    yield ["paper", *example.bounds.split()]
    if example.n:
        yield row("gdpc, the paper's underestimator", example.load("boxes_convex"))
    else:
        yield row("gdpc, no presolve", example.load(), presolve=False)
    yield row("gdpc", example.load())


def searches(example: Example, limit: float) -> Iterator[Row]:
    row = ["gdpc"]
    for depth in DEPTHS[:2]:
        result, seconds = solved(example, limit, method="paper", steps=depth)
        more = ">" * (result.status == "limit")
        row += [] if example.n else [number(result.to_dict().get("bounding_percent"), ".1f")]
        row += [f"{more}{result.nodes}", f"{more}{seconds:.2f}"]
    yield from (["paper", *example.search.split()], row)


def appendix(example: Example) -> Iterator[Row]:
    yield ["paper, linear relaxation (BARON)", "-", "-", ">1000"]
    yield ["paper, nonlinear relaxation", "-", "1", "1"]
    for title, options in (("gdpc, the paper's method", {"method": "paper"}), ("gdpc, default", {})):
        result, seconds = solved(example, **options)
        yield [title, number(result.root_bound, ".6g"), str(result.nodes), f"{seconds:.2f}"]


def at_depths(*titles: str) -> list[str]:
    return [f"{title}, depth {depth}" for depth in DEPTHS[:2] for title in titles]


def show(title: str, columns: Sequence[str], rows: Callable[[Example], Iterator[Row]], of: Sequence[Example]) -> None:
    lines = [[f"{example.title}: {source}", *cells] for example in of for source, *cells in rows(example)]
    click.echo(f"### {title}\n\n{table(['', *columns], lines)}\n")


@click.command()
@click.option(
    "--limit", type=click.FloatRange(0, min_open=True), default=15, show_default=True, help="CPU seconds per search."
)
def main(limit: float) -> None:
    """Reproduce the paper's tables. Fails on a wrong answer."""
    solved(BOXES[0], method="paper")  # loads the solvers, which is not part of any time
    for first, examples in ((2, BOXES), (6, PROCESSES)):
        parts = ("continuous", "Booleans", "logic", "disjunctions", "global rows")
        show(f"Table {first}: the models", parts, sizes, examples)
        show(
            f"Table {first + 1}: the relaxations", at_depths("weights", "continuous", "rows"), reformulations, examples
        )
        show(f"Table {first + 2}: bounds at the root", ("optimum", "depth 0", "depth 1", "DNF"), bounds, examples)
        columns = at_depths("nodes", "s") if examples is BOXES else at_depths("bounding %", "nodes", "s")
        show(f"Table {first + 3}: branch-and-bound", columns, lambda example: searches(example, limit), examples)
    show("Appendix C: a nonlinear relaxation", ("root bound", "nodes", "s"), appendix, [SQUARES])


if __name__ == "__main__":
    main()

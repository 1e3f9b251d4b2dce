"""`make bench-fresh`: writes a folder of models with random data, which the defaults were not tuned on."""

import json
import re
from collections.abc import Callable
from itertools import product
from pathlib import Path
from random import Random
from typing import Any

import click

FAMILIES = Path(__file__).parent / "models" / "families"


class Draw(Random):
    def table(self, low: float, high: float, *shape: int) -> Any:
        """Nested lists of numbers with three digits."""
        if not shape:
            return float(f"{self.uniform(low, high):.3g}")
        return [self.table(low, high, *shape[1:]) for _ in range(shape[0])]


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)]


def with_data(family: str, sets: dict[str, list[Any]], **params: Any) -> str:
    """The family's large model, with these sets and params in place of its own."""
    values = {("param", name): json.dumps(value) for name, value in params.items()}
    for name, members in sets.items():
        values["set", name] = "{" + json.dumps(members)[1:-1].replace("[", "(").replace("]", ")") + "}"
    text = (FAMILIES / f"{family}_l.gdp").read_text(encoding="utf-8")
    for (keyword, name), value in values.items():
        text, found = re.subn(rf"^({keyword} {name}\b[^=]*)=[^;]*;", rf"\1= {value};", text, flags=re.MULTILINE)
        if found != 1:
            raise click.ClickException(f"{family}_l.gdp has no {keyword} {name}")
    return text


def water(draw: Draw) -> str:
    effluents, units, species = names("E", 6), names("U", 4), names("S", 3)
    options = list(product(units, names("T", 3)))
    removal, ppm = draw.table(0, 0.5, len(options), 3), draw.table(10, 150, len(effluents), 3)
    for row, shares in enumerate(removal):
        shares[row // 3 % 3] = draw.table(0.85, 0.98)
    for row, levels in enumerate(ppm):
        levels[row % 3] = draw.table(400, 900)
    return with_data(
        "water",
        {"Effluents": effluents, "Units": units, "Species": species, "Options": options},
        flow=draw.table(15, 40, len(effluents)),
        ppm=ppm,
        limit=draw.table(60, 110, 3),
        removal=removal,
        invest=draw.table(5, 8, len(options)),
        operate=draw.table(0.35, 0.85, len(options)),
    )


def pooling(draw: Draw) -> str:
    sources, pools, products, qualities = names("S", 8), names("P", 4), names("F", 6), names("Q", 2)
    sets: dict[str, list[Any]] = {"Sources": sources, "Pools": pools, "Products": products, "Qualities": qualities}
    sets["Inlets"] = [(source, pool) for pool in pools for source in draw.sample(sources, 4)]
    sets["Outlets"] = [(pool, fuel) for pool in pools for fuel in draw.sample(products, 5)]
    sets["Direct"] = [(draw.choice(sources), fuel) for fuel in products[::2]]
    assay = draw.table(0.6, 4, len(sources), len(qualities))
    return with_data(
        "pooling",
        sets,
        price=[round(69 - 4 * sum(row) / len(row) + draw.uniform(-1, 1), 1) for row in assay],
        supply=draw.table(60, 100, len(sources)),
        assay=assay,
        size=draw.table(160, 260, len(pools)),
        rent=draw.table(50, 100, len(pools)),
        revenue=draw.table(61, 65, len(products)),
        demand=draw.table(70, 160, len(products)),
        spec=draw.table(1.8, 3, len(products), len(qualities)),
        crews=3,
    )


def reactors(draw: Draw) -> str:
    return with_data(
        "reactors",
        {"Trains": names("T", 2)},
        stages=3,
        flow=draw.table(8, 14, 2),
        volume=draw.table(6, 10, 4),
        rent=draw.table(38, 56, 4),
        stock=[1, 1, 1, 1],
        k=draw.table(1.1, 1.7, 4),
        ks=draw.table(0.1, 0.2, 4),
        supply_A=draw.table(60, 72),
        supply_B=draw.table(60, 72),
        permit_D=draw.table(3.2, 3.8),
    )


def hen(draw: Draw) -> str:
    hot, cold = names("H", 2), names("C", 3)
    return with_data(
        "hen",
        {"Hot": hot, "Cold": cold, "Streams": hot + cold, "Media": [*hot, *cold, "steam", "water"]},
        stages=2,
        t_in=[*draw.table(450, 500, 2), *draw.table(305, 335, 3), 540, 293],
        t_out=[*draw.table(335, 350, 2), *draw.table(440, 470, 3), 540, 308],
        film=[*draw.table(0.9, 1.6, 5), 5, 1.6],
        fcp=[*draw.table(10, 14, 2), *draw.table(5, 10, 3)],
    )


def job_shop(draw: Draw) -> str:
    jobs, machines = 9, 6
    return f"""set Jobs = 1..{jobs};
set Steps = 1..{machines};
param machine[Jobs, Steps] = {[draw.sample(range(machines), machines) for _ in range(jobs)]};
param hours[Jobs, Steps] = {[[draw.randint(1, 99) for _ in range(machines)] for _ in range(jobs)]};
var begin[Jobs, Steps], makespan in [0, sum(hours[j, s] for j in Jobs, s in Steps)];
let finish[j in Jobs, s in Steps] = begin[j, s] + hours[j, s];
minimize makespan;
for j in Jobs, s in Steps {{ finish[j, s] <= (makespan if s == {machines} else begin[j, s + 1]); }}
for i in Jobs, s in Steps, j in Jobs, t in Steps if i < j and machine[i, s] == machine[j, t] {{
  disjunction turn[i, s, j, t] {{
    term {{ finish[i, s] <= begin[j, t]; }}
    term {{ finish[j, t] <= begin[i, s]; }}
  }}
}}
"""


def ring(draw: Draw) -> str:
    """Its variables have no bounds but those that the rows imply together."""
    size = 20
    return f"""param n = {size};
set Nodes = 1..n;
param pull[Nodes] = {draw.table(0.2, 0.8, size)};
param reach[Nodes] = {draw.table(1, 3, size)};
param weight[Nodes] = {draw.table(-1, 1, size)};
param slope[Nodes] = {draw.table(-1, 1, size)};
var x[Nodes];
let following[i in Nodes] = x[1] if i == n else x[i + 1];
minimize sum(weight[i] * x[i] * following[i] + slope[i] * x[i] for i in Nodes);
for i in Nodes {{ -reach[i] <= x[i] - pull[i] * following[i] <= reach[i]; }}
"""


KINDS: tuple[Callable[[Draw], str], ...] = (water, pooling, reactors, hen, job_shop, ring)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default="build/fresh")
@click.option("--count", type=click.IntRange(1), default=5, show_default=True, help="Models of each kind.")
def main(folder: Path, count: int) -> None:
    """Write the models and a reference.csv to FOLDER. The same name always gets the same data."""
    if (folder / "reference.csv").exists():
        raise click.ClickException(f"{folder} already holds a reference.csv")
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["model,class,status,objective"]
    for kind in KINDS:
        for name in names(f"{kind.__name__}_", count):
            (folder / f"{name}.gdp").write_text(kind(Draw(name)), encoding="utf-8")
            rows.append(f"{name},{kind.__name__},open,")
    (folder / "reference.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

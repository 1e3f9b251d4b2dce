"""The performance profile of Dolan and Moré."""

from pathlib import Path

from benchmarks.summary import PEERS, Runs


def ratios(runs: Runs) -> dict[str, list[float]]:
    """Per solver, in rising order, its time over the fastest solver's on each model that it proved."""
    found: dict[str, list[float]] = {solver: [] for solver in runs}
    for records in zip(*runs.values(), strict=True):
        times = {solver: r.seconds for solver, r in zip(runs, records, strict=True) if r.verdict == "proved"}
        for solver, seconds in times.items():
            found[solver].append(seconds / min(times.values()))
    return {solver: sorted(each) for solver, each in found.items()}


def draw(runs: Runs, path: Path) -> None:
    from matplotlib.figure import Figure

    curves = ratios(runs)
    models = len(next(iter(runs.values())))
    end = 1.5 * max([2.0, *(ratio for curve in curves.values() for ratio in curve)])
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for solver, curve in curves.items():
        shares = [100 * proved / models for proved in range(len(curve) + 1)]
        style = {} if solver == "gdpc" or solver in PEERS.values() else {"linestyle": ":", "linewidth": 1}
        label = f"{solver}, better route" if solver in PEERS.values() else solver
        axes.step([1, *curve, end], [*shares, shares[-1]], where="post", label=label, **style)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(0, 101), xlabel="time, as a multiple of the fastest solver's")
    axes.set_ylabel(f"proved, % of {models} models")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=150)

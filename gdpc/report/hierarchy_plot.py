"""The hierarchy as a picture."""

from typing import TYPE_CHECKING, Any

from gdpc.report.figures import figure_saved_as

if TYPE_CHECKING:
    from gdpc.api.comparing import Hierarchy


def plot_hierarchy(hierarchy: "Hierarchy", path: str) -> None:
    with figure_saved_as(path, height=5.5) as figure:
        _draw(figure, hierarchy)


def _draw(figure: Any, hierarchy: "Hierarchy") -> None:
    bounds, sizes = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    levels = hierarchy.levels
    names = [level.name.replace(" + ", " +\n").replace(" from", "\nfrom") for level in levels]
    sizes.bar(names, [level.size["constraints"] or 0 for level in levels], color="0.7", width=0.5)
    sizes.set(xlabel="relaxation", ylabel="constraints")
    depths = [(place, level.bound) for place, level in enumerate(levels) if "+" not in level.name]
    bounds.plot([place for place, _ in depths], [float("nan") if b is None else b for _, b in depths], color="C0")
    for place, level in enumerate(levels):
        if level.bound is None:
            word = "not solved" if level.status == "limit" else level.status
            bounds.text(place, 0.5, word, ha="center", rotation=90, transform=bounds.get_xaxis_transform())
        else:
            bounds.plot(
                place, level.bound, "s" if "+" in level.name else "o", color="C1" if "+" in level.name else "C0"
            )
    if hierarchy.objective is not None:
        label = "optimum" if hierarchy.proved else "best objective found"
        bounds.axhline(hierarchy.objective, color="0.3", linestyle="--", label=label)
        bounds.legend(frameon=False)
    bounds.set(ylabel="bound")
    bounds.grid(color="0.92")

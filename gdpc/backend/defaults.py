"""The plugins that a search uses. To add one, write its file and give it a line here."""

import functools
from dataclasses import replace

from gdpc.backend.outcome import Settings
from gdpc.backend.search.registry import Method, Plugins, load

# The folders in `structures/`. Their plugins come before those of the core.
STRUCTURES = (
    "symmetry",
    "sizing",
    "blocks",
    "pairs",
)

_START_POINT = "search.heuristics.start_point:StartPoint"

CORE = Plugins(
    passes=(
        "gdpc.passes.strengthen.convex_forms:with_convex_forms",
        "formulation.huge_hulls:without_huge_hulls",
        "gdpc.passes.strengthen.rlt:with_rlt_rows",
        "gdpc.passes.strengthen.cones:with_cone_rows",
    ),
    start_heuristics=(_START_POINT, "search.heuristics.blind_start:BlindStart"),
    reformulations=(
        "search.reformulations.hidden_convexity:HiddenConvexity",
        "search.reformulations.step_selection:StepSelection",
    ),
    root_heuristics=(
        "search.heuristics.diving:Diving",
        "search.heuristics.all_units_on:AllUnitsOn",
        "search.heuristics.cutting_planes:CuttingPlanes",
    ),
    tighteners=("search.tighteners.probing:Probing", "search.tighteners.obbt:Obbt"),
    separators=("search.separators.tangent_rounds:TangentRounds",),
    cut_generators=(
        "search.separators.implied_bounds:ImpliedBounds",
        "search.separators.lifted_rows:LiftedRows",
        "search.separators.clique:Clique",
        "search.separators.knapsack_cover:KnapsackCover",
        "search.separators.mir:Mir",
        "search.separators.gomory:Gomory",
    ),
    node_heuristics=("search.heuristics.rounding:Rounding",),
    node_relaxators=("search.relaxators.components:Components",),
    branching_rules=(
        "search.branching.disjunction:DisjunctionBranching",
        "search.branching.sos1:Sos1Branching",
        "search.branching.integer:IntegerBranching",
        "search.branching.spatial:SpatialBranching",
    ),
    relaxators=(
        "search.relaxators.outer_approximation:OuterApproximation",
        "search.relaxators.repeated_obbt:RepeatedObbt",
    ),
    tree_heuristics=(
        "search.heuristics.mutation:Mutation",
        "search.heuristics.nlp_diving:NlpDiving",
        "search.heuristics.feasibility_pump:FeasibilityPump",
        "search.heuristics.diving:Diving",
        "search.heuristics.fix_and_optimise:FixAndOptimise",
        "search.heuristics.sequential_milp:SequentialMilp",
        "search.heuristics.integer_relaxation:IntegerRelaxation",
        "search.heuristics.rins:Rins",
        "search.heuristics.graph_lns:GraphLns",
        "search.heuristics.undercover:Undercover",
    ),
    switches=(
        "splitting",  # searches the model's independent parts apart
        "presolve",  # searches the model's normal form
        "recovery",  # lets presolve rebuild the disjunctions of a flattened model
        "integral_objective",  # rounds bounds up where the optimal value is an integer
        "inner_steps",  # moves the rows in a disjunction's own variables into its terms
        "root_rebuilding",  # builds the LP anew once the root has fixed much of it
        "restart",  # gives the root cuts after a short tree, and begins again from it
        "reduced_cost_fixing",
        "strong_branching",
        "plunging",  # takes a child next while its bound is near the best
    ),
)

# Section 6 of Ruiz and Grossmann (2012), with safe bounds.
_PAPER = Plugins(
    start_heuristics=(_START_POINT,),
    tighteners=("search.tighteners.contraction:Contraction",),
    node_heuristics=("search.heuristics.local_solve:LocalSolve",),
    branching_rules=("search.branching.most_fractional:MostFractional", "search.branching.bisection:Bisection"),
    switches=("integral_objective",),
)


def method_for(settings: Settings) -> Method:
    plugins = all_plugins().without(settings.disabled)
    if settings.method == "paper":
        paper = replace(_PAPER, passes=plugins.passes).without({"huge_hulls", *settings.disabled})
        return Method(paper, root_rounds=50, node_rounds=50, stall=1e-3, patience=2)
    nested = _nested(plugins)
    if settings.steps != "auto":  # the user has chosen the formulation
        plugins = replace(plugins, reformulations=()).without({"huge_hulls", "presolve"})
    return Method(plugins, Method(nested))


def _nested(plugins: Plugins) -> Plugins:
    """A nested search is short, so it prepares little and starts no search of its own."""
    is_master_wanted = CORE.relaxators[0] in plugins.relaxators
    return replace(
        plugins.without({"presolve"}),
        reformulations=(),
        tighteners=(),
        cut_generators=(),
        node_relaxators=(),
        relaxators=("search.relaxators.outer_approximation:BriefOuterApproximation",) * is_master_wanted,
        tree_heuristics=(),
    )


@functools.cache
def all_plugins() -> Plugins:
    return sum((load(f"structures.{name}.plugins:PLUGINS") for name in STRUCTURES), Plugins()) + CORE


def plugin_kinds() -> dict[str, str]:
    """By name, the kind of all that can be disabled."""
    return dict((all_plugins() + _PAPER).kinds())

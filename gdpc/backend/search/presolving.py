"""Presolves a model for its search, and carries snapshots between it and the model as written."""

from dataclasses import replace

from gdpc.backend.clock import Clock
from gdpc.backend.search.registry import Plugins
from gdpc.backend.search.snapshot import Snapshot
from gdpc.backend.search.tree import Node
from gdpc.backend.search.written import Written
from gdpc.ir.model import Model
from gdpc.passes.normal_form import normal_form


def presolved(model: Model, plugins: Plugins, clock: Clock) -> Written | None:
    """None if the search is to work on the model itself."""
    if "presolve" not in plugins.switches:
        return None
    with clock.statistics.call_of("presolve") as call:
        reduction = normal_form(model, clock.poll, recover="recovery" in plugins.switches)
        call.has_succeeded = reduction is not None
    if reduction is None:
        return None
    if clock.audit:
        clock.audit.reduction(reduction)
    return Written(reduction, clock)


def in_search_terms(snapshot: Snapshot, written: Written | None) -> Snapshot:
    """From a snapshot in the variables of the model as written."""
    if written is None:
        return snapshot
    reduction, point, nodes = written.reduction, snapshot.point, snapshot.open_nodes
    return replace(
        snapshot,
        point=None if point is None else reduction.reduced(point),
        written_point=point,
        open_nodes=nodes and [Node(reduction.reduced_box(node.box), node.bound, node.depth) for node in nodes],
        guesses=[reduction.reduced(guess) for guess in snapshot.guesses],
    )


def in_written_terms(snapshot: Snapshot, written: Written | None) -> Snapshot:
    if written is None:
        return snapshot
    nodes = snapshot.open_nodes or ()
    boxes = written.reduction.restored_boxes([node.box for node in nodes])
    restored = [Node(box, node.bound, node.depth) for node, box in zip(nodes, boxes, strict=True)]
    return replace(snapshot, point=snapshot.written_point, open_nodes=restored)

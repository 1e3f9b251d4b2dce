"""Runs solvers on instances, one process at a time, and judges what they answer."""

import compileall
import json
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from benchmarks import points
from benchmarks.distances import Known
from benchmarks.instances import OWN_FOLDERS, Instance, select
from benchmarks.judge import Answer, judge
from benchmarks.process import ROOT, Finished, run_python
from benchmarks.records import Record
from benchmarks.tolerances import GAP, PEER_FEASIBILITY
from gdpc.ir.model import Model
from gdpc.ir.source import GdpcError
from gdpc.language import load

SOLVERS = ("gdpc", "scip-bigm", "scip-hull", "gurobi-bigm", "gurobi-hull")
_NOT_RUN = Finished(0, "", "", 0.0, 0.0, 0.0, False)


def run_all(
    instances: Sequence[Instance], solvers: Sequence[str], limit: float, units: int | None = None
) -> Iterator[Record]:
    """With `units`, gdpc gets each model in the random units of that seed."""
    warm_up(solvers)
    for instance in instances:
        yield from run_instance(instance, solvers, limit, units)


def warm_up(solvers: Sequence[str]) -> None:
    """Fills the caches of bytecode, grammar and files, which a user's second run would find full."""
    for package in ("gdpc", "benchmarks"):
        compileall.compile_dir(ROOT / package, quiet=2)
    list(run_instance(select(OWN_FOLDERS, ["boxes"])[0], solvers, limit=5))


def run_instance(
    instance: Instance, solvers: Sequence[str], limit: float, units: int | None = None
) -> Iterator[Record]:
    try:
        model = load(instance.path, {})
    except GdpcError as error:
        raise click.ClickException(str(error)) from None
    runs: dict[str, tuple[Answer, Finished]] = {}
    for solver in solvers:
        # With nothing to transform, big-M and hull are the same run.
        run = solver if model.body.disjunctions or model.body.propositions else solver.split("-")[0]
        if solver == "gdpc" and units is not None:
            process = run_python("-m", "benchmarks.units", instance.path, units, limit, deadline=deadline(limit))
            runs[run] = peer_answer(process), process
        elif run not in runs:
            runs[run] = run_gdpc(model, instance.path, limit) if solver == "gdpc" else run_peer(model, solver, limit)
        answer, process = runs[run]
        verdict, note = judge(model, instance.reference, answer, 0.0 if solver == "gdpc" else PEER_FEASIBILITY)
        known = Known(instance.reference.objective, model.objective.maximize)
        yield Record(
            folder=instance.folder,
            model=instance.name,
            kind=instance.kind,
            solver=solver,
            verdict=verdict,
            status=answer.status,
            objective=answer.objective,
            bound=answer.bound,
            root_bound=answer.root_bound,
            reference=instance.reference.objective,
            nodes=answer.nodes,
            seconds=round(process.seconds, 3),
            cpu_seconds=round(process.cpu_seconds, 3),
            megabytes=round(process.megabytes, 1),
            limit=limit,
            note=note,
            solver_seconds=round(process.seconds if answer.seconds is None else answer.seconds, 3),
            primal_gap=known.primal_gap(None if verdict == "wrong" else answer.objective),
            primal_integral=known.primal_integral(answer.improvements, limit),
            bound_distance=0.0 if verdict == "proved" else known.bound_distance(answer.bound),
        )


def deadline(limit: float) -> float:
    """When a process that has not kept its limit is killed."""
    return 1.5 * limit + 20


def run_gdpc(model: Model, path: Path, limit: float, *options: str) -> tuple[Answer, Finished]:
    settings = (f"--gap={GAP}", f"--time-limit={limit}", *options)
    process = run_python("-m", "gdpc", "solve", path, "--json", "--stats", *settings, deadline=deadline(limit))
    if process.exit_code not in (0, 3, 4):
        return _failure(process), process
    printed = json.loads(process.output)
    values = (printed.get("variables") or {}) | (printed.get("booleans") or {})
    point = points.from_gdpc(model, values) if values or printed["objective"] is not None else None
    numbers = [printed[key] for key in ("objective", "bound", "root_bound", "nodes")]
    improvements = [(each["seconds"], each["objective"]) for each in printed["improvements"]]
    reason = printed.get("reason") or ""
    return Answer._make([printed["status"], *numbers, point, reason, printed["seconds"], improvements]), process


def run_peer(model: Model, route: str, limit: float) -> tuple[Answer, Finished]:
    """The Pyomo model is built beforehand, so that the peer pays for no part of gdpc."""
    from gdpc.pyomo.writer import write

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.pickle")
        try:
            path.write_bytes(pickle.dumps(write(model)))
        except GdpcError as error:
            return Answer("refused", reason=error.message), _NOT_RUN
        process = run_python("-m", "benchmarks.pyomo_peer", path, route, limit, deadline=deadline(limit))
    answer = peer_answer(process)
    return answer._replace(point=None if answer.point is None else points.from_peer(model, answer.point)), process


def peer_answer(process: Finished) -> Answer:
    return _failure(process) if process.exit_code else Answer(**json.loads(process.output.splitlines()[-1]))


def _failure(process: Finished) -> Answer:
    if process.timed_out:
        return Answer("limit", reason="killed long after its time limit")
    return Answer("refused", reason=process.complaint)

"""`gdpc STUB -AMPL`: the protocol by which AMPL, JuMP and Pyomo call a solver. It answers STUB.nl with STUB.sol."""

import os
import shlex
import sys
from typing import Any

import click

import gdpc
from gdpc.api.model import Model, Origin
from gdpc.api.options import OptionError, check_option
from gdpc.api.result import Result
from gdpc.cli import console
from gdpc.cli.session import Session
from gdpc.emit.sol import OF_OBJECTIVE, OF_PROBLEM, OF_VARIABLES, write_sol
from gdpc.files import check_writable, write_atomically
from gdpc.ir.source import GdpcError
from gdpc.language import Stopped
from gdpc.language.faults import suggestion
from gdpc.readers import format_of, unzipped_name
from gdpc.readers.nl.segments import Reader
from gdpc.readers.source import Source

_OPTIONS = {
    "abs_gap": "Absolute gap that counts as optimal.",
    "bounder": "Bound each node by an lp (default) or by the nlp.",
    "checkpoint": "Save the search in this file, and resume from it.",
    "duals": "1 (default) returns duals and reduced costs, and 0 saves their time.",
    "emphasis": "balanced (default), or points for more work on good designs.",
    "gap": "Relative gap that counts as optimal (default 1e-4).",
    "jobs": "Search in this many processes, or auto.",
    "method": "default, or paper for the algorithm of Ruiz and Grossmann.",
    "node_limit": "Stop after this many nodes.",
    "outlev": "1 (default) shows progress, and 0 none.",
    "size_limit": "Most nonzeros that merging disjunctions may make.",
    "steps": "Depth in the hierarchy of relaxations: a number, dnf or auto (default).",
    "time_limit": "Stop after this many seconds in all.",
}
# What other solvers call the same option.
_ALIASES = dict.fromkeys(["timelimit", "timelim", "maxtime"], "time_limit") | dict.fromkeys(
    ["mipgap", "rel_gap"], "gap"
)
_ALIASES |= {"mip_gap": "gap", "mipgapabs": "abs_gap", "nodelim": "node_limit", "threads": "jobs"}
_WITHOUT_EFFECT = ("wantsol",)  # the .sol file is always written

# AMPL's `solve_result_num`, with a feasible point and without one.
_CODES = {"optimal": (0, 0), "infeasible": (200, 200), "unbounded": (300, 300), "limit": (400, 470)}
_FAILURE = 500
_SECONDS_FOR_DUALS = 2.0


class _Verbatim(click.Command):
    """The protocol's arguments follow rules of their own."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        context.params["words"] = [word for word in arguments if word not in ("-AMPL", "-s", "-e")]
        return []


@click.command(cls=_Verbatim)
def ampl(words: list[str]) -> None:
    """Exits with 0 whenever it has an answer, since clients read no .sol file after any other code."""
    if words == ["-="]:
        console.write("".join(f"{name:<12}{text}\n" for name, text in _OPTIONS.items()))
        return
    if not words:
        raise OptionError("-AMPL needs the name of an .nl file", hint="write it as in gdpc model.nl -AMPL")
    path = words[0] if format_of(words[0]) == "nl" else f"{words[0]}.nl"
    answer = str(unzipped_name(path).with_suffix(".sol"))
    request = _options(_split(os.environ.get("gdpc_options", ""))) | _options(words[1:])  # noqa: SIM112
    wants_duals, shows_progress = request.pop("duals", 1), request.pop("outlev", 1)
    with Session(request.pop("time_limit", None), quiet=not shows_progress) as session:
        origin = Origin(path, None, {})
        session.reserve(origin, answer, prints=False)
        session.protected.check(*filter(None, (request.get("checkpoint"), answer)))
        source = Source(path, session.is_over, session.protected.add_model_file)
        check_writable(answer)
        with source.reading():
            reader = Reader(source)
        try:
            result = _solved(reader, source, session, request) or session.unread_result(origin)
        except GdpcError as error:
            console.show_error(error)
            write_atomically(answer, write_sol(reader.header, f"gdpc {gdpc.__version__}: {error}", _FAILURE))
            sys.exit(console.BAD_INPUT)
        session.end_progress()
        has_duals = bool(wants_duals and result._find_duals(session.afterwards(_SECONDS_FOR_DUALS)))
        write_atomically(answer, _solution(reader, result, has_duals))
    if shows_progress:
        console.write(_message(result) + "\n")


def _solved(reader: Reader, source: Source, session: Session, request: dict[str, Any]) -> Result | None:
    try:
        with source.reading():
            model = reader.model()
    except Stopped:
        return None
    return gdpc.solve(Model(model, None, session.protected), **request, **session.limits())


def _split(text: str) -> list[str]:
    """Quotes hold words together. A backslash is part of a path."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    try:
        return list(words)
    except ValueError:
        raise OptionError(f"gdpc_options has a quote that is not closed: {text}") from None


def _options(words: list[str]) -> dict[str, Any]:
    """Each is `name=value` or `name value`, and there may be spaces around the `=`."""
    parts = iter([part for word in words for part in word.split("=", 1) if part])
    options = {}
    for typed in parts:
        name, text = _ALIASES.get(typed.lower(), typed.lower()), next(parts, None)
        if name in _WITHOUT_EFFECT:
            continue
        if name not in _OPTIONS:
            raise OptionError(f"unknown option {typed}", hint=suggestion(name, _OPTIONS, "gdpc -= lists the options"))
        if text is None:
            raise OptionError(f"the option {typed} needs a value")
        options[name] = value = text if name == "checkpoint" else _number_or_word(text)
        if name not in ("duals", "outlev"):
            check_option(name, value, shown_as=typed)
        elif not isinstance(value, int):
            raise OptionError(f"{typed} must be 0 or 1, not {text!r}")
    return options


def _number_or_word(text: str) -> int | float | str:
    try:
        number = float(text)
    except ValueError:
        return {"true": 1, "false": 0}.get(text.lower(), text)
    return int(number) if number.is_integer() else number


def _message(result: Result) -> str:
    words = {"optimal": "optimal solution", "limit": result.reason}
    facts = [words.get(result.status, f"{result.status} problem")]
    if result.status in words:
        numbers = {"objective": result.objective, "bound": result.bound}
        facts += [f"{name} {number:.10g}" for name, number in numbers.items() if number is not None]
    return f"gdpc {gdpc.__version__}: {'; '.join(facts)}; nodes {result.nodes}"


def _solution(reader: Reader, result: Result, has_duals: bool) -> str:
    header, point = reader.header, result._point
    proof = {"bestbound": result.bound, "relmipgap": result.gap} if header.objectives else {}
    suffixes = {
        (kind, name): [value]
        for name, value in proof.items()
        if value is not None
        for kind in (OF_OBJECTIVE, OF_PROBLEM)
    }
    duals = []
    if has_duals:
        duals = [result.duals.get(name) or 0.0 for name in reader.row_names]
        suffixes[OF_VARIABLES, "rc"] = [rate or 0.0 for rate in result.reduced_costs.values()]
    values = [] if point is None else point[: header.variables]
    return write_sol(header, _message(result), _CODES[result.status][point is None], values, duals, suffixes)

"""Arguments and options that several commands share."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from gdpc.api.options import OptionError, check_option
from gdpc.backend.outcome import Settings

Command = TypeVar("Command", bound=Callable[..., Any])

# Completed by the shell as a path. Faults are left to the code that opens the file, which knows more.
FILE = click.Path(readable=False)


def checked(context: click.Context, option: click.Parameter, value: Any) -> Any:
    """A callback that holds an option to the rule of its namesake in the API."""
    check_option(str(option.name), value, shown_as=option.opts[0])
    return value


def read_number_or_word(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    return checked(context, option, int(text) if text and re.fullmatch("[0-9]{1,18}", text) else text)


def split_assignment(text: str, flag: str, example: str) -> tuple[str, str]:
    match = re.fullmatch(r"([^=\[]+(?:\[.*?\])?)\s*=(.+)", text.strip(), re.DOTALL)
    if not match:
        raise OptionError(f"{flag} takes NAME=VALUE, not {text!r}", hint=f"write it as in {flag} {example}")
    return match[1].strip(), match[2].strip()


def _read_params(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    return dict(split_assignment(text, "-D", "n=10") for text in texts)


def _read_fixes(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    fixes: dict[str, str] = {}
    for name, value in (split_assignment(text, "--fix", "'Y[3]=true'") for text in texts):
        if fixes.setdefault(name, value) != value:
            raise OptionError(f"--fix gives {name} two values")
    return fixes


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _search_option(flag: str, kind: Any, metavar: str, help: str, default: Any = None) -> Callable[[Any], Any]:
    return click.option(
        flag, type=kind, metavar=metavar, default=default, show_default=True, callback=checked, help=help
    )


# The model's file and its params, as `path` and `params`.
model = _together(
    click.argument("path", metavar="[MODEL]", type=FILE, required=False),
    click.option(
        "-D",
        "params",
        metavar="NAME=VALUE",
        multiple=True,
        callback=_read_params,
        help="Set a param, an entry or a set: -D n=10, -D 'price[north]=4', -D S=u,v. Repeatable.",
    ),
)

fix = click.option(
    "--fix",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_read_fixes,
    help="Hold a variable or Boolean: --fix T1=500, --fix 'Y[3]=true'. Repeatable.",
)
by = click.option(
    "--by",
    metavar="NAME",
    multiple=True,
    help="Tell designs apart only by this disjunction, Boolean, integer, or let that counts. Repeatable.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
no_presolve = click.option(
    "--no-presolve",
    "presolve",
    is_flag=True,
    callback=lambda context, option, is_given: not is_given,
    help="Do not narrow the bounds by propagation.",
)
time_limit = _search_option("--time-limit", float, "S", "Stop after S seconds in all.")
size_limit = _search_option(
    "--size-limit", int, "N", "Most nonzeros that merging disjunctions may make.", Settings.size_limit
)

# The options of `gdpc.solve`, under the same names, and the address of its executor.
search = _together(
    click.option(
        "--steps",
        metavar="N|dnf|auto",
        default=Settings.steps,
        show_default=True,
        callback=read_number_or_word,
        help="Depth in the hierarchy of relaxations.",
    ),
    _search_option("--gap", float, "G", "Relative gap that counts as optimal.", Settings.gap),
    _search_option(
        "--abs-gap", float, "G", "Absolute gap that counts as optimal. The default follows the objective's scale."
    ),
    time_limit,
    _search_option("--node-limit", int, "N", "Stop a search after N nodes."),
    click.option(
        "--bounder",
        type=click.Choice(["lp", "nlp"]),
        default=Settings.bounder,
        show_default=True,
        help="Bound each node by the perspective NLP, or by its tangents in an LP.",
    ),
    click.option(
        "--method",
        type=click.Choice(["default", "paper"]),
        default=Settings.method,
        help="'paper' follows the algorithm of Ruiz and Grossmann to the letter.",
    ),
    click.option(
        "--emphasis",
        type=click.Choice(["balanced", "points"]),
        default=Settings.emphasis,
        show_default=True,
        help="'points' puts more of the work into good designs, and less into the proof.",
    ),
    size_limit,
    click.option(
        "--disable", metavar="NAME", multiple=True, help="Do without a plugin that --stats lists. Repeatable."
    ),
    click.option("--jobs", "-j", metavar="N|auto", callback=read_number_or_word, help="Search in N processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Search on a Dask cluster as well."),
)

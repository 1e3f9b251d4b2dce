"""`gdpc convert`."""

import gzip
from typing import Any

import click

from gdpc.api.options import OptionError
from gdpc.cli import console, options
from gdpc.cli.session import origin_of
from gdpc.emit.algebraic import algebraic
from gdpc.emit.matrix import write_matrix
from gdpc.emit.text import write_model
from gdpc.files import check_writable, write_atomically
from gdpc.ir.model import Model
from gdpc.protection import Protected
from gdpc.readers import Format, format_of, unzipped_name

_STANDARD_INPUT = 0


@click.command()
@options.model
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Write a .gdp, .nl, .mps or .lp file.")
@click.option("--disjunctive", is_flag=True, help="Turn big-M and hull formulations back into disjunctions.")
def convert(path: str | None, params: dict[str, Any], output: str | None, disjunctive: bool) -> None:
    """Write a model in another format, with the same optimum.

    The name of the output gives its format. Without -o, the model is printed in gdpc's language.
    """
    paths = {} if output is None or output == "-" else _paths_of(output)
    origin, protected = origin_of(path, params), Protected()
    if origin.text is not None:
        protected.add_model_file(_STANDARD_INPUT)
    protected.reserve(*paths.values())
    for each in paths.values():
        check_writable(each)
    model = origin.read(protected=protected)._ir
    if disjunctive:
        model = _with_disjunctions(model)
    if not paths:
        console.write(write_model(model))
        return
    for suffix, text in _texts(model, format_of(paths[""])).items():
        is_zipped = paths[suffix].lower().endswith(".gz")
        write_atomically(paths[suffix], gzip.compress(text.encode(), mtime=0) if is_zipped else text)


def _with_disjunctions(model: Model) -> Model:
    from gdpc.passes.normal_form import disjunctive_form

    if (recovered := disjunctive_form(model)) is None:
        console.note("No flattened disjunction was found, so the model is written as it is.")
    return recovered or model


def _paths_of(output: str) -> dict[str, str]:
    """The output under "", and under their suffixes the files that belong beside it."""
    form = format_of(output)
    if form is None and not output.lower().endswith(".gdp"):
        raise OptionError(f"cannot tell a format from the name {output}", hint="end it with .gdp, .nl, .mps or .lp")
    beside = (".col", ".row") if form == "nl" else ()
    return {"": output} | {suffix: str(unzipped_name(output).with_suffix(suffix)) for suffix in beside}


def _texts(model: Model, form: Format | None) -> dict[str, str]:
    if form is None:
        return {"": write_model(model)}
    if form == "nl":
        from gdpc.emit.nl import write_nl

        return write_nl(algebraic(model))
    return {"": write_matrix(algebraic(model), form)}

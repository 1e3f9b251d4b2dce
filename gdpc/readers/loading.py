"""From a file of another system to a model."""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from gdpc.ir.model import Model
from gdpc.ir.source import ModelError
from gdpc.readers import format_of
from gdpc.readers.source import Source


def load(
    path: str,
    params: Mapping[str, Any] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_read: Callable[[Path], None] = lambda path: None,
) -> Model:
    """Reads a file that `format_of` knows. The arguments are those of `language.load`."""
    form = format_of(path)
    if params:
        message = f"cannot set {next(iter(params))}: {path} has no params, since the {form} format holds only numbers"
        raise ModelError(message, hint="change it in the program that wrote the file, or fix a variable instead")
    source = Source(path, should_stop, on_read)
    with source.reading():
        return import_module(f"gdpc.readers.{form}").read(source)

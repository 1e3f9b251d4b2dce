"""From a file or a text to a model."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gdpc.ir.model import Model
from gdpc.ir.source import ModelError
from gdpc.language import syntax
from gdpc.language.expanding.expansion import expand
from gdpc.language.faults import Fault
from gdpc.language.files import TOO_LARGE, Unreadable, beside, decoded, plain_text, read_bytes
from gdpc.language.limits import MAX_FILE_BYTES, MAX_INCLUDE_NESTING, Meter
from gdpc.language.parsing.parser import parse_statements
from gdpc.language.sources import Source, Sources
from gdpc.threads import deep_stack, paused_collector


def load(
    path: str | os.PathLike[str],
    params: Mapping[str, Any] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_read: Callable[[Path], None] = lambda path: None,
) -> Model:
    """Reads the model in a file. See `parse`."""
    try:
        content = read_bytes(Path(path), allow_pipe=True)
    except Unreadable as error:
        raise ModelError(f"cannot read {os.fspath(path)}: {error.reason}", hint=error.hint) from None
    on_read(Path(path))
    return parse(content, params, os.fspath(path), Path(path).parent, should_stop, on_read)


def parse(
    text: str | bytes,
    params: Mapping[str, Any] | None = None,
    name: str = "<string>",
    directory: str | os.PathLike[str] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_read: Callable[[Path], None] = lambda path: None,
) -> Model:
    """Reads a model, or raises `ModelError`.

    `params` replaces the values of params. `name` stands for the file in messages. Tables and included files are looked
    for in `directory`, by default the current one. `should_stop` is asked often, and a true answer raises `Stopped`.
    `on_read` hears of each file that is read.
    """
    sources, meter = Sources(on_read), Meter(should_stop)
    source = sources.add(name, decode(text, name), Path(directory or "."))
    try:
        with deep_stack, paused_collector:
            return expand(_Includes(sources, meter).statements(source), params, Path(name).stem, sources, meter)
    except Fault as fault:
        raise sources.locate(fault) from None


def decode(content: str | bytes, name: str = "the input") -> str:
    """A file's text, whatever encoding and line ends it was saved with. Raises `ModelError` if it is not text."""
    try:
        if len(content) > MAX_FILE_BYTES:
            raise Unreadable(TOO_LARGE)
        return plain_text(content) if isinstance(content, str) else decoded(content, name).text
    except Unreadable as error:
        raise ModelError(f"cannot read {name}: {error.reason}", hint=error.hint) from None


class _Includes:
    """Puts the statements of each included file in its place. A file counts once, however often it is included."""

    def __init__(self, sources: Sources, meter: Meter) -> None:
        self._sources = sources
        self._meter = meter
        self._reading: dict[str, str] = {}  # the name of each file under way, by its real path
        self._read: set[str] = set()

    def statements(self, source: Source) -> list[syntax.Node]:
        identity = os.path.realpath(source.directory / Path(source.name).name)
        self._reading[identity] = source.name
        statements: list[syntax.Node] = []
        for node in parse_statements(source, self._meter.poll):
            if isinstance(node, syntax.Include):
                statements += self._included(beside(source.directory, node.path), node)
            else:
                statements.append(node)
        del self._reading[identity]
        return statements

    def _included(self, path: Path, node: syntax.Include) -> list[syntax.Node]:
        try:
            content = read_bytes(path)
            self._sources.on_read(path)
            identity = os.path.realpath(path)
            if identity in self._reading:
                names = list(self._reading.values())[list(self._reading).index(identity) :]
                cycle = " -> ".join(Path(name).name for name in [*names, path.name])
                raise Fault(f"the includes form a cycle: {cycle}", node, "move what they share to a file of its own")
            if identity in self._read:
                return []
            if len(self._reading) > MAX_INCLUDE_NESTING:
                raise Unreadable(f"includes are nested more than {MAX_INCLUDE_NESTING} deep")
            if self._sources.size + len(content) > MAX_FILE_BYTES:
                raise Unreadable(f"together with the model {TOO_LARGE}")
            text = decoded(content, node.path).text
        except Unreadable as error:
            raise Fault(f"cannot include {node.path}: {error.reason}", node, error.hint) from None
        self._read.add(identity)
        return self.statements(self._sources.add(str(path), text, path.parent))

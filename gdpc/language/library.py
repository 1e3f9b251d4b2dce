"""The components and functions that ship with gdpc. A file of them is read when a model first names it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gdpc.language.faults import Fault, listing, suggestion
from gdpc.language.flowsheets.scopes import Scope
from gdpc.language.parsing.parser import parse_statements
from gdpc.language.sources import Sources
from gdpc.language.syntax import Application, Node

FOLDER = Path(__file__).parents[1] / "library"


class Library:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._files: dict[str, Scope] = {}
        self._bases: set[int] = set()
        self.run: Callable[[list[Node], Scope], None] | None = None  # carries out a file's declarations

    def find(self, dotted: str, node: Node) -> Any:
        """What a name such as `water.Source` stands for."""
        file, _, name = dotted.partition(".")
        if file not in self._files:
            self._read(file, node)
        symbols = self._files[file].symbols
        if name not in symbols:
            hint = suggestion(name, symbols, f"it has {listing(symbols, 20)}")
            raise Fault(f"the library {file} has no {name}", node, hint)
        return symbols[name]

    def _read(self, file: str, node: Node) -> None:
        paths = {path.stem: path for path in sorted(FOLDER.glob("*.gdp"))}
        if file not in paths:
            raise Fault(f"there is no library {file}", node, suggestion(file, paths, f"there are {listing(paths)}"))
        source = self._sources.add(str(paths[file]), paths[file].read_text("utf-8"), FOLDER)
        self._bases.add(source.base)
        self._files[file] = Scope(file)
        assert self.run is not None
        self.run(parse_statements(source, lambda: None), self._files[file])

    def holds(self, node: Node) -> bool:
        return self._sources.of(node).base in self._bases

    def called_at(self, fault: Fault, call: Application) -> Fault:
        if not self.holds(fault.node):
            fault.bindings.insert(0, f"{call.name} is called on {self._sources.place(call, fault.node)}")
        return self.blamed_on(fault, call)

    def blamed_on(self, fault: Fault, use: Node) -> Fault:
        """A fault inside the library is due to what the model passed, so that is where it is shown."""
        if self.holds(fault.node) and not self.holds(use):
            quoted = f"`{self._sources.text(fault.node)}`"
            fault.message = f"{quoted} {fault.message}" if fault.quotes_node else f"{fault.message}, in {quoted}"
            fault.node, fault.quotes_node = use, False
        return fault

"""Reading a model, and what a model tells about itself."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

from gdpc.ir import model as ir
from gdpc.protection import Protected


class Origin(NamedTuple):
    """What it takes to read a model again with other params: a file's path, or text and a name for it."""

    name: str
    text: str | bytes | None
    params: Mapping[str, Any]

    def read(self, should_stop: Callable[[], bool] | None = None, protected: Protected | None = None) -> "Model":
        """Adds the files that it reads to `protected`."""
        from gdpc import language, readers

        protected = protected or Protected()
        on_read = protected.add_model_file
        if self.text is None and readers.format_of(self.name):
            from gdpc.readers.loading import load

            model = load(self.name, self.params, should_stop, on_read)
        elif self.text is None:
            model = language.load(self.name, self.params, should_stop=should_stop, on_read=on_read)
        else:
            model = language.parse(self.text, self.params, name=self.name, should_stop=should_stop, on_read=on_read)
        return Model(model, self, protected)

    def read_unless(self, should_stop: Callable[[], bool], protected: Protected) -> "Model | None":
        """None if `should_stop` comes true first."""
        from gdpc.language import Stopped

        try:
            return self.read(should_stop, protected)
        except Stopped:
            return None


class Model:
    """A model, as `load` and `parse` return it. Nothing changes it once it is read."""

    def __init__(self, model: ir.Model, origin: Origin | None = None, protected: Protected | None = None) -> None:
        self._ir = model
        self._origin = origin
        self._protected = protected or Protected()

    @property
    def name(self) -> str:
        return self._ir.name

    @property
    def sense(self) -> Literal["minimize", "maximize"]:
        return "maximize" if self._ir.objective.maximize else "minimize"

    @property
    def size(self) -> dict[str, int]:
        """Counts of the model's parts. Integer variables include the binary ones."""
        kinds = [variable.kind for variable in self._ir.variables if not variable.hidden]
        blocks = [block for _, block in ir.blocks(self._ir.body)]
        return {
            "variables": len(kinds) - kinds.count("boolean"),
            "integers": kinds.count("integer") + kinds.count("binary"),
            "booleans": kinds.count("boolean"),
            "constraints": sum(len(block.constraints) for block in blocks),
            "propositions": sum(len(block.propositions) for block in blocks),
            "disjunctions": sum(len(block.disjunctions) for block in blocks),
            "terms": len(blocks) - 1,
        }

    @property
    def nonlinear_terms(self) -> list[dict[str, Any]]:
        """The `kind`, `curvature`, `count`, `lines` and an `example` of each class of nonlinear terms."""
        from gdpc.api.classifying import term_classes

        return term_classes(self._ir)

    @property
    def convex_forms(self) -> list[dict[str, Any]]:
        """The `kind`, `count` and `lines` of the rows that the solver rewrites, to relax them by tangents."""
        from gdpc.api.classifying import convex_forms

        return convex_forms(self._ir)

    @property
    def presolve(self) -> dict[str, Any]:
        """What presolve `found`, as counts, and the binaries of each of the `disjunctions` that it recovers."""
        from gdpc.passes.normal_form import normal_form

        reduction = normal_form(self._ir)
        if reduction is None:
            return {"found": {}, "disjunctions": []}
        return {"found": reduction.findings, "disjunctions": [list(names) for names in reduction.selectors]}

    @cached_property
    def _symbols(self) -> list[Any]:
        import sympy

        return [sympy.Symbol(variable.name) for variable in self._ir.variables]

    @property
    def symbols(self) -> dict[str, Any]:
        """The SymPy symbol of each variable, Boolean and term."""
        return {symbol.name: symbol for symbol in self._symbols}

    @property
    def objective(self) -> Any:
        """The objective as a SymPy expression."""
        from gdpc.ir.symbolic import to_sympy

        return to_sympy(self._ir.objective.expression, self._symbols)

    @property
    def constraints(self) -> list[Any]:
        """The constraints as SymPy relations. One inside a term is `Implies(term, relation)`."""
        import sympy

        from gdpc.ir.symbolic import to_sympy

        relations = []
        for indicator, block in ir.blocks(self._ir.body):
            for constraint in block.constraints:
                left, right = (to_sympy(side, self._symbols) for side in (constraint.left, constraint.right))
                relation = sympy.Rel(left, right, constraint.sense, evaluate=False)
                if indicator is not None:
                    relation = sympy.Implies(self._symbols[indicator], relation, evaluate=False)
                relations.append(relation)
        return relations

    def to_text(self) -> str:
        """The model in the .gdp language, with its sets and params expanded."""
        from gdpc.emit.text import write_model

        return write_model(self._ir)

    def __repr__(self) -> str:
        size = self.size
        counts = ", ".join(f"{size[part]} {part}" for part in ("variables", "constraints", "disjunctions"))
        return f"<Model {self.name}: {counts}>"


def load(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> Model:
    """Read a .gdp file, or an .nl, .mps or .lp file, which may be gzipped.

    `params` overrides the params of a .gdp file, whole (`"n"`, `"price"`) or by entry (`"price[north]"`).
    """
    return Origin(os.fspath(path), None, dict(params or {})).read()


def parse(text: str, params: Mapping[str, Any] | None = None) -> Model:
    """Read a model from text. Paths in it are relative to the working directory."""
    return Origin("<string>", text, dict(params or {})).read()


def ir_of(model: Model) -> ir.Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from gdpc.load or gdpc.parse, not {type(model).__name__}")
    return model._ir

"""Writes a model, or a part of one, as .gdp text."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from gdpc.emit.text_expressions import Printer, Written, compounds, exact_number, parts_of
from gdpc.emit.text_names import Family, Namespace, label_text
from gdpc.ir.expression import Expr, Formula, variables_in
from gdpc.ir.model import Block, Constraint, Disjunction, Model, Term, Variable, blocks

_LINE_LENGTH = 120
# Shared parts are repeated in a message, so their text is cut to keep it from doubling at every level.
_LONGEST_PART_OF_MESSAGE = 1000
# A shared part that is longer than this gets a `let`, and so does any part that is deeper than this.
_LONGEST_REPEATED = 40
_DEEPEST_INLINE = 30
# What stays on one line: strings, subscripts, and all up to a space that follows a comma or leads an operator.
_PIECE = re.compile(
    r""" *(?:"[^"]*"|'[^']*'|\w\[(?:"[^"]*"|'[^']*'|[^]{"'])*\]|[^ ]|(?<!,) (?![-+<>] |[<>=]= |and |or ))+"""
)


def expression_text(expression: Expr | Formula, variables: Sequence[Variable]) -> str:
    """For people to read: names are as results show them, numbers are rounded, and long parts are cut short."""
    printer = Printer(lambda index: variables[index].name, lambda number: f"{number + 0.0:.12g}")
    for node in compounds([expression]):
        written = printer.spelt_out(node)
        if node is not expression and len(written.text) > _LONGEST_PART_OF_MESSAGE:
            written = written._replace(text=written.text[:_LONGEST_PART_OF_MESSAGE].rpartition(" ")[0] + " ...")
        printer.written[node] = written
    return printer.text(expression)


def write_model(model: Model) -> str:
    """Text that parses to an equivalent model. Numbers are exact, and names are kept where the language allows."""
    return _Writer(model).text()


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._namespace = Namespace()
        all_blocks = [block for _, block in blocks(model.body)]
        self._roots: list[Expr | Formula] = [model.objective.expression, *(let.expression for let in model.lets)]
        for block in all_blocks:
            self._roots += [side for chain in _chains(block.constraints) for side in _sides(chain)]
            self._roots += [proposition.formula for proposition in block.propositions]
        terms = [term for block in all_blocks for disjunction in block.disjunctions for term in disjunction.terms]
        self._indicators = {term.indicator for term in terms}
        self._families = self._name_variables(terms)
        self._names = {index: family.reference(index) for family in self._families for index in family.members}
        self._printer = Printer(self._names.__getitem__, exact_number)

    def _name_variables(self, terms: list[Term]) -> list[Family]:
        """The hidden Boolean of a term stays nameless unless something speaks of it."""
        spoken_of = {*variables_in(self._roots), *(term.negates for term in terms)}
        return self._namespace.families(
            (index, variable.name, "term" if index in self._indicators else variable.kind)
            for index, variable in enumerate(self._model.variables)
            if not (variable.hidden and index in self._indicators) or index in spoken_of or _is_fixed(variable)
        )

    def text(self) -> str:
        expression, maximize, label, _ = self._model.objective
        sections = [[line for family in self._families for line in self._declaration(family)], self._lets()]
        if expression != 0.0 or maximize or label:
            goal = f"{'maximize' if maximize else 'minimize'} {_labelled(label, self._printer.text(expression))};"
            sections.append([goal])
        sections.append([*self._fixings(), *self._block(self._model.body, "")])
        return "\n".join("".join(f"{_wrapped(line)}\n" for line in lines) for lines in sections if lines)

    def _declaration(self, family: Family) -> list[str]:
        if next(iter(family.members)) in self._indicators:
            return []
        members = [self._model.variables[index] for index in family.members]
        keys = list(family.members.values())
        kind, domain = members[0].kind, _set_text(keys) if keys[0] else ""
        if kind == "boolean":
            return [f"bool {family.name}{f'[{domain}]' if domain else ''};"]
        columns = {
            "lower": [member.lower for member in members],
            "upper": [member.upper for member in members],
            "start": [math.inf if member.start is None else member.start for member in members],
        }
        varying = [role for role, numbers in columns.items() if len(set(numbers)) > 1]
        values = {role: exact_number(numbers[0]) for role, numbers in columns.items()}
        lines = []
        if varying and domain.startswith("{"):
            lines.append(f"set {(name := self._namespace.claim(f'{family.name}_index'))} = {domain};")
            domain = name
        for role in varying:
            name = self._namespace.claim(f"{family.name}_{role}")
            lines.append(f"param {name}[{domain}] = [{', '.join(map(exact_number, columns[role]))}];")
            values[role] = f"{name}[i]"
        index = f"[{'i in ' * bool(varying)}{domain}]" if domain else ""
        return [*lines, f"var {family.name}{index}{_attributes(kind, **values)};"]

    def _fixings(self) -> Iterator[str]:
        """A Boolean takes no bounds."""
        for index, variable in enumerate(self._model.variables):
            if variable.kind == "boolean" or index in self._indicators:
                if variable.lower > 0:
                    yield f"logic {self._names[index]};"
                if variable.upper < 1:
                    yield f"logic not {self._names[index]};"

    def _lets(self) -> list[str]:
        """Writes every expression. The model's own lets, and what is shared or deep, are named."""
        printer, nodes = self._printer, list(compounds(self._roots))
        uses = Counter([*self._roots, *(part for node in nodes for part in parts_of(node))])
        named = [(self._namespace.claim(let.name), let.expression) for let in self._model.lets]
        own_names: dict[Expr | Formula, str] = {expression: name for name, expression in reversed(named)}
        lines = []
        for node in nodes:
            written = printer.spelt_out(node)
            is_shared = uses[node] > 1 and len(written.text) > _LONGEST_REPEATED
            if node in own_names or is_shared or written.depth > _DEEPEST_INLINE:
                name = own_names.get(node) or self._namespace.claim("part")
                lines.append(f"let {name} = {written.text};")
                written = Written(name)
            printer.written[node] = written
        aliases = [(name, printer.text(expression)) for name, expression in named]
        return lines + [f"let {name} = {text};" for name, text in aliases if text != name]

    def _block(self, block: Block, indent: str) -> Iterator[str]:
        text = self._printer.text
        for chain in _chains(block.constraints):
            links = "".join(f" {link.sense} {text(link.right)}" for link in chain)
            yield f"{indent}{_labelled(chain[0].label, text(chain[0].left) + links)};"
        for proposition in block.propositions:
            yield f"{indent}logic {_labelled(proposition.label, text(proposition.formula))};"
        for disjunction in block.disjunctions:
            yield from self._disjunction(disjunction, indent)

    def _disjunction(self, disjunction: Disjunction, indent: str) -> Iterator[str]:
        name = f"{label_text(disjunction.name)} " if disjunction.name else ""
        yield f"{indent}disjunction {'inclusive ' * disjunction.inclusive}{name}{{"
        opposites = []
        for term in disjunction.terms:
            boolean = self._names.get(term.indicator)
            if term.negates is not None and boolean:  # `term not` has no name of its own
                opposites.append(f"{indent}logic {boolean} xor {self._names[term.negates]};")
            elif term.negates is not None:
                boolean = f"not {self._names[term.negates]}"
            head = f"{indent}  term {f'{boolean} ' if boolean else ''}{{"
            body = list(self._block(term.body, indent + "    "))
            if len(body) > 1:
                yield from (head, *body, f"{indent}  }}")
            else:
                yield " ".join([head, *map(str.strip, body), "}"])
        yield from (f"{indent}}}", *opposites)


def _is_fixed(boolean: Variable) -> bool:
    return boolean.lower > 0 or boolean.upper < 1


def _chains(constraints: Iterable[Constraint]) -> list[list[Constraint]]:
    """Joins the links of `a <= x <= b` again."""
    chains: list[list[Constraint]] = []
    for link in constraints:
        last = chains[-1][-1] if chains else None
        continues = last and last.right is link.left and not isinstance(link.left, float)
        if last and continues and (last.sense, last.label, last.span) == (link.sense, link.label, link.span):
            chains[-1].append(link)
        else:
            chains.append([link])
    return chains


def _sides(chain: list[Constraint]) -> list[Expr]:
    return [chain[0].left, *(link.right for link in chain)]


def _labelled(label: str, text: str) -> str:
    return f"{label_text(label)}: {text}" if label else text


def _set_text(keys: list[tuple[str, ...]]) -> str:
    members = [key[0] if len(key) == 1 else f"({', '.join(key)})" for key in keys]
    if members[0].lstrip("-").isdigit() and members == [str(int(members[0]) + k) for k in range(len(members))]:
        return f"{members[0]}..{members[-1]}"
    return f"{{{', '.join(members)}}}"


def _attributes(kind: str, lower: str, upper: str, start: str) -> str:
    text = "" if kind == "continuous" else f" {kind}"
    if lower == "-inf":
        text += "" if upper == "inf" else f" <= {upper}"
    elif (kind, lower, upper) != ("binary", "0", "1"):
        text += f" >= {lower}" if upper == "inf" else f" in [{lower}, {upper}]"
    return text if start == "inf" else f"{text} start {start}"


def _wrapped(line: str) -> str:
    """Breaks a long line before a sign or after a comma, but never inside a subscript or a string."""
    if len(line) <= _LINE_LENGTH:
        return line
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    lines = [""]
    for piece in _PIECE.findall(line):
        if lines[-1].strip() and len(lines[-1]) + len(piece) > _LINE_LENGTH:
            lines.append(indent + piece.lstrip())
        else:
            lines[-1] += piece
    return "\n".join(lines)

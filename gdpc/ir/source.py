"""Places in source text, and the errors that point at them."""

from typing import NamedTuple


class Span(NamedTuple):
    """Where something was written. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    length: int = 1


class GdpcError(Exception):
    """Something that the user can mend: a bad model, bad data or a bad request."""

    def __init__(self, message: str, span: Span | None = None, hint: str = "", source_line: str = "") -> None:
        super().__init__(message, span, hint, source_line)
        self.message = message
        self.span = span
        self.hint = hint
        self.source_line = source_line

    def __str__(self) -> str:
        place = f"{self.span.file}:{self.span.line}:{self.span.column}: " if self.span else ""
        lines = [f"{place}error: {self.message}"]
        if self.span and self.source_line:
            lines += _excerpt(self.source_line, self.span)
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


class ModelError(GdpcError):
    """The model or its data is at fault."""


class SizeError(GdpcError):
    """A formulation would pass its size limit."""


class CutOffError(GdpcError):
    """An audited solve has excluded a point that is known to be feasible."""

    def __init__(self, culprit: str, detail: str) -> None:
        super().__init__(f"{culprit} cuts off the known point: {detail}")
        self.culprit = culprit
        self.args = (culprit, detail)  # for pickling


def _excerpt(line: str, span: Span, reach: int = 100) -> list[str]:
    """The part of the line around the span, and a caret under the span."""
    first = max(0, span.column - 1 - reach)
    shown = line[first : span.column + reach].replace("\t", " ")
    offset = span.column - 1 - first
    return [f"  {shown}", "  " + " " * offset + "^" * max(1, min(span.length, len(shown) - offset))]

"""Writes the .sol file with which a solver answers an .nl file (Gay, Hooking Your Solver to AMPL, 1997)."""

from collections.abc import Mapping, Sequence

from gdpc.emit.text_expressions import exact_number
from gdpc.readers.nl.header import Header

_HAS_TOLERANCE = "3"  # as the second option, it says that a tolerance follows the options
# The kinds of suffixes with real values.
OF_VARIABLES, OF_OBJECTIVE, OF_PROBLEM = 4, 6, 7


def write_sol(
    header: Header,
    message: str,
    code: int,
    values: Sequence[float] = (),
    duals: Sequence[float] = (),
    suffixes: Mapping[tuple[int, str], Sequence[float]] | None = None,
) -> str:
    """`values` and `duals` are each whole or empty. A suffix is known by its kind and its name."""
    count, *rest = header.options or ["0"]
    options, tolerance = rest[: int(count)], rest[int(count) :][:1] if rest[1:2] == [_HAS_TOLERANCE] else []
    lines = [*filter(str.strip, message.splitlines()), "", "Options", str(len(options) + 2 * len(tolerance)), *options]
    lines += [*map(str, (header.rows, len(duals), header.variables, len(values))), *tolerance]
    lines += [*map(exact_number, (*duals, *values)), f"objno 0 {code}"]
    for (kind, name), numbers in (suffixes or {}).items():
        if entries := [
            f"{k} {exact_number(value)}" for k, value in enumerate(numbers) if value or kind != OF_VARIABLES
        ]:
            lines += [f"suffix {kind} {len(entries)} {len(name) + 1} 0 0", name, *entries]
    return "".join(f"{line}\n" for line in lines)

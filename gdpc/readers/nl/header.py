"""The ten lines that start an .nl file."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from gdpc.readers.source import CUT_SHORT, Refusal, Source, quoted

LINES = 10
# For each line after the first, how many numbers it must have and how many are read.
_COUNTS = [(3, 6), (2, 2), (2, 2), (3, 3), (2, 3), (5, 5), (2, 2), (2, 2), (3, 5)]
_DISCRETE_LINE = 7


class Header(NamedTuple):
    options: list[str]  # the .sol file repeats them
    variables: int
    rows: int
    objectives: int
    logical_rows: int
    nonlinear_rows: int
    nonlinear: Sequence[int]  # variables: in constraints, in objectives, in both
    is_big_endian: bool
    discrete: Sequence[int]  # linear binary, linear integer, and nonlinear in both, in constraints, in objectives
    nonzeros: Sequence[int]  # of the Jacobian and of the gradients
    defined_variables: int


def read_header(source: Source) -> Header:
    lines = [line.partition("#")[0] for line in source.lines[:LINES]]
    first = lines[0].strip()
    if first[:1] not in ("g", "b") or not all(field.lstrip("-")[:1].isdigit() for field in first[1:].split()):
        raise Refusal(f"an .nl file starts like `g3 1 1 0` or `b3 1 1 0`, but this has {quoted(first)}")
    if len(source.lines) <= LINES:
        source.line = len(source.lines)
        raise Refusal("the file ends inside its header", CUT_SHORT)
    counts = []
    for source.line, (least, most) in enumerate(_COUNTS, 2):
        fields = lines[source.line - 1].split()[:most]
        if len(fields) < least or not all(field.isdecimal() and len(field) < 19 for field in fields):
            raise Refusal(f"this line of the header needs {least} whole numbers")
        counts.append([*map(int, fields), *[0] * (most - len(fields))])
    sizes, nonlinear_rows, _, nonlinear, machine, discrete, nonzeros, _, defined = counts
    variables, rows, objectives, _, _, logical_rows = sizes
    header = (variables, rows, objectives, logical_rows, nonlinear_rows[0])
    return Header(first[1:].split(), *header, nonlinear, machine[2] == 2, discrete, nonzeros, sum(defined))


def integer_columns(source: Source, header: Header, in_rows: Set[int], in_objectives: Set[int]) -> list[int]:
    """The header only counts them: they are the last ones of each group of variables.

    AMPL puts the variables that are nonlinear only in constraints before those that are so only in objectives, and
    counts the first as nonlinear in objectives too. JuMP does not count them, and may swap the two groups. So where the
    variables that the expressions do hold match the counts, they tell the groups.
    """
    of_rows, of_objectives, of_both = header.nonlinear
    groups: list[Sequence[int]] = [range(of_both), range(of_both, of_rows), range(of_rows, of_objectives)]
    held = [len(in_rows), len(in_objectives), len(in_rows & in_objectives)]
    if held == header.nonlinear and not header.defined_variables:
        groups[1:] = sorted(in_rows - in_objectives), sorted(in_objectives - in_rows)
    groups.append(range(max(header.nonlinear), header.variables))
    counts = [*header.discrete[2:], sum(header.discrete[:2])]
    if max(header.nonlinear) > header.variables or any(n > len(g) for n, g in zip(counts, groups, strict=True)):
        source.line, source.byte = _DISCRETE_LINE, None
        raise Refusal("the header counts more discrete or nonlinear variables than the model has")
    return [index for count, group in zip(counts, groups, strict=True) for index in group[len(group) - count :]]

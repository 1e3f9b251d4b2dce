"""Generates a switch statement from a table, since machine code cannot look a function up in a Python object."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _parameters(function: Any) -> tuple[str, ...]:
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def switch(declaration: _Function, cases: Mapping[int, Any]) -> _Function:
    """A function with the signature of `declaration`, whose first argument picks the case. Any other value raises.

    A case is a constant, or a function that takes those of the other parameters that it needs, by their names.
    """
    selector, *offered = _parameters(declaration)
    for case in filter(callable, cases.values()):
        if unknown := [name for name in _parameters(case) if name not in offered]:
            raise TypeError(f"{case.__module__}: {declaration.__name__} may take {offered}, but not {unknown}")

    @functools.cache
    def generated() -> Callable[..., Any]:
        lines = [f"def {declaration.__name__}({', '.join(_parameters(declaration))}):"]
        for code, case in cases.items():
            arguments = f"({', '.join(_parameters(case))})" if callable(case) else ""
            lines.append(f"    if {selector} == {code}: return case_{code}{arguments}")
        lines.append(f"    raise LookupError('{declaration.__name__} has no such case')")
        names = {"__name__": declaration.__module__} | {f"case_{code}": case for code, case in cases.items()}
        exec("\n".join(lines), names)
        return cast(Callable[..., Any], names[declaration.__name__])

    def call(*arguments: Any) -> Any:
        return generated()(*arguments)

    call.__module__, call.__name__, call.__doc__ = declaration.__module__, declaration.__name__, declaration.__doc__
    vars(call).update(generated=generated, cases=cases)  # for the compiler
    return cast(_Function, call)

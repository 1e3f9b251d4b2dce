"""Refusals that name the component at fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gdpc.ir.source import ModelError


class Unsupported(Exception):
    """Raised where the component being read is not known. `reading` adds its name."""

    def __init__(self, cause: str, hint: str = "") -> None:
        super().__init__(cause, hint)


def refusal(component: Any, cause: str, hint: str = "") -> ModelError:
    return ModelError(f"cannot take the {component.ctype.__name__} '{component.name}': {cause}", hint=hint)


@contextmanager
def reading(component: Any) -> Iterator[None]:
    try:
        yield
    except Unsupported as unsupported:
        raise refusal(component, *unsupported.args) from None

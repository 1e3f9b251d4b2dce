"""The error that the front end raises inside itself. `Sources.locate` turns it into a `ModelError`."""

from collections.abc import Iterable
from itertools import islice

from gdpc.language.syntax import Node


class Fault(Exception):
    def __init__(self, message: str, node: Node, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.node = node
        self.hint = hint
        self.quotes_node = False
        self.bindings: list[str] = []  # the loops under way, as in `t = 4`

    @classmethod
    def about(cls, node: Node, predicate: str, hint: str = "") -> "Fault":
        """A fault whose message starts with the node's own text."""
        fault = cls(predicate, node, hint)
        fault.quotes_node = True
        return fault


def closest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is most likely a slip for."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in islice(candidates, 20_000)}
    matches = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=0.65)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, candidates: Iterable[str], otherwise: str = "") -> str:
    match = closest(word, candidates)
    return f"did you mean {match}?" if match else otherwise


def listing(words: Iterable[str], most: int = 8) -> str:
    shown = [shortened(word) for word in islice(words, most + 1)]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most))


def shortened(text: str, most: int = 60) -> str:
    """The text on one line, safe to print."""
    text = " ".join(text[: 10 * most].split())
    text = "".join(character if character.isprintable() else "?" for character in text)
    return text if len(text) <= most else text[: most - 3] + "..."


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"

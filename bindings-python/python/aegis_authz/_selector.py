"""Paths and selectors.

Wherever a call takes `data`, that is a `Document`, or any mapping, list or tuple, which is read in place.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from . import _native

Path: TypeAlias = str | Sequence[str | int]
"""A JSON Pointer, or a list of keys and indexes."""


class Node(NamedTuple):
    """A place in the data. `value` is your own object, or a copy if the data is a `Document`."""

    path: str
    value: Any


def nodes(pairs: list[tuple[str, Any]]) -> list[Node]:
    return list(map(Node._make, pairs))


class Selector:
    """A selector that is parsed once. Threads can share it."""

    __slots__ = ("_native",)

    def __init__(self, selector: str) -> None:
        self._native = _native.Selector(selector)

    def select(self, data: object) -> list[Node]:
        """The nodes that match, in document order, each once."""
        return nodes(self._native.select(data))

    def matches(self, path: Path, data: object = None) -> bool:
        """Whether the node at `path` is itself a match. Without data, no predicate holds."""
        return self._native.matches(path, data)

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"Selector({str(self)!r})"


def compile(selector: str) -> Selector:
    """Parse a selector for repeated use."""
    return Selector(selector)


def select(selector: str, data: object) -> list[Node]:
    """The nodes of `data` that `selector` matches, in document order, each once."""
    return Selector(selector).select(data)


def escape_segment(text: str) -> str:
    """Make any text one literal segment of a selector, or one string in a predicate."""
    return _native.escape_segment(text)


def get_leaves(data: object) -> list[Node]:
    """Every value that is no container, `None` included."""
    return nodes(_native.get_leaves(data))


def get_branches(data: object) -> list[Node]:
    """Every mapping below the root."""
    return nodes(_native.get_branches(data))


def get_value(data: object, path: Path, default: Any = None) -> Any:
    """The value at `path`, or `default` if there is none."""
    found = _native.get_value(data, path)
    return found[0] if found else default


def path_exists(data: object, path: Path) -> bool:
    """Whether there is a node at `path`. A `None` that is present exists."""
    return _native.path_exists(data, path)

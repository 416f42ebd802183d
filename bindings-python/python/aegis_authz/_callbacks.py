"""How the native module calls the host's code."""

import inspect
import weakref
from collections.abc import Callable
from typing import Any

from ._errors import invalid_argument, wrong_type


class Callbacks:
    """Functions by name.

    The native module gets only `weak`, since the garbage collector cannot see a cycle that passes through
    Rust. So whoever holds the native handle must hold this object too.
    """

    def __init__(self, **functions: Callable[..., object]) -> None:
        vars(self).update(functions)

    @property
    def weak(self) -> object:
        return weakref.proxy(self)


def blocking(function: Any, name: str, misuse: Callable[[str], Exception] = TypeError) -> Callable[..., Any]:
    """Refuse a function that returns before its work is done, which would pass for a success."""
    if inspect.iscoroutinefunction(function):
        raise invalid_argument(f"{name} must be a blocking function, not an async one")
    if not callable(function):
        raise wrong_type(name, "a blocking function", function)

    def call(*arguments: object) -> Any:
        result = function(*arguments)
        if inspect.isawaitable(result) or inspect.isasyncgen(result) or inspect.isgenerator(result):
            if inspect.iscoroutine(result):
                result.close()
            raise misuse(f"{name} must finish its work before it returns")
        return result

    return call


def methods(backend: object, *names: str) -> list[Callable[..., Any]]:
    return [blocking(getattr(backend, name, None), f"the backend's `{name}`") for name in names]

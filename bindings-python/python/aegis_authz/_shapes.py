"""Between the core's JSON shapes, whose names are camelCase, and the package's dataclasses."""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")
Shape = dict[str, Any]


@functools.cache
def _snake_case(name: str) -> str:
    return "except_" if name == "except" else re.sub("([A-Z])", r"_\1", name).lower()


def _camel_case(name: str) -> str:
    return re.sub("_([a-z])", lambda match: match[1].upper(), name)


def build(kind: Callable[..., T], shape: Mapping[str, Any], **readers: Callable[[Any], Any]) -> T:
    """Make a dataclass. `readers` convert the fields of their names, where those are not absent or null."""
    fields = {_snake_case(name): value for name, value in shape.items()}
    for name, read in readers.items():
        if fields.get(name) is not None:
            fields[name] = read(fields[name])
    return kind(**fields)


def each(read: Callable[[Any], T]) -> Callable[[list[Any]], list[T]]:
    return lambda shapes: [read(shape) for shape in shapes]


def builder(kind: Callable[..., T], **readers: Callable[[Any], Any]) -> Callable[[Shape], T]:
    return lambda shape: build(kind, shape, **readers)


def to_shape(value: Any) -> Any:
    """Write dataclasses, and lists of them, as the core reads them. It judges whatever else this is given."""
    if isinstance(value, list | tuple):
        return [item if isinstance(item, list | tuple) else to_shape(item) for item in value]
    if not isinstance(value, Shaped):
        return value
    return value.to_dict()


@dataclasses.dataclass(frozen=True, slots=True)
class Shaped:
    """A value that has a JSON form."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with camelCase keys."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {_camel_case(name): to_shape(value) for name, value in fields.items() if value is not None}

"""The parts of a UCAN in JWT form, and the verdict on one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ._errors import AegisError, wrong_type
from ._shapes import Shape, Shaped, each


@dataclass(frozen=True, slots=True)
class Capability(Shaped):
    """The ability `can` on the resource `with_`. `caveats` holds `nb` and any other field."""

    with_: str
    can: str
    caveats: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.caveats, Mapping) or "with" in self.caveats or "can" in self.caveats:
            raise wrong_type("caveats", "a mapping of fields other than `with` and `can`", self.caveats)

    def to_dict(self) -> dict[str, Any]:
        """The form that it has in a token."""
        return {**self.caveats, "with": self.with_, "can": self.can}


Capabilities: TypeAlias = Sequence[Capability | Mapping[str, Any]]
"""Each is a `Capability`, or a mapping such as `{"with": ..., "can": ...}`."""


@dataclass(frozen=True, slots=True)
class Header:
    """A token's header. `other` holds any further fields."""

    alg: str
    typ: str
    ucv: str
    other: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Payload:
    """What a token says, with times in Unix seconds. `att` is what it claims, proven or not."""

    iss: str
    aud: str
    nbf: int | None
    exp: int | None
    nnc: str | None
    fct: list[Any]
    att: list[Capability]
    prf: list[str] = field(repr=False)
    other: dict[str, Any]


@dataclass(frozen=True, slots=True)
class UnverifiedToken:
    """A well-formed token that anyone may have written."""

    header: Header
    payload: Payload
    cid: str


@dataclass(frozen=True, slots=True)
class InspectedLink:
    """One unverified token of a chain, or the `error` that says why it is missing or unreadable.

    `proofs` are the places of its proofs in the list of links.
    """

    cid: str
    proofs: list[int]
    header: Header | None = None
    payload: Payload | None = None
    error: AegisError | None = None


@dataclass(frozen=True, slots=True)
class Verification:
    """The verdict on a token, true only if it is valid.

    A valid one has a `payload`, and the `capabilities` that are proven, which may be none. An invalid one
    has a `code`, the cause in words as `error`, and the CID of the `link` at fault if one is.
    """

    valid: bool
    payload: Payload | None = None
    capabilities: list[Capability] = field(default_factory=list)
    code: str | None = None
    error: str | None = None
    link: str | None = None

    def __bool__(self) -> bool:
        return self.valid


@dataclass(frozen=True, slots=True)
class RevocationRecord(Shaped):
    """The signed word of `iss` that the token with the CID `revoke` is revoked."""

    iss: str
    revoke: str
    challenge: str


def read_capability(shape: Shape) -> Capability:
    return Capability(shape.pop("with"), shape.pop("can"), shape)


def read_header(shape: Shape) -> Header:
    return Header(shape.pop("alg"), shape.pop("typ"), shape.pop("ucv"), shape)


def read_payload(shape: Shape) -> Payload:
    return Payload(
        iss=shape.pop("iss"),
        aud=shape.pop("aud"),
        nbf=shape.pop("nbf", None),
        exp=shape.pop("exp"),
        nnc=shape.pop("nnc", None),
        fct=shape.pop("fct", []),
        att=each(read_capability)(shape.pop("att")),
        prf=shape.pop("prf"),
        other=shape,
    )

"""UCAN 1.0: delegations, invocations and policies.

A token is given as its bytes, or as the text of a container that also holds its proofs. In `args`, `meta`
and `policy`, `bytes`, `Link` and integers from -2**64 to 2**64 - 1 come back as they went in. Times are Unix
seconds, and `now` is the clock by default.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, TypeAlias

from . import _native
from ._errors import AegisError
from ._identity import Identity
from ._native import Ucan1
from ._revocation import RevocationStore
from ._shapes import build, builder, each

__all__ = [
    "InspectedLink",
    "Issued",
    "Link",
    "Payload",
    "Token",
    "Verification",
    "Version",
    "delegate",
    "evaluate_policy",
    "inspect",
    "invoke",
    "is_ucan1",
    "pack",
    "parse",
    "revoke",
    "unpack",
    "validate",
    "verify",
]

Version: TypeAlias = Literal["1.0.0", "1.0.0-rc.1"]


@dataclass(frozen=True, slots=True)
class Link:
    """A CID as a value. It may be given in any base, and `cid` is its usual text."""

    cid: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "cid", _native.canonical_cid(self.cid))

    def __str__(self) -> str:
        return self.cid


@dataclass(frozen=True, slots=True)
class Issued:
    """A new token: its bytes, its CID, and a `container` with its proofs that fits a header."""

    token: bytes = field(repr=False)
    cid: str
    container: str = field(repr=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Payload:
    """A token's fields, under their names on the wire. Those of the other kind of token are empty."""

    iss: str
    aud: str | None = None
    sub: str | None
    cmd: str
    pol: list[Any]
    args: dict[str, Any]
    prf: list[Link]
    nonce: bytes
    meta: dict[str, Any] | None
    nbf: int | None = None
    exp: int | None
    iat: int | None = None
    cause: Link | None


@dataclass(frozen=True, slots=True)
class Token:
    """A well-formed token, with its bytes as `token`. Only a valid `Verification` says it can be believed."""

    kind: Literal["delegation", "invocation"]
    cid: str
    version: Version
    algorithm: str
    payload: Payload
    token: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class InspectedLink:
    """One unverified `token` of a chain, or the `error` that says why it is missing or unreadable."""

    cid: str
    token: Token | None = None
    error: AegisError | None = None


@dataclass(frozen=True, slots=True)
class Verification:
    """The verdict on a token, true only if it is valid.

    A valid one has its `cid`, `payload` and `proofs`, root first. An invalid one has a `code`, the cause in
    words as `error`, and the CID of the `link` at fault if one is.
    """

    valid: bool
    cid: str | None = None
    payload: Payload | None = None
    proofs: list[Token] = field(default_factory=list)
    code: str | None = None
    error: str | None = None
    link: str | None = None

    def __bool__(self) -> bool:
        return self.valid


_token = builder(Token, payload=builder(Payload))
_verification = builder(Verification, payload=builder(Payload), proofs=each(_token))


def delegate(
    issuer: Identity,
    audience: str,
    command: str,
    *,
    subject: str | None = None,
    powerline: bool = False,
    policy: Sequence[Sequence[Any]] = (),
    proofs: Sequence[str | bytes] = (),
    expiration_seconds: int | None = None,
    never_expires: bool = False,
    not_before: float | datetime | None = None,
    meta: Mapping[str, Any] | None = None,
    nonce: bytes | None = None,
    version: Version | None = None,
    now: float | datetime | None = None,
) -> Issued:
    """Let `audience` use `command` and those below it, within `policy`, by default for an hour.

    The authority is the issuer's own, or `subject`'s through a chain among `proofs`. `powerline` passes on
    all that the issuer holds, now or later.
    """
    options = {
        "subject": subject,
        "powerline": powerline,
        "policy": policy,
        "proofs": proofs,
        "expiration_seconds": expiration_seconds,
        "never_expires": never_expires,
        "not_before": not_before,
        "meta": meta,
        "nonce": nonce,
        "version": version,
        "now": now,
    }
    return Issued(*Ucan1.delegate(issuer, audience, command, options))


def invoke(
    issuer: Identity,
    subject: str,
    command: str,
    *,
    args: Mapping[str, Any] | None = None,
    audience: str | None = None,
    proofs: Sequence[str | bytes] = (),
    expiration_seconds: int | None = None,
    never_expires: bool = False,
    issued_at: float | datetime | None = None,
    cause: Link | None = None,
    meta: Mapping[str, Any] | None = None,
    nonce: bytes | None = None,
    version: Version | None = None,
    now: float | datetime | None = None,
) -> Issued:
    """Ask `audience`, or else the subject, to run `command` on the authority of `subject`.

    It finds the chain among `proofs`, and raises if none allows this now. It lasts five minutes by default.
    """
    options = {
        "args": args,
        "audience": audience,
        "proofs": proofs,
        "expiration_seconds": expiration_seconds,
        "never_expires": never_expires,
        "issued_at": issued_at,
        "cause": cause,
        "meta": meta,
        "nonce": nonce,
        "version": version,
        "now": now,
    }
    return Issued(*Ucan1.invoke(issuer, subject, command, options))


def revoke(
    issuer: Identity,
    delegation: str | bytes,
    *,
    proofs: Sequence[str | bytes] = (),
    version: Version | None = None,
) -> Issued:
    """Make the invocation that revokes a delegation. A store's `add_revocation` takes its container."""
    return Issued(*Ucan1.revoke(issuer, delegation, {"proofs": proofs, "version": version}))


def verify(
    invocation: str | bytes,
    executor: str,
    *,
    subject: str | None = None,
    any_subject: bool = False,
    proofs: Sequence[str | bytes] = (),
    revocations: RevocationStore | None = None,
    single_use: bool = False,
    clock_tolerance: int = 0,
    now: float | datetime | None = None,
) -> Verification:
    """Verify an invocation for the DID that is asked to run it. A bad token gives a falsy result.

    It must use the authority of `subject`, by default the executor's. With `any_subject` anyone can make a
    valid one, and you must judge its subject.
    """
    options = {
        "subject": subject,
        "any_subject": any_subject,
        "proofs": proofs,
        "single_use": single_use,
        "clock_tolerance": clock_tolerance,
        "now": now,
    }
    return _verification(Ucan1.verify(invocation, executor, revocations, options))


def validate(
    delegation: str | bytes,
    *,
    audience: str | None = None,
    subject: str | None = None,
    proofs: Sequence[str | bytes] = (),
    revocations: RevocationStore | None = None,
    clock_tolerance: int = 0,
    now: float | datetime | None = None,
) -> Verification:
    """Check that a delegation and its chain are valid now. Only `verify` authorizes anything."""
    options = {
        "audience": audience,
        "subject": subject,
        "proofs": proofs,
        "clock_tolerance": clock_tolerance,
        "now": now,
    }
    return _verification(Ucan1.validate(delegation, revocations, options))


def parse(token: str | bytes) -> Token:
    """Read a token, or the one that a container ends in. Its signature, times and proofs are not checked."""
    return _token(Ucan1.parse(token))


def inspect(token: str | bytes, *, proofs: Sequence[str | bytes] = ()) -> list[InspectedLink]:
    """List a token's chain, root first, bad links included. Nothing is verified."""
    return [build(InspectedLink, shape, token=_token) for shape in Ucan1.inspect(token, proofs)]


def evaluate_policy(policy: Sequence[Sequence[Any]], args: object) -> bool:
    """Whether `args` meets every statement of `policy`. A malformed policy raises."""
    return Ucan1.evaluate_policy(policy, args)


def pack(tokens: Sequence[str | bytes]) -> str:
    """Put tokens, and the contents of other containers, into one string that is safe in a header or URL."""
    return Ucan1.pack(tokens)


def unpack(container: str | bytes) -> list[bytes]:
    """The tokens in a container, unread."""
    return Ucan1.unpack(container)


def is_ucan1(token: str | bytes) -> bool:
    """Whether this is meant as a UCAN 1.0 token or container, and not as a JWT. Nothing is checked."""
    return Ucan1.is_ucan1(token)

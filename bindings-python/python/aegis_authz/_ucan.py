"""Issuing and verifying UCANs in JWT form. Times are Unix seconds, and `now` is the clock by default."""

from collections.abc import Sequence
from datetime import datetime

from . import _native
from ._identity import Identity, PublicKey
from ._revocation import RevocationStore
from ._shapes import build, builder, each, to_shape
from ._tokens import (
    Capabilities,
    Capability,
    InspectedLink,
    RevocationRecord,
    UnverifiedToken,
    Verification,
    read_capability,
    read_header,
    read_payload,
)
from ._verdicts import Operation


def create_ucan(
    issuer: Identity,
    audience: str,
    capabilities: Capabilities,
    *,
    expiration_seconds: int | None = None,
    not_before: float | datetime | None = None,
    facts: Sequence[object] = (),
    nonce: str | None = None,
    proofs: Sequence[str] = (),
    now: float | datetime | None = None,
) -> str:
    """Issue a token to the DID `audience`. By default it lasts an hour and has a random nonce."""
    options = _issue_options(expiration_seconds, not_before, facts, nonce, proofs, now)
    return _native.create_ucan(issuer, audience, to_shape(capabilities), options)


def delegate_capabilities(
    parent: str,
    issuer: Identity,
    audience: str,
    capabilities: Capabilities,
    *,
    expiration_seconds: int | None = None,
    not_before: float | datetime | None = None,
    facts: Sequence[object] = (),
    nonce: str | None = None,
    proofs: Sequence[str] = (),
    now: float | datetime | None = None,
) -> str:
    """Pass on part of `parent`, which must be valid, be addressed to `issuer` and cover the capabilities."""
    options = _issue_options(expiration_seconds, not_before, facts, nonce, proofs, now)
    return _native.delegate_ucan(parent, issuer, audience, to_shape(capabilities), options)


def _issue_options(*values: object) -> dict[str, object]:
    names = ("expiration_seconds", "not_before", "facts", "nonce", "proofs", "now")
    return dict(zip(names, values, strict=True))


def verify_ucan(
    token: str,
    public_key: PublicKey,
    *,
    audience: str | None = None,
    required_capabilities: Capabilities = (),
    root_issuer: str | None = None,
    revocations: RevocationStore | None = None,
    proofs: Sequence[str] = (),
    single_use: bool = False,
    clock_tolerance: int = 0,
    now: float | datetime | None = None,
) -> Verification:
    """Verify a token for someone who trusts `public_key`: its issuer's, or one further up the chain.

    A bad token and a failing store give a falsy result; only bad arguments raise. A valid token may prove
    nothing, so pass `required_capabilities` or read the result's. `proofs` are the tokens cited by CID.
    """
    options = {
        "audience": audience,
        "required_capabilities": to_shape(required_capabilities),
        "root_issuer": root_issuer,
        "proofs": proofs,
        "single_use": single_use,
        "clock_tolerance": clock_tolerance,
        "now": now,
    }
    shape = _native.verify_ucan(token, public_key, revocations, options)
    return build(Verification, shape, payload=read_payload, capabilities=each(read_capability))


def parse_ucan(token: str) -> UnverifiedToken:
    """Read a token. Its signature, times and proofs are not checked."""
    return build(UnverifiedToken, _native.parse_ucan(token), header=read_header, payload=read_payload)


def inspect_ucan(token: str, *, proofs: Sequence[str] = ()) -> list[InspectedLink]:
    """List a token and then each proof behind it, bad ones included. Nothing is verified."""
    read = builder(InspectedLink, header=read_header, payload=read_payload)
    return each(read)(_native.inspect_ucan(token, proofs))


def create_revocation(revoker: Identity, token: str) -> RevocationRecord:
    """Sign a record that revokes a token. It counts only if `revoker` issued a link of the token's chain."""
    return build(RevocationRecord, _native.create_revocation(revoker, token))


def tree_capability(tree: str, selector: str, operation: Operation | str) -> Capability:
    """The capability to do `operation` to what `selector` matches in the data that is named `tree`."""
    return read_capability(_native.tree_capability(tree, selector, operation))


def clear_cache() -> None:
    """Forget every token that this process has verified. No verdict changes; the next ones take longer."""
    _native.clear_cache()

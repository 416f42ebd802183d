"""A custodial signer, which signs only the actions that it is allowed to, and its caller's side.

Neither does any networking: you carry their JSON. Times are Unix seconds, and `now` is the clock by default.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeAlias

from . import _native
from ._callbacks import Callbacks, blocking
from ._contract import (
    RETRYABLE_CODES,
    Action,
    ActionPayload,
    ExecuteRequest,
    ExecuteResponse,
    Failure,
    FailureCode,
    HealthResponse,
    IssuedToken,
    MessageSign,
    SignedStatement,
    SignerMetadata,
    Statement,
    Success,
    TransactionSign,
    UcanIssue,
    read_response,
    read_statement,
    with_payload,
)
from ._errors import wrong_type
from ._identity import Identity, PublicKey
from ._revocation import RevocationStore
from ._shapes import Shaped, build, to_shape
from ._storage import IdempotencyStore
from ._tokens import Capabilities, Capability, read_capability

__all__ = [
    "RETRYABLE_CODES",
    "Action",
    "ActionPayload",
    "Allowlist",
    "AuditEvent",
    "CustodialSigner",
    "ExecuteRequest",
    "ExecuteResponse",
    "Failure",
    "FailureCode",
    "HealthResponse",
    "IssuedToken",
    "MessageLimits",
    "MessageSign",
    "SignedStatement",
    "SignerClient",
    "SignerMetadata",
    "Statement",
    "StatementVerification",
    "Success",
    "TransactionLimits",
    "TransactionSign",
    "UcanIssue",
    "UcanLimits",
    "signer_capability",
    "verify_statement",
]

_Json: TypeAlias = str | bytes | Mapping[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class UcanLimits(Shaped):
    """The tokens that a signer issues: within these capabilities, to these DIDs or `*`, up to this life."""

    capabilities: Capabilities
    audiences: Sequence[str]
    max_expiration_seconds: int


@dataclass(frozen=True, slots=True, kw_only=True)
class MessageLimits(Shaped):
    """The domains for which a signer signs messages: exact names, or `*`."""

    domains: Sequence[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionLimits(Shaped):
    """The transfers that a signer signs: to these recipients or `*`, and up to an amount for each asset."""

    recipients: Sequence[str]
    assets: Mapping[str, str]


@dataclass(frozen=True, slots=True, kw_only=True)
class Allowlist(Shaped):
    """The actions that a signer carries out, each with its limits. By default there are none."""

    ucan_issue: UcanLimits | None = None
    message_sign: MessageLimits | None = None
    transaction_sign: TransactionLimits | None = None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, whose keys are the actions."""
        limits = {
            UcanIssue.action: self.ucan_issue,
            MessageSign.action: self.message_sign,
            TransactionSign.action: self.transaction_sign,
        }
        return {action: to_shape(limit) for action, limit in limits.items() if limit is not None}


@dataclass(frozen=True, slots=True, kw_only=True)
class AuditEvent(Shaped):
    """One decision of a signer. It holds no token and no signature, and what is not known is `None`.

    `repeat` is set when the answer was made for an earlier request. `caller` is set only once proven.
    """

    time: int
    signer: str
    allowed: bool
    repeat: bool
    action: Action | None = None
    payload: ActionPayload | None = None
    idempotency_key: str | None = None
    caller: str | None = None
    token_cid: str | None = None
    issued_cid: str | None = None
    nonce: str | None = None
    code: FailureCode | None = None
    error: str | None = None

    def __bool__(self) -> bool:
        return self.allowed


@dataclass(frozen=True, slots=True)
class StatementVerification:
    """The verdict on a signed statement: true with the `statement`, or false with a `code` and an `error`."""

    valid: bool
    statement: Statement | None = None
    code: str | None = None
    error: str | None = None

    def __bool__(self) -> bool:
        return self.valid


class CustodialSigner:
    """Serves callers whose right begins with one of `issuers`, within `allow`. Threads can share it.

    `audit` gets each decision, and if it raises no signature is released. A signed statement lasts for
    `signature_seconds` (300), and its record is safe from pruning for `retention_seconds` (86,400) more.
    """

    __slots__ = ("_called", "_native")

    def __init__(
        self,
        identity: Identity,
        *,
        revocations: RevocationStore,
        idempotency: IdempotencyStore,
        audit: Callable[[AuditEvent], object],
        issuers: Sequence[str] = (),
        allow: Allowlist | Mapping[str, Any] | None = None,
        signature_seconds: int | None = None,
        retention_seconds: int | None = None,
        clock_tolerance: int = 0,
    ) -> None:
        record = blocking(audit, "audit")
        callbacks = Callbacks(audit=lambda shape: record(with_payload(AuditEvent, shape)))
        options = {
            "issuers": issuers,
            "allow": to_shape(allow),
            "signature_seconds": signature_seconds,
            "retention_seconds": retention_seconds,
            "clock_tolerance": clock_tolerance,
        }
        self._native = _native.CustodialSigner(identity, revocations, idempotency, callbacks.weak, options)
        self._called = (identity, revocations, idempotency, callbacks)  # Keeps their callbacks alive.

    def execute(
        self, request: ExecuteRequest | _Json, *, now: float | datetime | None = None
    ) -> ExecuteResponse:
        """Serve one request. Pass the body as it arrived: whatever is wrong with it gives a `Failure`."""
        return read_response(self._native.execute(to_shape(request), now))

    def health(self) -> HealthResponse:
        """Try both stores."""
        return build(HealthResponse, self._native.health())

    def metadata(self) -> SignerMetadata:
        """What anyone may know of this signer."""
        return build(SignerMetadata, self._native.metadata())


class SignerClient:
    """Makes requests for the actions in `allow`, and checks the responses.

    Take `signer` from your configuration, never from the service that it vouches for.
    """

    __slots__ = ("_native",)

    def __init__(
        self, signer: PublicKey, *, allow: Sequence[Action] = (), clock_tolerance: int | None = None
    ) -> None:
        self._native = _native.SignerClient(signer, {"allow": allow, "clock_tolerance": clock_tolerance})

    def request(
        self,
        payload: ActionPayload,
        token: str,
        *,
        idempotency_key: str | None = None,
        proofs: Sequence[str] = (),
    ) -> ExecuteRequest:
        """Make the request to send, with your own UCAN to the signer. To retry, send the same one again."""
        if not isinstance(payload, ActionPayload):
            raise wrong_type("payload", "a UcanIssue, MessageSign or TransactionSign", payload)
        action = {"action": payload.action, "payload": payload.to_dict()}
        options = {"idempotency_key": idempotency_key, "proofs": proofs}
        return with_payload(ExecuteRequest, self._native.request(action, token, options))

    def check(
        self,
        request: ExecuteRequest,
        response: ExecuteResponse | _Json,
        *,
        now: float | datetime | None = None,
    ) -> ExecuteResponse:
        """A `Success` only if the signer signed exactly what was asked, and that has not expired."""
        return read_response(self._native.check(to_shape(request), to_shape(response), now))

    def check_health(self, response: HealthResponse | _Json) -> HealthResponse:
        """Read a health response. One that is malformed raises `invalid_response`."""
        return build(HealthResponse, self._native.check_health(to_shape(response)))

    def check_metadata(self, response: SignerMetadata | _Json) -> SignerMetadata:
        """Read a metadata response. One that is malformed or another signer's raises `invalid_response`."""
        return build(SignerMetadata, self._native.check_metadata(to_shape(response)))


def signer_capability(signer: str, action: Action) -> Capability:
    """The right to ask this action of the signer with that DID."""
    return read_capability(_native.signer_capability(signer, action))


def verify_statement(
    signed: SignedStatement | _Json,
    signer: PublicKey,
    action: Action,
    *,
    domain: str | None = None,
    clock_tolerance: int = 0,
    now: float | datetime | None = None,
) -> StatementVerification:
    """Verify that this signer signed the statement for this action. `message.sign` needs the `domain`."""
    options = {"domain": domain, "clock_tolerance": clock_tolerance, "now": now}
    shape = _native.verify_statement(to_shape(signed), signer, action, options)
    return build(StatementVerification, shape, statement=read_statement)

"""What travels between a custodial signer and its callers. `to_dict` gives each message's JSON form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, TypeAlias, TypeVar, cast

from . import _native
from ._shapes import Shape, Shaped, build, builder, each
from ._tokens import Capabilities, read_capability

T = TypeVar("T")

Action: TypeAlias = Literal["ucan.issue", "message.sign", "transaction.sign"]
FailureCode: TypeAlias = Literal[
    "invalid_request",
    "unsupported_version",
    "unauthorized",
    "action_not_allowed",
    "payload_not_allowed",
    "idempotency_conflict",
    "request_in_progress",
    "store_unavailable",
    "signing_failed",
    "audit_failed",
    "invalid_response",
    "signature_expired",
]

RETRYABLE_CODES = frozenset(cast(FailureCode, code) for code, retry in _native.failure_codes() if retry)
"""After these, the same request under the same idempotency key may succeed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class UcanIssue(Shaped):
    """Asks for a UCAN in the signer's name."""

    action: ClassVar[Action] = "ucan.issue"
    audience: str
    capabilities: Capabilities
    expiration_seconds: int


@dataclass(frozen=True, slots=True, kw_only=True)
class MessageSign(Shaped):
    """Asks for a text to be signed for one domain, such as a host name."""

    action: ClassVar[Action] = "message.sign"
    domain: str
    message: str


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionSign(Shaped):
    """Asks for a transfer to be signed. `amount` is a decimal string, such as `"12.50"`."""

    action: ClassVar[Action] = "transaction.sign"
    asset: str
    recipient: str
    amount: str


ActionPayload: TypeAlias = UcanIssue | MessageSign | TransactionSign


@dataclass(frozen=True, slots=True, kw_only=True)
class ExecuteRequest(Shaped):
    """A request to a signer. `token` is the caller's UCAN, and `proofs` those that it cites by CID."""

    version: int
    action: Action
    payload: ActionPayload
    idempotency_key: str
    token: str = field(repr=False)
    proofs: list[str] | None = field(default=None, repr=False)

    @staticmethod
    def read(request: str | bytes | Mapping[str, Any]) -> "ExecuteRequest":
        """Read and check a request's JSON, such as one that was kept for a retry."""
        return with_payload(ExecuteRequest, _native.read_request(request))


@dataclass(frozen=True, slots=True, kw_only=True)
class Statement(Shaped):
    """What a signer checked and signed. Times are Unix seconds.

    Whoever acts on it should remember `nonce` until `expires_at`, so as to act once.
    """

    type: str
    action: Action
    payload: ActionPayload
    signer: str
    caller: str
    idempotency_key: str
    nonce: str
    issued_at: int
    expires_at: int


@dataclass(frozen=True, slots=True)
class SignedStatement(Shaped):
    """The result of `message.sign` and `transaction.sign`. The signature is in unpadded base64url."""

    statement: Statement
    signature: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class IssuedToken(Shaped):
    """The result of `ucan.issue`."""

    token: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class Success(Shaped):
    """A request that was carried out. It is true."""

    ok: Literal[True]
    action: Action
    result: SignedStatement | IssuedToken

    def __bool__(self) -> Literal[True]:
        return True


@dataclass(frozen=True, slots=True)
class Failure(Shaped):
    """A request that released no signature. It is false."""

    ok: Literal[False]
    code: FailureCode
    error: str
    retryable: bool

    def __bool__(self) -> Literal[False]:
        return False


ExecuteResponse: TypeAlias = Success | Failure


@dataclass(frozen=True, slots=True)
class HealthResponse(Shaped):
    """True only if both stores answered and the signer's own DID is not `revoked`."""

    version: int
    ok: bool
    revocations: bool
    idempotency: bool
    revoked: bool

    def __bool__(self) -> bool:
        return self.ok


@dataclass(frozen=True, slots=True)
class SignerMetadata(Shaped):
    """Who a signer is, and the actions on its allowlist."""

    version: int
    did: str
    algorithm: str
    actions: list[Action]


_PAYLOADS: dict[str, Callable[[Shape], ActionPayload]] = {
    UcanIssue.action: builder(UcanIssue, capabilities=each(read_capability)),
    MessageSign.action: builder(MessageSign),
    TransactionSign.action: builder(TransactionSign),
}


def with_payload(kind: Callable[..., T], shape: Shape) -> T:
    return build(kind, shape, payload=lambda payload: _PAYLOADS[shape["action"]](payload))


def read_statement(shape: Shape) -> Statement:
    return with_payload(Statement, shape)


def read_response(shape: Shape) -> ExecuteResponse:
    if not shape["ok"]:
        return build(Failure, shape)
    if "token" in shape["result"]:
        return build(Success, shape, result=builder(IssuedToken))
    return build(Success, shape, result=builder(SignedStatement, statement=read_statement))

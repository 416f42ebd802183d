"""The Authorizer, which joins tokens to access rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from . import _native
from ._access import AccessControl, Operations
from ._revocation import RevocationStore
from ._selector import Path
from ._shapes import build
from ._verdicts import Operation, Verdict


@dataclass(frozen=True, slots=True)
class Authorization(Verdict):
    """Whether a token's sender may act, true only if so.

    `subject` is the token's issuer, and `on_behalf_of` the root of its chain. `code` is set if the token
    itself was refused: a 401 rather than a 403, or a 503 for `store_unavailable`.
    """

    subject: str | None
    on_behalf_of: str | None
    code: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ChangeAuthorization(Authorization):
    """An `Authorization` for a write or a patch, with the paths that are `denied`."""

    denied: list[str]


@dataclass(frozen=True, slots=True)
class Refusal:
    """Why a token was refused: a stable code, the cause in words, and the CID of the link at fault."""

    code: str
    error: str
    link: str | None = None


@dataclass(frozen=True, slots=True)
class TreeCommand:
    """For UCAN 1.0: the `command`, with the `policy` to delegate it and the `args` to invoke it."""

    command: str
    policy: list[Any]
    args: dict[str, Any]


def tree_command(tree: str, path: Path, operations: Operations) -> TreeCommand:
    """What a UCAN 1.0 token says for these operations on one node of a tree and on all inside it."""
    return TreeCommand(*_native.tree_command(tree, path, operations))


class Caller:
    """The verdict on one request's token, ready for questions about data. It is false if that was refused.

    Anyone can make a valid token, so being true allows nothing yet. It does not see a later revocation.
    """

    __slots__ = ("_native",)

    def __init__(self, native: _native.Caller) -> None:
        self._native = native

    @property
    def valid(self) -> bool:
        """Whether the token was accepted."""
        return self._native.is_valid()

    @property
    def subject(self) -> str | None:
        """The token's issuer, unless the token was refused."""
        return self._native.subject()

    @property
    def refusal(self) -> Refusal | None:
        """Why the token was refused, if it was."""
        shape = self._native.refusal()
        return build(Refusal, shape) if shape else None

    def authorize(self, path: Path, operation: Operation, data: object = None) -> Authorization:
        """Whether the operation is allowed on the node and on all inside it, and why."""
        return build(Authorization, self._native.authorize(path, operation, data))

    def filter(self, data: object) -> Any:
        """A copy with only what the caller may read, or `None` if that is nothing. A refused token raises."""
        return self._native.filter(data)

    def check_write(self, path: Path, new_value: object, data: object) -> ChangeAuthorization:
        """Judge the difference that putting `new_value` at `path` would make. Nothing is changed."""
        return build(ChangeAuthorization, self._native.check_write(path, new_value, data))

    def check_patch(self, patch: object, data: object) -> ChangeAuthorization:
        """Judge a JSON Patch (a list) or a Merge Patch (a mapping). Nothing is changed."""
        return build(ChangeAuthorization, self._native.check_patch(patch, data))

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"Caller(valid={self.valid}, subject={self.subject!r}, refusal={self.refusal!r})"


class Authorizer:
    """Decides what the sender of a token may do to the data that capabilities know as `tree`.

    A token is a JWT, or the container text of a UCAN 1.0 invocation, addressed to the DID `audience`.
    Later changes to `access` and `revocations` count at once. Threads can share it.

    Each question authenticates and then asks the `Caller`, and takes the options of `authenticate`.
    """

    __slots__ = ("_native", "_revocations")

    def __init__(
        self,
        *,
        audience: str,
        tree: str,
        access: AccessControl,
        revocations: RevocationStore | None = None,
        single_use: bool = False,
        clock_tolerance: int = 0,
    ) -> None:
        options = {
            "audience": audience,
            "tree": tree,
            "single_use": single_use,
            "clock_tolerance": clock_tolerance,
        }
        self._native = _native.Authorizer(access, revocations, options)
        self._revocations = revocations  # Keeps a custom store's callbacks alive.

    def authenticate(
        self,
        token: str,
        *,
        proofs: Sequence[str] = (),
        single_use: bool = False,
        shallow: bool = False,
        keep_indexes: bool = False,
        now: float | datetime | None = None,
    ) -> Caller:
        """Verify the token and ask the store, once. A bad token and a failing store give a falsy `Caller`.

        `proofs` are the tokens that it cites by CID, and `now` is in Unix seconds. `shallow` and
        `keep_indexes` apply to the caller's questions as they do in `AccessControl`.
        """
        options = {
            "proofs": proofs,
            "single_use": single_use,
            "shallow": shallow,
            "keep_indexes": keep_indexes,
            "now": now,
        }
        return Caller(self._native.authenticate(token, options))

    def authorize(
        self,
        token: str,
        path: Path,
        operation: Operation,
        data: object = None,
        *,
        proofs: Sequence[str] = (),
        single_use: bool = False,
        shallow: bool = False,
        now: float | datetime | None = None,
    ) -> Authorization:
        """Whether the token's sender may do the operation on the node and on all inside it, and why."""
        caller = self.authenticate(token, proofs=proofs, single_use=single_use, shallow=shallow, now=now)
        return caller.authorize(path, operation, data)

    def filter(
        self,
        token: str,
        data: object,
        *,
        proofs: Sequence[str] = (),
        single_use: bool = False,
        keep_indexes: bool = False,
        now: float | datetime | None = None,
    ) -> Any:
        """A copy with only what the token's sender may read, or `None`. A refused token raises."""
        return self.authenticate(
            token, proofs=proofs, single_use=single_use, keep_indexes=keep_indexes, now=now
        ).filter(data)

    def check_write(
        self,
        token: str,
        path: Path,
        new_value: object,
        data: object,
        *,
        proofs: Sequence[str] = (),
        single_use: bool = False,
        now: float | datetime | None = None,
    ) -> ChangeAuthorization:
        """Whether the token's sender may put `new_value` at `path`."""
        caller = self.authenticate(token, proofs=proofs, single_use=single_use, now=now)
        return caller.check_write(path, new_value, data)

    def check_patch(
        self,
        token: str,
        patch: object,
        data: object,
        *,
        proofs: Sequence[str] = (),
        single_use: bool = False,
        keep_indexes: bool = False,
        now: float | datetime | None = None,
    ) -> ChangeAuthorization:
        """Whether the token's sender may apply a JSON Patch (a list) or a Merge Patch (a mapping)."""
        return self.authenticate(
            token, proofs=proofs, single_use=single_use, keep_indexes=keep_indexes, now=now
        ).check_patch(patch, data)

"""The Authorizer, which joins tokens to access rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from . import _native
from ._access import AccessControl
from ._caller import Caller
from ._revocation import RevocationStore
from ._selector import Path
from ._verdicts import Authorization, ChangeAuthorization, Operation


@dataclass(frozen=True, slots=True)
class TreeCommand:
    """For UCAN 1.0: the `command`, with the `policy` to delegate it and the `args` to invoke it."""

    command: str
    policy: list[Any]
    args: dict[str, Any]


def tree_command(tree: str, path: Path, operations: str | Sequence[str]) -> TreeCommand:
    """What a UCAN 1.0 token says for these operations on one node of a tree and on all inside it."""
    return TreeCommand(*_native.tree_command(tree, path, operations))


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
        operation: Operation | str,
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

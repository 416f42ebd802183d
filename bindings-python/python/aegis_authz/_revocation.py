"""Stores of revoked tokens and devices, and of single-use records."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from . import _native
from ._callbacks import Callbacks, methods
from ._shapes import Shape, Shaped, builder, each, to_shape
from ._tokens import RevocationRecord


class RevocationStore:
    """What every revocation store does. A token is a JWT or the container text of a UCAN 1.0 token."""

    __slots__ = ("_native",)

    def __init__(self, native: _native.Revocations) -> None:
        self._native = native

    def revoke_token(self, token_or_cid: str) -> None:
        """End a token and all that depends on it. You vouch for the right to do so."""
        self._native.revoke_token(token_or_cid)

    def revoke_device(self, did: str) -> None:
        """End every token issued by this DID or to it, for good."""
        self._native.revoke_device(did)

    def is_revoked(self, token: str, *, proofs: Sequence[str] = ()) -> bool:
        """Whether the token, a proof behind it or a device among them is revoked."""
        return self._native.is_revoked(token, proofs)

    def add_revocation(
        self, record: RevocationRecord | Mapping[str, str] | str, token: str, *, proofs: Sequence[str] = ()
    ) -> None:
        """Revoke a token on the signed word of an issuer in its chain. Use this for requests from outside.

        `record` comes from `create_revocation`, or is the container from `ucan1.revoke`.
        """
        self._native.add_revocation(to_shape(record), token, proofs)

    def prune(self, *, now: float | datetime | None = None) -> int:
        """Drop the entries whose tokens have long expired, and return how many. `now` is in Unix seconds."""
        return self._native.prune(now)


class MemoryRevocationStore(RevocationStore):
    """Lasts as long as the process, and is not shared with its other workers."""

    __slots__ = ()

    def __init__(self) -> None:
        super().__init__(_native.Revocations.memory())


class SqliteRevocationStore(RevocationStore):
    """A file that several processes can share, of the kind that `create_storage` makes."""

    __slots__ = ()

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(_native.Revocations.sqlite(path))

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Copy the whole file, as `Storage.backup` does."""
        self._native.backup(path)


class RedisRevocationStore(RevocationStore):
    """Shared through the server at a `redis://`, `rediss://` or `unix://` URL. It connects at first use.

    `namespace` keeps applications apart. The certificates and the key are PEM text.
    With `sentinels`, a list of their URLs, the host in `url` is the name that they give the primary.
    With `min_replicas`, a revocation or a single use succeeds only once that many replicas have it.
    """

    __slots__ = ()

    def __init__(
        self,
        url: str,
        *,
        timeout_ms: int | None = None,
        namespace: str | None = None,
        root_certificate: str | None = None,
        client_certificate: str | None = None,
        client_key: str | None = None,
        sentinels: Sequence[str] | None = None,
        min_replicas: int | None = None,
    ) -> None:
        options = {
            "timeout_ms": timeout_ms,
            "namespace": namespace,
            "root_certificate": root_certificate,
            "client_certificate": client_certificate,
            "client_key": client_key,
            "sentinels": sentinels,
            "min_replicas": min_replicas,
        }
        super().__init__(_native.Revocations.redis(url, options))


@dataclass(frozen=True, slots=True)
class RevocationEntry:
    """A key of at most 64 ASCII characters, to be kept until a Unix second, or with `None` for good."""

    key: str
    expires_at: int | None


@dataclass(frozen=True, slots=True)
class RevocationAnswer(Shaped):
    """Those of the asked keys that are stored, and whether this very query added the claim."""

    revoked: Sequence[str]
    claimed: bool = False


class RevocationBackend(Protocol):
    """A set of keys in your own database. A method that cannot do its work must raise."""

    def put(self, entries: list[RevocationEntry], /) -> None:
        """Add the entries. A key that is there already keeps the later expiry, and `None` is the latest."""

    def query(self, keys: list[str], claim: RevocationEntry | None, /) -> RevocationAnswer:
        """Look the keys up, whatever their expiry, and add `claim` atomically unless its key is there."""

    def prune(self, now: int, /) -> int:
        """Drop the entries and claims whose expiry is at or before this Unix second, and return how many."""


class CustomRevocationStore(RevocationStore):
    """A store over your own backend, which is called on the thread that uses the store."""

    __slots__ = ("_callbacks",)

    def __init__(self, backend: RevocationBackend) -> None:
        put, query, prune = methods(backend, "put", "query", "prune")
        entry = builder(RevocationEntry)

        def ask(shape: Shape) -> object:
            return to_shape(query(shape["keys"], shape["claim"] and entry(shape["claim"])))

        self._callbacks = Callbacks(put=lambda shapes: put(each(entry)(shapes)), query=ask, prune=prune)
        super().__init__(_native.Revocations.custom(self._callbacks.weak))

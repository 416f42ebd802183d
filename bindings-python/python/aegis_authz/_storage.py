"""Storage for keys, identities and a custodial signer's answers."""

import os
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from . import _native
from ._callbacks import Callbacks, methods
from ._identity import Identity
from ._revocation import RevocationStore
from ._shapes import build


class KeyStorage(Protocol):
    """Secrets by name. Implement it for a keychain or your own database; a method that fails must raise."""

    def save(self, name: str, secret: bytes, /) -> None:
        """Keep the secret, in place of any other of that name."""

    def load(self, name: str, /) -> bytes | None:
        """The secret of that name, if there is one."""

    def list(self) -> list[str]:
        """Every name."""

    def delete(self, name: str, /) -> bool:
        """Remove the secret, and say whether there was one."""


class _BuiltInKeyStorage(KeyStorage):
    def __init__(self, native: _native.Keys) -> None:
        self._native = native

    def save(self, name: str, secret: bytes) -> None:
        self._native.save(name, secret)

    def load(self, name: str) -> bytes | None:
        return self._native.load(name)

    def list(self) -> list[str]:
        return self._native.list()

    def delete(self, name: str) -> bool:
        return self._native.delete(name)


class MemoryKeyStorage(_BuiltInKeyStorage):
    """Secrets that last as long as the process."""

    def __init__(self) -> None:
        super().__init__(_native.Keys.memory())


class IdentityStorage:
    """Identities by DID, private keys included."""

    __slots__ = ("_native",)

    def __init__(self, native: _native.Identities) -> None:
        self._native = native

    def save(self, identity: Identity) -> None:
        """Keep the identity. One that signs through a callback is refused with `no_private_key`."""
        self._native.save(identity)

    def load(self, did: str) -> Identity | None:
        """The identity with that DID, if there is one."""
        native = self._native.load(did)
        return None if native is None else Identity(native)

    def list(self) -> list[str]:
        """Every DID, sorted."""
        return self._native.list()

    def delete(self, did: str) -> bool:
        """Remove the identity, and say whether there was one."""
        return self._native.delete(did)


class MemoryIdentityStorage(IdentityStorage):
    """Identities that last as long as the process."""

    __slots__ = ()

    def __init__(self) -> None:
        super().__init__(_native.Identities.memory())


class KeyedIdentityStorage(IdentityStorage):
    """Identities in any `KeyStorage`, each as the text of `export_identity` under its DID."""

    __slots__ = ("_callbacks",)

    def __init__(self, keys: KeyStorage) -> None:
        names = ("save", "load", "list", "delete")
        self._callbacks = Callbacks(**dict(zip(names, methods(keys, *names), strict=True)))
        super().__init__(_native.Identities.keyed(self._callbacks.weak))


class IdempotencyStore:
    """Where a custodial signer remembers its answers. Every process of one signer must share it."""

    __slots__ = ("_native",)

    def __init__(self, native: _native.Idempotency) -> None:
        self._native = native

    def prune(self, *, now: float | datetime | None = None) -> int:
        """Drop the records whose time is over, and return how many. `now` is in Unix seconds."""
        return self._native.prune(now)


class MemoryIdempotencyStore(IdempotencyStore):
    """Answers that last as long as the process."""

    __slots__ = ()

    def __init__(self) -> None:
        super().__init__(_native.Idempotency.memory())


@dataclass(frozen=True, slots=True)
class Swap:
    """Store `record` under `key` until the Unix second `expires_at`, if `expected` is what is there now."""

    key: str
    expected: str | None = field(repr=False)
    record: str = field(repr=False)
    expires_at: int


class IdempotencyBackend(Protocol):
    """Opaque text by key, in your own database. A method that cannot do its work must raise."""

    def swap(self, swap: Swap, /) -> str | None:
        """Return the record that the key had, and in the same atomic step replace it if it was expected."""

    def prune(self, now: int, /) -> int:
        """Drop the records whose expiry is at or before this Unix second, and return how many."""


class CustomIdempotencyStore(IdempotencyStore):
    """A store over your own backend, which is called on the thread that uses the store."""

    __slots__ = ("_callbacks",)

    def __init__(self, backend: IdempotencyBackend) -> None:
        swap, prune = methods(backend, "swap", "prune")
        self._callbacks = Callbacks(swap=lambda shape: swap(build(Swap, shape)), prune=prune)
        super().__init__(_native.Idempotency.custom(self._callbacks.weak))


@dataclass(frozen=True, slots=True)
class Storage:
    """The stores of one file, which closes when the last of them is gone."""

    keys: KeyStorage = field(repr=False)
    identities: IdentityStorage = field(repr=False)
    revocations: RevocationStore = field(repr=False)
    idempotency: IdempotencyStore = field(repr=False)
    persistent: bool

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Copy all the stores, as of one moment, to a new file that only its owner can read.

        The copy opens with the same passphrase. It appears whole or not at all, and replaces no file.
        """
        self.revocations._native.backup(path)


def create_storage(*, path: str | os.PathLike[str] | None = None, passphrase: str | None = None) -> Storage:
    """Open or make a SQLite file, by default in the user's data folder. It never falls back to memory.

    With a passphrase, keys and identities are encrypted.
    """
    keys, identities, revocations, answers, persistent = _native.create_storage(
        path, {"passphrase": passphrase}
    )
    return Storage(
        _BuiltInKeyStorage(keys),
        IdentityStorage(identities),
        RevocationStore(revocations),
        IdempotencyStore(answers),
        persistent,
    )

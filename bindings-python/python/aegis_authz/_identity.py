"""Identities: signing keys, named by their `did:key`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias

from . import _native
from ._callbacks import Callbacks, blocking
from ._shapes import build

Algorithm: TypeAlias = Literal["ES256", "EdDSA", "Ed25519", "ES256K"]
Jwk: TypeAlias = dict[str, str]
PublicKey: TypeAlias = str | Mapping[str, Any]
"""A `did:key` or a JWK."""


@dataclass(frozen=True, slots=True)
class KeyPair:
    """The half of a key pair that anyone may see."""

    public_key: Jwk


class Identity:
    """A principal that signs, from `generate_identity`, `import_identity` or `Identity.with_signer`.

    Its private keys are never printed or pickled. They leave only through `export_identity`.
    """

    __slots__ = ("_callbacks", "_native", "_public")

    def __init__(self, native: _native.Identity, callbacks: Callbacks | None = None) -> None:
        self._native, self._callbacks, self._public = native, callbacks, native.public_half()

    @staticmethod
    def with_signer(
        public_key: PublicKey,
        sign: Callable[[bytes], bytes],
        *,
        display_name: str | None = None,
        created_at: float | datetime | None = None,
    ) -> "Identity":
        """An identity whose key is kept elsewhere, such as in a KMS.

        `sign` gets the message itself, not a digest, and returns a raw or DER signature, which is verified.
        """
        callbacks = Callbacks(sign=blocking(sign, "sign"))
        options = {"display_name": display_name, "created_at": created_at}
        return Identity(_native.Identity.with_signer(public_key, callbacks.weak, options), callbacks)

    @property
    def did(self) -> str:
        """The `did:key` of the signing key."""
        return str(self._public["did"])

    @property
    def algorithm(self) -> str:
        """`ES256`, `EdDSA` or `ES256K`."""
        return str(self._public["algorithm"])

    @property
    def display_name(self) -> str | None:
        """A label for people. It is never signed or sent."""
        return self._public.get("displayName")

    @property
    def created_at(self) -> int:
        """Unix milliseconds."""
        return int(self._public["createdAt"])

    @property
    def signing_key(self) -> KeyPair:
        """The key that verifies its signatures."""
        return build(KeyPair, self._public["signingKey"], public_key=dict)

    @property
    def encryption_key(self) -> KeyPair | None:
        """Its separate P-256 key for ECDH, if it was made with one."""
        shape = self._public.get("encryptionKey")
        return build(KeyPair, shape, public_key=dict) if shape else None

    def __repr__(self) -> str:
        return f"Identity(did={self.did!r}, algorithm={self.algorithm!r}, display_name={self.display_name!r})"


def generate_identity(
    *,
    algorithm: Algorithm = "ES256",
    display_name: str | None = None,
    include_encryption_key: bool = False,
    created_at: float | datetime | None = None,
) -> Identity:
    """Make a new key. `created_at` is in Unix milliseconds."""
    options = {
        "algorithm": algorithm,
        "display_name": display_name,
        "include_encryption_key": include_encryption_key,
        "created_at": created_at,
    }
    return Identity(_native.Identity.generate(options))


def export_identity(identity: Identity) -> str:
    """Versioned JSON that holds the private keys, unencrypted."""
    return _native.Identity.export(identity)


def import_identity(source: str | bytes | Mapping[str, Any]) -> Identity:
    """Read the text of `export_identity`, a private JWK, or PEM."""
    return Identity(_native.Identity.parse(source))


def sign(identity: Identity, data: bytes) -> bytes:
    """Sign bytes. Whoever chooses them can have a token signed, so never sign a stranger's."""
    return _native.Identity.sign(identity, data)


def verify(public_key: PublicKey, signature: bytes, data: bytes) -> bool:
    """Whether this key signed `data`. An ECDSA signature is 64 bytes, r then s."""
    return _native.verify(public_key, signature, data)


def derive_did(public_key: PublicKey) -> str:
    """The `did:key` of a public key."""
    return _native.derive_did(public_key)


def resolve_did(did: str) -> Jwk:
    """The public key inside a `did:key`."""
    return _native.resolve_did(did)


def public_key_from_bytes(algorithm: Algorithm, key: bytes) -> Jwk:
    """Read a key as a KMS hands it out: a SEC1 point, 32 Ed25519 bytes, or DER SubjectPublicKeyInfo."""
    return _native.public_key_from_bytes(algorithm, key)

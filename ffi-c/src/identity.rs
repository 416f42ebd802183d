//! Keys and identities.

use std::ffi::c_void;

use aegis_authz::identity;

use crate::callback::{self, Destructor, Host, Reply};
use crate::error::{Error, Status};
use crate::input::Slice;
use crate::output::{Buffer, Out, judge, produce, release};

/// A key that verifies signatures. You own it.
pub struct PublicKey(identity::PublicKey);

/// A principal that signs. You own it. Its private key is wiped when nothing uses it any more.
pub struct Identity(pub(crate) identity::Identity);

/// Signs `message` itself, not a digest of it, and adds the signature to `reply`. ECDSA may be DER or raw.
pub type SignCallback =
    Option<unsafe extern "C" fn(user_data: *mut c_void, message: Slice, reply: &mut Reply) -> Status>;

/// Resolves a did:key.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_from_did(
    did: Slice,
    out: Out<Box<PublicKey>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(PublicKey(identity::PublicKey::from_did(arg!(did.text)?)?))))
}

/// Reads a JSON Web Key.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_from_jwk(
    jwk: Slice,
    out: Out<Box<PublicKey>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(PublicKey(identity::PublicKey::from_value(&arg!(jwk.value)?)?))))
}

/// Reads a SEC1 point, 32 Ed25519 bytes or a DER SubjectPublicKeyInfo. `algorithm` is a name such as "ES256".
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_from_bytes(
    algorithm: Slice,
    bytes: Slice,
    out: Out<Box<PublicKey>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let key = identity::PublicKey::from_bytes(arg!(algorithm.text)?.parse()?, arg!(bytes.bytes)?)?;
        Ok(Box::new(PublicKey(key)))
    })
}

/// Releases a public key.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_free(key: Option<Box<PublicKey>>) {
    release(key);
}

/// The key's did:key. AEGIS_AUTHZ_NONE for a NULL key.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_did<'a>(key: Option<&'a PublicKey>) -> Slice<'a> {
    Slice::or_none(key.map(|key| key.0.did()))
}

/// The name of the key's algorithm. AEGIS_AUTHZ_NONE for a NULL key.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_algorithm<'a>(key: Option<&'a PublicKey>) -> Slice<'a> {
    Slice::or_none(key.map(|key| key.0.algorithm().as_str()))
}

/// The key as a JSON Web Key.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_to_jwk(
    key: Option<&PublicKey>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(key)?.to_jwk()))
}

/// Whether this key signed `message`. An ECDSA signature is 64 bytes, r then s.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_public_key_verify(
    key: Option<&PublicKey>,
    signature: Slice,
    message: Slice,
    valid: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(valid, false, error, || Ok(handle!(key)?.verify(arg!(signature.bytes)?, arg!(message.bytes)?)))
}

/// Makes a new key. Options: `algorithm`, `displayName`, `includeEncryptionKey`, `createdAt`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_generate(
    options: Slice,
    out: Out<Box<Identity>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Ok(Box::new(Identity(identity::Identity::generate(&arg!(options.optional_json)?)?)))
    })
}

/// Reads an exported identity, a private JWK, or PEM in SEC1 or PKCS#8 form.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_import(
    source: Slice,
    out: Out<Box<Identity>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Identity(identity::Identity::import(arg!(source.bytes)?)?))))
}

/// An identity whose private key is kept elsewhere. Each signature is verified before it is used.
///
/// Options: `displayName`, `createdAt`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_with_signer(
    key: Option<&PublicKey>,
    options: Slice,
    sign: SignCallback,
    user_data: *mut c_void,
    destroy: Destructor,
    out: Out<Box<Identity>>,
    error: Out<Box<Error>>,
) -> Status {
    let host = Host::new(user_data, destroy);
    produce(out, error, || {
        let sign = callback::required(sign, "sign")?;
        let signer = move |message: &[u8]| {
            // SAFETY: C gave this function for this data, and the arguments outlive the call.
            let values = host.call(|data, reply| unsafe { sign(data, Slice::of(message), reply) })?;
            let signature = callback::at_most_one(values)?.map(|signature| signature.to_vec());
            signature.ok_or_else(|| callback::failed("the callback added no signature"))
        };
        let (key, options) = (handle!(key)?.clone(), arg!(options.optional_json)?);
        Ok(Box::new(Identity(identity::Identity::with_signer(key, signer, &options)?)))
    })
}

/// Releases an identity.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_free(identity: Option<Box<Identity>>) {
    release(identity);
}

/// The identity's did:key. AEGIS_AUTHZ_NONE for a NULL identity.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_did<'a>(identity: Option<&'a Identity>) -> Slice<'a> {
    Slice::or_none(identity.map(|identity| identity.0.did()))
}

/// The key that verifies the identity's signatures.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_public_key(
    identity: Option<&Identity>,
    out: Out<Box<PublicKey>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(PublicKey(handle!(identity)?.public_key().clone()))))
}

/// All that is public about the identity, as JSON.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_to_json(
    identity: Option<&Identity>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(identity)?))
}

/// Versioned JSON that holds the private keys in the clear.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_export(
    identity: Option<&Identity>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || handle!(identity)?.export().map(|text| Buffer::new(text.as_bytes())))
}

/// Signs a message. The signature is 64 bytes.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_sign(
    identity: Option<&Identity>,
    message: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || handle!(identity)?.sign(arg!(message.bytes)?).map(Buffer::new))
}

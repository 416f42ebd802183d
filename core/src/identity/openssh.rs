//! Ed25519 private keys as `ssh-keygen` writes them. OpenSSH's `PROTOCOL.key` gives the layout.

use ssh_encoding::{Decode, Decoder};
use zeroize::Zeroizing;

use super::secret_key::{SecretKey, rsa_cannot_sign};
use super::{Algorithm, PublicKey, invalid_key, quoted_name};
use crate::{Error, ErrorCode, Result};

const MAGIC: &[u8] = b"openssh-key-v1\0";
const ED25519: &[u8] = b"ssh-ed25519";

pub(super) fn private_key(bytes: &[u8]) -> Result<SecretKey> {
    let mut file = Fields::of(bytes.strip_prefix(MAGIC).ok_or_else(damaged)?)?;
    let (cipher, _derivation, _derivation_options) = (file.string()?, file.string()?, file.string()?);
    if file.number()? != 1 {
        return Err(invalid_key("the OpenSSH file does not hold exactly one key"));
    }
    // The public half is never encrypted. Its kind comes first, so that nobody decrypts a key in vain.
    let public_half = file.string()?;
    let public_key = Fields::of(&public_half)?.public_key()?;
    if cipher.as_slice() != b"none" {
        return Err(invalid_key("the private key is encrypted")
            .with_hint("remove the passphrase from a copy of it with `ssh-keygen -p -N '' -f COPY`"));
    }
    let private_half = file.string()?;
    if !file.0.is_finished() {
        return Err(damaged());
    }
    Fields::of(&private_half)?.secret_key()?.matching(&public_key)
}

struct Fields<'a>(Decoder<&'a [u8]>);

impl<'a> Fields<'a> {
    fn of(bytes: &'a [u8]) -> Result<Self> {
        Decoder::from_bytes(bytes).map(Self).map_err(|_| damaged())
    }

    fn number(&mut self) -> Result<u32> {
        u32::decode(&mut self.0).map_err(|_| damaged())
    }

    fn string(&mut self) -> Result<Zeroizing<Vec<u8>>> {
        Vec::decode(&mut self.0).map(Zeroizing::new).map_err(|_| damaged())
    }

    fn public_key(&mut self) -> Result<PublicKey> {
        match self.string()?.as_slice() {
            ED25519 => PublicKey::from_bytes(Algorithm::EdDsa, &self.string()?),
            other => Err(unsupported(other)),
        }
    }

    /// The comment and the padding that follow it are not read.
    fn secret_key(&mut self) -> Result<SecretKey> {
        if self.number()? != self.number()? {
            return Err(damaged());
        }
        let public_key = self.public_key().map_err(|_| damaged())?;
        let pair = self.string()?;
        let (seed, repeated) = pair.split_at_checked(32).ok_or_else(damaged)?;
        let repeated = PublicKey::from_bytes(Algorithm::EdDsa, repeated).map_err(|_| damaged())?;
        SecretKey::from_bytes(Algorithm::EdDsa, seed)?.matching(&public_key)?.matching(&repeated)
    }
}

fn unsupported(kind: &[u8]) -> Error {
    let (cause, hint) = match kind {
        b"ssh-rsa" => return rsa_cannot_sign(),
        b"ecdsa-sha2-nistp256" => (
            "a P-256 key is not read in OpenSSH's form".to_owned(),
            "convert a copy of it with `ssh-keygen -p -N '' -m PKCS8 -f COPY`",
        ),
        [b's', b'k', b'-', ..] => (
            "the OpenSSH key is kept on a security key, and the file only names it".to_owned(),
            "make one with `ssh-keygen -t ed25519`",
        ),
        _ => (
            format!("the OpenSSH key type {} is not supported", quoted_name(&String::from_utf8_lossy(kind))),
            "make a key with `ssh-keygen -t ed25519`",
        ),
    };
    Error::new(ErrorCode::UnsupportedAlgorithm, cause).with_hint(hint)
}

fn damaged() -> Error {
    invalid_key("the OpenSSH block does not hold a well-formed key")
}

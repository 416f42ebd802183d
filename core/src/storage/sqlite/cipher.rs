//! Encryption at rest.
//!
//! The `protection` setting begins with a scheme. Scheme 0 is none. Scheme 1 goes on with a salt and an empty
//! sealed value that proves the passphrase: Argon2id (64 MiB, 3 passes, 4 lanes) over the passphrase in NFC
//! gives a key for XChaCha20-Poly1305, and a sealed value is a random nonce and then the ciphertext.

use argon2::{Algorithm, Argon2, Block, Params, Version};
use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::database::Database;
use super::fault::Fault;
use super::table::{FOR_GOOD, Table};
use crate::identity::random_bytes;
use crate::storage::unavailable;
use crate::{Error, ErrorCode, Result};

const SETTING: &str = "protection";
const PLAIN: u8 = 0;
const ARGON2ID_XCHACHA: u8 = 1;
const SALT_BYTES: usize = 16;
const NONCE_BYTES: usize = 24;

/// Holds no key when the store has no passphrase.
pub(super) struct Cipher(Option<XChaCha20Poly1305>);

impl Cipher {
    /// The first to open a store's secrets decides whether they have a passphrase.
    pub fn unlock(database: &Database, passphrase: Option<&str>) -> Result<Self> {
        if let Some(setting) = database.read(|connection| Table::SETTINGS.get(connection, SETTING))? {
            return Self::matching(database, &setting, passphrase);
        }
        // Deriving is slow, so it is done before the write lock is taken.
        let (cipher, ours) = Self::create(passphrase)?;
        let theirs = database.write(|connection| {
            let theirs = Table::SETTINGS.get(connection, SETTING)?;
            if theirs.is_none() {
                for sealed in [Table::KEYS, Table::IDENTITIES, Table::ANSWERS] {
                    if !sealed.keys(connection)?.is_empty() {
                        return Err(Fault::Damaged("it does not say how its keys are protected"));
                    }
                }
                Table::SETTINGS.put(connection, SETTING, &ours, FOR_GOOD)?;
            }
            Ok(theirs)
        })?;
        theirs.map_or(Ok(cipher), |setting| Self::matching(database, &setting, passphrase))
    }

    fn create(passphrase: Option<&str>) -> Result<(Self, Vec<u8>)> {
        let Some(passphrase) = passphrase else { return Ok((Self(None), vec![PLAIN])) };
        let salt = random_bytes::<SALT_BYTES>()?;
        let cipher = Self::derive(passphrase, &*salt)?;
        let proof = cipher.seal(Table::SETTINGS, SETTING, &[])?;
        Ok((cipher, [&[ARGON2ID_XCHACHA], salt.as_slice(), &proof].concat()))
    }

    fn matching(database: &Database, setting: &[u8], passphrase: Option<&str>) -> Result<Self> {
        let refuse = |cause: &str| Err(Error::new(ErrorCode::WrongPassphrase, cause));
        match (setting.split_first_chunk::<{ 1 + SALT_BYTES }>(), passphrase) {
            (None, None) if setting == [PLAIN] => Ok(Self(None)),
            (None, Some(_)) if setting == [PLAIN] => {
                refuse("the store was made without a passphrase, and its keys are not encrypted")
            }
            (Some(([ARGON2ID_XCHACHA, ..], _)), None) => refuse("the store needs its passphrase"),
            (Some(([ARGON2ID_XCHACHA, salt @ ..], proof)), Some(passphrase)) => {
                let cipher = Self::derive(passphrase, salt)?;
                match cipher.unseal(Table::SETTINGS, SETTING, proof) {
                    Some(_) => Ok(cipher),
                    None => refuse("the passphrase is not the store's"),
                }
            }
            _ => {
                Err(Fault::Newer("a kind of encryption that this release lacks".into()).about(&database.path))
            }
        }
    }

    fn derive(passphrase: &str, salt: &[u8]) -> Result<Self> {
        let failed = |cause| unavailable(format!("no key could be made from the passphrase: {cause}"));
        // Keyboards differ in how they compose an accent. Sized once, as NFC at most triples a text.
        let mut composed = Zeroizing::new(String::with_capacity(3 * passphrase.len()));
        composed.extend(passphrase.nfc());
        let params = Params::new(64 * 1024, 3, 4, None).map_err(failed)?;
        // Our own memory, so that it is wiped: its last blocks give the key.
        let mut memory = Zeroizing::new(vec![Block::default(); params.block_count()]);
        let mut key = Zeroizing::new([0; 32]);
        Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
            .hash_password_into_with_memory(composed.as_bytes(), salt, &mut *key, memory.as_mut_slice())
            .map_err(failed)?;
        Ok(Self(Some(XChaCha20Poly1305::new((&*key).into()))))
    }

    /// The result opens only under the same table and name, so rows cannot be exchanged.
    pub fn seal(&self, table: Table, name: &str, secret: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        let Some(cipher) = &self.0 else { return Ok(Zeroizing::new(secret.to_vec())) };
        let nonce = random_bytes::<NONCE_BYTES>()?;
        let sealed = cipher
            .encrypt((&*nonce).into(), Payload { msg: secret, aad: place(table, name).as_bytes() })
            .map_err(|_| unavailable("the secret could not be encrypted"))?;
        Ok(Zeroizing::new([nonce.as_slice(), &sealed].concat()))
    }

    pub fn unseal(&self, table: Table, name: &str, stored: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let Some(cipher) = &self.0 else { return Some(Zeroizing::new(stored.to_vec())) };
        let (nonce, msg) = stored.split_first_chunk::<NONCE_BYTES>()?;
        cipher
            .decrypt(nonce.into(), Payload { msg, aad: place(table, name).as_bytes() })
            .ok()
            .map(Zeroizing::new)
    }
}

fn place(table: Table, name: &str) -> String {
    format!("{}/{name}", table.0)
}

//! Private keys in PEM text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use pkcs8::der::asn1::{AnyRef, BitStringRef, OctetStringRef};
use pkcs8::der::{self, Decode, Reader, Tag, TagNumber, Tagged};
use pkcs8::{AlgorithmIdentifierRef, AssociatedOid, ObjectIdentifier, Version};
use sec1::EcPrivateKey;
use zeroize::Zeroizing;

use super::secret_key::{SecretKey, rsa_cannot_sign};
use super::{Algorithm, PublicKey, invalid_key, openssh, quoted_name, unsupported_key};
use crate::{Error, Result};

const EC: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");

pub(super) fn private_key(text: &str) -> Result<SecretKey> {
    let mut keys = blocks(text).filter(|(label, _)| label.ends_with("PRIVATE KEY"));
    let (label, body) = keys.next().ok_or_else(|| {
        let hint = if text.trim_start().starts_with("ssh-") {
            "it looks like an OpenSSH public key: give the file without `.pub`"
        } else {
            "give an exported identity, a private JWK, or PEM with a PRIVATE KEY block"
        };
        invalid_key("the text holds no whole private key").with_hint(hint)
    })?;
    if keys.next().is_some() {
        return Err(invalid_key("the PEM text holds more than one private key"));
    }
    if label == "ENCRYPTED PRIVATE KEY" || body.contains("Proc-Type:") {
        return Err(invalid_key("the private key is encrypted").with_hint("decrypt it with `openssl pkey`"));
    }
    match label {
        "PRIVATE KEY" => from_pkcs8(&decode(body)?),
        "EC PRIVATE KEY" => {
            let parameters = blocks(text).find(|(label, _)| *label == "EC PARAMETERS");
            let curve = parameters.map(|(_, body)| curve(ObjectIdentifier::from_der(&decode(body)?).ok()));
            from_sec1(&decode(body)?, curve.transpose()?)
        }
        "OPENSSH PRIVATE KEY" => openssh::private_key(&decode(body)?),
        "RSA PRIVATE KEY" => Err(rsa_cannot_sign()),
        _ => Err(invalid_key(format!("the PEM block {} is not SEC1, PKCS#8 or OpenSSH", quoted_name(label)))),
    }
}

/// Each block's label and body. Text between blocks, such as `openssl -text` prints, is passed over.
fn blocks(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("-----BEGIN ").skip(1).filter_map(|block| {
        let (label, rest) = block.split_once("-----")?;
        let (body, end) = rest.split_once("-----END ")?;
        end.starts_with(label).then_some((label, body))
    })
}

fn decode(body: &str) -> Result<Zeroizing<Vec<u8>>> {
    let mut digits = Zeroizing::new(Vec::with_capacity(body.len()));
    digits.extend(body.bytes().filter(|byte| !byte.is_ascii_whitespace()));
    let mut der = Zeroizing::new(Vec::with_capacity(body.len() + 3));
    STANDARD
        .decode_vec(digits.as_slice(), &mut der)
        .map_err(|_| invalid_key("the PEM block is not base64"))?;
    Ok(der)
}

struct Pkcs8<'a> {
    algorithm: AlgorithmIdentifierRef<'a>,
    private_key: &'a [u8],
    public_key: Option<&'a [u8]>,
}

impl<'a> Pkcs8<'a> {
    /// Laxer than the `pkcs8` crate about the public key, which is only checked against the private one:
    /// it may be there or not in either version, and be tagged explicitly, as ring 0.16 did.
    fn read(der: &'a [u8]) -> der::Result<Self> {
        const PUBLIC_KEY: TagNumber = TagNumber(1);
        AnyRef::from_der(der)?.sequence(|fields| {
            Version::decode(fields)?;
            let algorithm = fields.decode()?;
            let private_key = <&OctetStringRef>::decode(fields)?.as_bytes();
            let mut public_key = None;
            while !fields.is_finished() {
                let field = AnyRef::decode(fields)?;
                let bits: BitStringRef<'a> = match field.tag() {
                    Tag::ContextSpecific { number, .. } if number != PUBLIC_KEY => continue,
                    Tag::ContextSpecific { constructed, .. } if public_key.is_none() => {
                        if constructed {
                            BitStringRef::from_der(field.value())?
                        } else {
                            AnyRef::new(Tag::BitString, field.value())?.decode_as()?
                        }
                    }
                    other => return Err(other.value_error().into()),
                };
                public_key = Some(bits.raw_bytes());
            }
            Ok(Self { algorithm, private_key, public_key })
        })
    }
}

fn from_pkcs8(der: &[u8]) -> Result<SecretKey> {
    let info = Pkcs8::read(der).map_err(|_| damaged())?;
    let inner = info.private_key;
    match algorithm_of(&info.algorithm)? {
        Algorithm::Rs256 => Err(rsa_cannot_sign()),
        Algorithm::EdDsa => {
            let seed = <&OctetStringRef>::from_der(inner).map_err(|_| damaged())?;
            checked(Algorithm::EdDsa, seed.as_bytes(), info.public_key)
        }
        curve => from_sec1(inner, Some(curve)),
    }
}

fn from_sec1(der: &[u8], outer: Option<Algorithm>) -> Result<SecretKey> {
    let key = EcPrivateKey::from_der(der).map_err(|_| damaged().with_hint(NAME_THE_CURVE))?;
    let inner = key.parameters.map(|parameters| curve(parameters.named_curve())).transpose()?;
    if inner.zip(outer).is_some_and(|(inner, outer)| inner != outer) {
        return Err(invalid_key("the key names two different curves"));
    }
    checked(inner.or(outer).ok_or_else(unnamed_curve)?, key.private_key, key.public_key)
}

fn checked(algorithm: Algorithm, secret: &[u8], public: Option<&[u8]>) -> Result<SecretKey> {
    let key = SecretKey::from_bytes(algorithm, secret)?;
    match public {
        Some(public) => key.matching(&PublicKey::from_bytes(algorithm, public)?),
        None => Ok(key),
    }
}

pub(super) fn algorithm_of(identifier: &AlgorithmIdentifierRef<'_>) -> Result<Algorithm> {
    match identifier.oid {
        oid if oid == EC => curve(identifier.parameters_oid().ok()),
        oid if oid == ED25519 => Ok(Algorithm::EdDsa),
        oid if oid == RSA => Ok(Algorithm::Rs256),
        oid => Err(unsupported(oid)),
    }
}

fn curve(name: Option<ObjectIdentifier>) -> Result<Algorithm> {
    match name.ok_or_else(unnamed_curve)? {
        oid if oid == p256::NistP256::OID => Ok(Algorithm::Es256),
        oid if oid == k256::Secp256k1::OID => Ok(Algorithm::Es256k),
        oid => Err(unsupported(oid)),
    }
}

fn unsupported(oid: ObjectIdentifier) -> Error {
    match oid.to_string().as_str() {
        "1.3.132.0.34" => unsupported_key("P-384"),
        "1.3.132.0.35" => unsupported_key("P-521"),
        "1.3.101.110" => unsupported_key("X25519"),
        "1.3.101.111" => unsupported_key("X448"),
        "1.3.101.113" => unsupported_key("Ed448"),
        other => unsupported_key(&format!("OID {other}")),
    }
}

const NAME_THE_CURVE: &str = "a key with explicit parameters needs `openssl ec -param_enc named_curve`";

fn unnamed_curve() -> Error {
    invalid_key("the key does not name its curve").with_hint(NAME_THE_CURVE)
}

fn damaged() -> Error {
    invalid_key("the PEM block does not hold a well-formed key")
}

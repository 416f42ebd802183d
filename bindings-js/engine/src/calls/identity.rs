//! Identities, public keys and signatures.

use aegis_authz::identity::{Identity, PublicKey};
use aegis_authz::{Error, ErrorCode, Result};
use serde_json::Value;

use crate::Output;
use crate::arguments::{Arguments, classes, wrong_type};
use crate::data::Data;
use crate::job::{Answer, Callbacks, blocking, later};
use crate::json::{json, written};
use crate::reader::Content;

classes! { Identity: "an Identity", }

pub fn call(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "generate" => {
            let options = given.options()?;
            blocking(move || Identity::generate(&options).map(Output::object))
        }
        "external" => Identity::from_public_key(public_key(given)?, &given.options()?).map(Output::object),
        "import" => import(given).map(Output::object),
        "export" => json(given.object::<Identity>("identity")?.export()?.as_str()),
        "describe" => json(given.object::<Identity>("identity")?),
        "sign" => {
            let (identity, message) = (given.object("identity")?, given.bytes("data")?.to_vec());
            later(|host| async move {
                let mut signature = sign(&host, &identity, &message).await?;
                if !identity.can_sign() {
                    signature = identity.public_key().accept_signature(&signature, &message)?;
                }
                written(|json| json.bytes(&signature))
            })
        }
        "verify" => {
            let key: Value = given.value("publicKey")?;
            let (signature, message) = (given.bytes("signature")?.to_vec(), given.bytes("data")?.to_vec());
            blocking(move || Ok(Output::bool(PublicKey::from_value(&key)?.verify(&signature, &message))))
        }
        "did" => json(public_key(given)?.did()),
        "resolve" => json(PublicKey::from_did(given.text("did")?)?),
        "keyFromBytes" => {
            json(PublicKey::from_bytes(given.text("algorithm")?.parse()?, given.bytes("bytes")?)?)
        }
        _ => super::unknown(),
    }
}

fn import(given: &mut Arguments<'_>) -> Result<Identity> {
    let slot = given.slot()?;
    match slot.content {
        Content::Text(text) => Identity::import(text),
        Content::Bytes(bytes) => Identity::import(bytes),
        Content::Object(_) => {
            Identity::import(given.read::<Value>(Data::new(given.reader, slot))?.to_string())
        }
        other => Err(wrong_type("source", "a string, bytes or a JWK", other)),
    }
}

fn public_key(given: &mut Arguments<'_>) -> Result<PublicKey> {
    PublicKey::from_value(&given.value("publicKey")?)
}

/// A callback's signature is not checked here: the second step of each call does that.
pub async fn sign(host: &Callbacks, identity: &Identity, message: &[u8]) -> Result<Vec<u8>> {
    if identity.can_sign() {
        return identity.sign(message);
    }
    match host.ask_with_bytes("sign", (), message).await.and_then(Answer::bytes) {
        Ok(signature) => Ok(signature.to_vec()),
        Err(error) => {
            Err(Error::new(ErrorCode::CallbackFailed, format!("the signing callback failed: {error}")))
        }
    }
}

/// Issues with the core's one step if it holds the key, and otherwise with its two.
macro_rules! issue {
    ($host:ident, $identity:ident, $whole:path, $begin:path, $arguments:tt) => {
        if $identity.can_sign() {
            $whole $arguments?
        } else {
            let unsigned = $begin $arguments?;
            unsigned.finish(&super::identity::sign(&$host, &$identity, unsigned.bytes_to_sign()).await?)?
        }
    };
}
pub(super) use issue;

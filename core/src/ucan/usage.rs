//! What a chain's text costs to read, beyond its length. It is counted before the work is done.

use serde_json::{Map, Value};

use super::claim::Claim;
use crate::identity::is_long_did_key;
use crate::{Result, limits};

/// For one token, or summed over all that one call reads.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// Two bytes of JSON can take hundreds in memory.
    pub values: usize,
    /// An RSA key takes quadratic time to decode, and as much to verify with.
    long_did_bytes: usize,
    pub selector_steps: usize,
}

impl Usage {
    /// The keys and values in JSON text, give or take one for each empty container.
    pub(super) fn of_json(json: &[u8]) -> Self {
        let (mut values, mut in_string, mut bytes) = (0, false, json.iter());
        while let Some(byte) = bytes.next() {
            match byte {
                b'"' => in_string = !in_string,
                b'\\' => drop(bytes.next()),
                b',' | b':' | b'[' | b'{' if !in_string => values += 1,
                _ => {}
            }
        }
        Self { values, ..Self::default() }
    }

    pub(super) fn of_dids(payload: &Map<String, Value>) -> Self {
        let dids = ["iss", "aud"].into_iter().filter_map(|name| payload.get(name)?.as_str());
        Self {
            long_did_bytes: dids.filter(|did| is_long_did_key(did)).map(str::len).sum(),
            ..Self::default()
        }
    }

    pub(super) fn of_selector(claim: &Claim) -> Result<Self> {
        Ok(Self { selector_steps: claim.compile_steps()?, ..Self::default() })
    }

    pub(super) fn add(&mut self, more: Self) -> Result<()> {
        self.values += more.values;
        self.long_did_bytes += more.long_did_bytes;
        self.selector_steps = self.selector_steps.saturating_add(more.selector_steps);
        self.check()
    }

    pub(super) fn check(self) -> Result<()> {
        limits::TOKEN_VALUES.check(self.values)?;
        limits::CHAIN_SELECTOR_STEPS.check(self.selector_steps)?;
        limits::CHAIN_RSA_BYTES.check(self.long_did_bytes)
    }
}

use std::sync::Arc;

use zeroize::Zeroizing;

use super::cipher::Cipher;
use super::database::Database;
use super::fault::Fault;
use super::table::Table;
use crate::revocation::Revocations;
use crate::signer::{IdempotencyStore, Swap};
use crate::{Result, Timestamp};

/// A custodial signer's records in the file. They hold tokens and signatures, so they are sealed as keys are.
pub(super) struct Answers {
    pub database: Arc<Database>,
    pub cipher: Arc<Cipher>,
}

impl IdempotencyStore for Answers {
    fn swap(&self, swap: &Swap) -> Result<Option<String>> {
        crate::time::check_seconds("expiresAt", Some(Timestamp::from_unix_seconds(swap.expires_at)))?;
        let sealed = self.cipher.seal(Table::ANSWERS, &swap.key, swap.record.as_bytes())?;
        let unseal = |stored: Zeroizing<Vec<u8>>| {
            let record = self.cipher.unseal(Table::ANSWERS, &swap.key, &stored);
            let text = record.and_then(|bytes| String::from_utf8(bytes.to_vec()).ok());
            text.ok_or(Fault::Damaged("a signer's record cannot be read"))
        };
        self.database.write(|connection| {
            let found = Table::ANSWERS.get(connection, &swap.key)?.map(unseal).transpose()?;
            if found == swap.expected {
                Table::ANSWERS.put(connection, &swap.key, &sealed, swap.expires_at)?;
            }
            Ok(found)
        })
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        crate::time::check_seconds("now", Some(now))?;
        let now = Revocations::prune_time(Some(now))?;
        self.database.write(|connection| Table::ANSWERS.prune(connection, now))
    }
}

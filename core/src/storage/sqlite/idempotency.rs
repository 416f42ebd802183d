use std::sync::Arc;

use super::database::Database;
use super::fault::Fault;
use super::table::Table;
use crate::signer::{IdempotencyStore, Swap};
use crate::{Result, Timestamp};

/// A custodial signer's records in the file.
pub(super) struct Answers(pub Arc<Database>);

impl IdempotencyStore for Answers {
    fn swap(&self, swap: &Swap) -> Result<Option<String>> {
        self.0.write(|connection| {
            let found =
                Table::ANSWERS.get(connection, &swap.key)?.map(|bytes| String::from_utf8(bytes.to_vec()));
            let found = found.transpose().map_err(|_| Fault::Damaged("a signer's record is not text"))?;
            if found == swap.expected {
                Table::ANSWERS.put(connection, &swap.key, swap.record.as_bytes(), swap.expires_at)?;
            }
            Ok(found)
        })
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        self.0.write(|connection| Table::ANSWERS.prune(connection, now))
    }
}

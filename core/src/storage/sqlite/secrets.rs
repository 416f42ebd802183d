use std::sync::Arc;

use zeroize::Zeroizing;

use super::cipher::Cipher;
use super::database::Database;
use super::fault::Fault;
use super::table::{FOR_GOOD, Table};
use crate::Result;
use crate::storage::keys::{KeyStorage, check_entry};

/// The keys, or the exported identities, of one file.
pub(super) struct Secrets {
    pub database: Arc<Database>,
    pub table: Table,
    pub cipher: Arc<Cipher>,
}

impl KeyStorage for Secrets {
    fn save(&self, name: &str, secret: &[u8]) -> Result<()> {
        check_entry(name, secret)?;
        let sealed = self.cipher.seal(self.table, name, secret)?;
        let replaced = self.database.write(|connection| {
            let earlier = self.table.present(connection, &[name.to_owned()])?;
            self.table.put(connection, name, &sealed, FOR_GOOD).map(|()| !earlier.is_empty())
        })?;
        if replaced {
            self.database.flush_log();
        }
        Ok(())
    }

    fn load(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
        let unseal = |stored: Zeroizing<Vec<u8>>| {
            self.cipher.unseal(self.table, name, &stored).ok_or(Fault::Damaged("a key does not decrypt"))
        };
        self.database.read(|connection| self.table.get(connection, name)?.map(unseal).transpose())
    }

    fn list(&self) -> Result<Vec<String>> {
        self.database.read(|connection| self.table.keys(connection))
    }

    fn delete(&self, name: &str) -> Result<bool> {
        let deleted = self.database.write(|connection| self.table.delete(connection, name))?;
        if deleted {
            self.database.flush_log();
        }
        Ok(deleted)
    }
}

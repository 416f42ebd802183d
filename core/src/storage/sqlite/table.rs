//! Every table has one shape: a key, a value, an expiry, and a checksum of the three, since SQLite keeps none.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Row, params};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::fault::Fault;
use crate::Timestamp;

/// The expiry of a row that has none. Others are Unix seconds.
pub(super) const FOR_GOOD: i64 = i64::MAX;
const COLUMNS: &str = "key, value, expires_at, checksum";

#[derive(Clone, Copy)]
pub(super) struct Table(pub &'static str);

impl Table {
    pub const SETTINGS: Self = Self("settings");
    pub const KEYS: Self = Self("keys");
    pub const IDENTITIES: Self = Self("identities");
    pub const REVOCATIONS: Self = Self("revocations");
    pub const CLAIMS: Self = Self("claims");
    pub const ANSWERS: Self = Self("answers");
    pub const ALL: [Self; 6] =
        [Self::SETTINGS, Self::KEYS, Self::IDENTITIES, Self::REVOCATIONS, Self::CLAIMS, Self::ANSWERS];

    pub fn create(self, connection: &Connection) -> Result<(), Fault> {
        Ok(connection.execute_batch(&format!(
            "CREATE TABLE {} (key TEXT PRIMARY KEY, value BLOB NOT NULL, expires_at INTEGER NOT NULL, \
             checksum INTEGER NOT NULL) WITHOUT ROWID",
            self.0
        ))?)
    }

    pub fn get(self, connection: &Connection, key: &str) -> Result<Option<Zeroizing<Vec<u8>>>, Fault> {
        let mut select =
            connection.prepare_cached(&format!("SELECT {COLUMNS} FROM {} WHERE key = ?", self.0))?;
        let mut rows = select.query([key])?;
        rows.next()?.map(|row| Ok(Zeroizing::new(self.intact(row)?.1.to_vec()))).transpose()
    }

    /// Those of the keys that have a row.
    pub fn present(self, connection: &Connection, keys: &[String]) -> Result<Vec<String>, Fault> {
        let mut select = connection.prepare_cached(&format!("SELECT 1 FROM {} WHERE key = ?", self.0))?;
        let mut found = Vec::new();
        for key in keys {
            if select.exists([key])? {
                found.push(key.clone());
            }
        }
        Ok(found)
    }

    pub fn keys(self, connection: &Connection) -> Result<Vec<String>, Fault> {
        let mut select = connection.prepare_cached(&format!("SELECT key FROM {} ORDER BY key", self.0))?;
        Ok(select.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    /// Replaces any row with that key.
    pub fn put(self, connection: &Connection, key: &str, value: &[u8], expiry: i64) -> Result<(), Fault> {
        self.insert(connection, (key, value, expiry), "TRUE").map(drop)
    }

    /// Adds a key, or lengthens its life.
    pub fn keep_until(self, connection: &Connection, key: &str, expiry: i64) -> Result<(), Fault> {
        self.insert(connection, (key, &[], expiry), "excluded.expires_at > expires_at").map(drop)
    }

    /// Adds a key unless it is there, and says whether it did.
    pub fn add(self, connection: &Connection, key: &str, expiry: i64) -> Result<bool, Fault> {
        self.insert(connection, (key, &[], expiry), "FALSE")
    }

    fn insert(
        self,
        connection: &Connection,
        (key, value, expiry): (&str, &[u8], i64),
        replace_when: &str,
    ) -> Result<bool, Fault> {
        let mut insert = connection.prepare_cached(&format!(
            "INSERT INTO {} ({COLUMNS}) VALUES (?1, ?2, ?3, ?4) \
             ON CONFLICT DO UPDATE SET value = ?2, expires_at = ?3, checksum = ?4 WHERE {replace_when}",
            self.0
        ))?;
        Ok(insert.execute(params![key, value, expiry, self.checksum(key.as_bytes(), value, expiry)])? == 1)
    }

    pub fn delete(self, connection: &Connection, key: &str) -> Result<bool, Fault> {
        Ok(connection.execute(&format!("DELETE FROM {} WHERE key = ?", self.0), [key])? == 1)
    }

    pub fn prune(self, connection: &Connection, now: Timestamp) -> Result<usize, Fault> {
        Ok(connection
            .execute(&format!("DELETE FROM {} WHERE expires_at <= ?", self.0), [now.unix_seconds()])?)
    }

    /// Every row is as it was written, and stands where a lookup would search for it.
    pub fn check(self, connection: &Connection) -> Result<(), Fault> {
        let mut select = connection.prepare(&format!("SELECT {COLUMNS} FROM {} ORDER BY key", self.0))?;
        let mut rows = select.query([])?;
        let mut previous = Vec::new();
        while let Some(row) = rows.next()? {
            let (key, _) = self.intact(row)?;
            if key < previous.as_slice() {
                return Err(Fault::Damaged("its rows are out of order"));
            }
            key.clone_into(&mut previous);
        }
        Ok(())
    }

    fn intact<'row>(self, row: &'row Row<'_>) -> Result<(&'row [u8], &'row [u8]), Fault> {
        use ValueRef::{Blob, Integer, Text};
        match (row.get_ref(0)?, row.get_ref(1)?, row.get_ref(2)?, row.get_ref(3)?) {
            (Text(key), Blob(value), Integer(expiry), Integer(checksum))
                if checksum == i64::from(self.checksum(key, value, expiry)) =>
            {
                Ok((key, value))
            }
            _ => Err(Fault::Damaged("a row does not match its checksum")),
        }
    }

    fn checksum(self, key: &[u8], value: &[u8], expiry: i64) -> i32 {
        let parts = [self.0.as_bytes(), &[0], key, &[0], value, &expiry.to_be_bytes()];
        let [a, b, c, d, ..]: [u8; 32] =
            parts.iter().fold(Sha256::new(), Sha256::chain_update).finalize().into();
        i32::from_be_bytes([a, b, c, d])
    }
}

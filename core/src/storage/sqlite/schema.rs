//! The stored format. A change to it needs a new version, a migration and a fixture.

use rusqlite::Connection;

use super::fault::Fault;
use super::table::Table;

const APPLICATION_ID: i32 = i32::from_be_bytes(*b"AEGZ");
const VERSION: i32 = 1;

/// Makes the tables, unless another process was first.
pub(super) fn create(connection: &Connection) -> Result<(), Fault> {
    if is_blank(connection)? {
        Table::ALL.iter().try_for_each(|table| table.create(connection))?;
        connection.pragma_update(None, "application_id", APPLICATION_ID)?;
        write_version(connection)?;
    }
    Ok(())
}

pub(super) fn write_version(connection: &Connection) -> Result<(), Fault> {
    Ok(connection.pragma_update(None, "user_version", VERSION)?)
}

pub(super) fn check_format(connection: &Connection) -> Result<(), Fault> {
    match connection.query_row("PRAGMA application_id", [], |row| row.get(0))? {
        APPLICATION_ID => check_version(connection),
        _ => Err(Fault::Foreign),
    }
}

pub(super) fn is_blank(connection: &Connection) -> Result<bool, Fault> {
    let sql = "SELECT application_id = 0 AND user_version = 0 AND NOT EXISTS (SELECT 1 FROM sqlite_schema)
               FROM pragma_application_id, pragma_user_version";
    Ok(connection.query_row(sql, [], |row| row.get(0))?)
}

pub(super) fn check_version(connection: &Connection) -> Result<(), Fault> {
    match connection.prepare_cached("PRAGMA user_version")?.query_row([], |row| row.get(0))? {
        VERSION => Ok(()),
        ..VERSION => Err(Fault::Damaged("it has no format version")),
        newer => Err(Fault::Newer(format!("format version {newer}, and this release reads {VERSION}"))),
    }
}

/// Reads the whole file. A lookup alone would take a damaged revocation for an absent one.
pub(super) fn check_content(connection: &Connection) -> Result<(), Fault> {
    if connection.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0))? != "ok" {
        return Err(Fault::Damaged("its pages do not fit together"));
    }
    Table::ALL.iter().try_for_each(|table| table.check(connection))
}

//! Operations as bits.

use aegis_authz::{Error, ErrorCode, Operations, Result};

/// One of the operation constants. A grant or a deny takes several, joined with `|`.
pub type Operation = u32;

/// Read a node.
pub const AEGIS_AUTHZ_READ: Operation = 1;
/// Create or change a node.
pub const AEGIS_AUTHZ_WRITE: Operation = 2;
/// Remove a node.
pub const AEGIS_AUTHZ_DELETE: Operation = 4;
/// Administer a node. It implies no other operation.
pub const AEGIS_AUTHZ_ADMIN: Operation = 8;
/// Those four. A deny or a capability with it covers every action too, but a grant covers none.
pub const AEGIS_AUTHZ_ALL_OPERATIONS: Operation = 15;
/// Write at several paths at once. Only Firebase-style rules have it.
pub const AEGIS_AUTHZ_UPDATE: Operation = 16;

pub(crate) fn name(operation: Operation) -> Result<&'static str> {
    match operation {
        AEGIS_AUTHZ_READ => Ok("read"),
        AEGIS_AUTHZ_WRITE => Ok("write"),
        AEGIS_AUTHZ_DELETE => Ok("delete"),
        AEGIS_AUTHZ_ADMIN => Ok("admin"),
        AEGIS_AUTHZ_ALL_OPERATIONS => Ok("*"),
        AEGIS_AUTHZ_UPDATE => Ok("update"),
        _ => Err(Error::new(ErrorCode::InvalidOperation, format!("{operation} is not one operation"))),
    }
}

pub(crate) fn one(operation: Operation) -> Result<aegis_authz::Operation> {
    name(operation)?.parse()
}

pub(crate) fn several(operations: Operation) -> Result<Operations> {
    if operations == AEGIS_AUTHZ_ALL_OPERATIONS {
        return Ok(Operations::ALL);
    }
    let bits = (0..Operation::BITS).map(|place| 1 << place).filter(|bit| operations & bit != 0);
    Operations::parse(bits.map(name).collect::<Result<Vec<_>>>()?)
}

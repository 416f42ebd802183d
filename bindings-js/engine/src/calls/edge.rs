//! The calls of the web package's small entry points. The linker drops whatever these do not name.

use aegis_authz::Result;

use super::*;
use crate::Output;
use crate::arguments::Arguments;

pub fn tokens(given: &mut Arguments<'_>) -> Result<Output> {
    match split(given.name) {
        ("identity.", name) => identity::call(name, given),
        ("ucan.", name) => ucan::call(name, given),
        ("revocations.", name) => revocations::call(name, given),
        ("problem.", name) => problem::call(name, given),
        ("engine.", name) => engine(name, given),
        _ => unknown(),
    }
}

pub fn access(given: &mut Arguments<'_>) -> Result<Output> {
    match split(given.name) {
        ("access.", name) => access::call(name, given),
        ("caller.", name) => caller::call(name, given),
        ("tree.", name) => tree::call(name, given),
        ("log.", name) => log::call(name, given),
        ("problem.", name) => problem::call(name, given),
        ("engine.", name) => engine(name, given),
        _ => unknown(),
    }
}

//! Identities, JWT UCANs and revocation.

#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic, clippy::string_slice)]

mod chains;
mod conformance;
mod coverage;
mod form;
mod identity;
mod issuing;
mod kit;
mod limits;
mod properties;
mod revocation;
mod time;
#[path = "../support/vectors.rs"]
mod vectors;

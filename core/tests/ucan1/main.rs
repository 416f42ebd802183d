//! UCAN 1.0.

#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

#[path = "../support/vectors.rs"]
mod support;

mod authorizer;
mod chains;
mod encoding;
mod kit;
mod limits;
mod order;
mod policies;
mod revocation;
mod vectors;
mod widening;

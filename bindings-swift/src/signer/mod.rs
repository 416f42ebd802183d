//! The custodial signer.

mod client;
mod contract;
mod service;

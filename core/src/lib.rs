//! Who are you, and what may you do to which part of this data?

#![forbid(unsafe_code)]

pub mod access;
pub mod authorizer;
mod bit_set;
mod budget;
pub mod collection;
mod datetime;
mod edge;
mod error;
pub mod fork;
pub mod identity;
pub mod limits;
#[doc(hidden)]
pub mod options;
pub mod policy_store;
mod problem;
pub mod query;
pub mod revocation;
pub mod rules;
pub mod selector;
pub mod signer;
#[doc(hidden)]
pub mod source;
pub mod storage;
#[doc(hidden)]
pub mod text;
mod time;
mod token;
pub mod tree;
pub mod ucan;
pub mod ucan1;
mod uuid;

pub use access::{AccessControl, Operation, Operations, Who};
pub use authorizer::{Authorizer, Caller};
pub use collection::Collection;
pub use error::{Error, ErrorCode, Position, Result, Verdict};
pub use policy_store::PolicyStore;
pub use problem::{Problem, ProblemBody};
pub use selector::{Selector, escape_segment, select};
pub use time::Timestamp;
pub use tree::{Document, NO_DATA, Path};

/// Runs the Rust examples in the manual as doctests.
macro_rules! doc_pages {
    ($($name:ident: $page:literal,)*) => {
        $(#[cfg(doctest)] #[doc = include_str!(concat!("../../", $page))] mod $name {})*
    };
}

doc_pages! {
    rust_page: "docs/rust.md",
    access_page: "docs/access.md",
    callers_page: "docs/callers.md",
    collections_page: "docs/collections.md",
    queries_page: "docs/queries.md",
    selectors_page: "docs/selectors.md",
    rules_page: "docs/rules.md",
    signer_page: "docs/signer.md",
    storage_page: "docs/storage.md",
    tokens_page: "docs/tokens.md",
    ucan1_page: "docs/ucan-1.md",
}

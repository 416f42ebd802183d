//! Who are you, and what may you do to which part of this data?

#![forbid(unsafe_code)]

mod error;
pub mod identity;
pub mod limits;
pub mod options;
pub mod rules;
pub mod revocation;
pub mod selector;
pub mod text;
mod time;
pub mod tree;

pub use error::{Error, ErrorCode, Position, Result};
pub use selector::{Selector, escape_segment, select};
pub use time::Timestamp;
pub use tree::{Document, NO_DATA, Path};

/// Runs the Rust examples in the manual as doctests.
macro_rules! doc_pages {
    ($($name:ident: $page:literal,)*) => {
        $(#[cfg(doctest)] #[doc = include_str!(concat!("../../", $page))] mod $name {})*
    };
}

doc_pages! {}

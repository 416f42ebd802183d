//! Data on its way in and out: Python's own values, read in place, and `Document`s.

mod document;
mod host;
mod input;
mod leaf;
mod output;

pub use document::Document;
pub use host::Host;
pub use input::{Input, Meter};
pub use output::{ToPython, shown};

pub(crate) use input::walk;

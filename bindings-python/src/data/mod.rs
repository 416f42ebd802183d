//! Data on its way in and out: Python's own values, read in place, records, and `Document`s.

mod document;
mod host;
mod input;
mod leaf;
mod output;
mod record;

pub use document::Document;
pub use host::Host;
pub use input::{Input, Meter, Tree, check_walk, without_gil};
pub use leaf::decimal_type;
pub use output::{ToPython, copied, shown};
pub use record::Record;

pub(crate) use input::walk;

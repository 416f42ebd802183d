//! Files and standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use aegis_authz::limits::{self, Limit};
use aegis_authz::source::Source;
use aegis_authz::storage::Zeroizing;
use aegis_authz::{Document, Error, ErrorCode, text};

use crate::failure::{Failure, Result};
use crate::secret;

pub const STDIN: &str = "-";

/// Bytes, with the name that errors give them.
pub struct Input {
    pub name: String,
    pub bytes: Zeroizing<Vec<u8>>,
}

impl Input {
    pub fn text(name: &str, text: String) -> Self {
        Self { name: name.to_owned(), bytes: text.into_bytes().into() }
    }

    pub fn document(path: &Path) -> Result<Self> {
        Self::read(path, limits::DOCUMENT_BYTES)
    }

    pub fn read(path: &Path, limit: Limit) -> Result<Self> {
        static STDIN_IS_TAKEN: AtomicBool = AtomicBool::new(false);
        let (name, source): (_, io::Result<Box<dyn Read>>) = if path == STDIN {
            if STDIN_IS_TAKEN.swap(true, Ordering::Relaxed) {
                return Err(Failure::misuse("standard input can stand for only one file"));
            }
            ("<stdin>".to_owned(), Ok(Box::new(io::stdin())))
        } else {
            (path.display().to_string(), File::open(path).map(|file| Box::new(file) as _))
        };
        // A key fits from the start, since a buffer that grows leaves copies behind.
        let mut bytes = Zeroizing::new(Vec::with_capacity(limits::KEY_BYTES.most() + 1));
        source
            .and_then(|source| source.take(limit.most() as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Failure::misuse(format!("cannot read {name}: {error}")))?;
        let input = Self { name, bytes };
        limit.check(input.bytes.len()).map_err(|error| input.blame_unquoted(error))?;
        if input.bytes.trim_ascii().is_empty() {
            return Err(Failure::misuse(format!("{} is empty", input.name)));
        }
        Ok(input)
    }

    /// Points into this text, unless it is a secret that was given in the wrong place.
    pub fn blame(&self, error: Error) -> Failure {
        let text = text::decode(&self.bytes).unwrap_or_else(|_| String::from_utf8_lossy(&self.bytes));
        let failure = self.blame_unquoted(error);
        match secret::kind_of(&text) {
            Some(kind) => failure.hint(format!("this looks like {kind}, so it is not shown")),
            None => failure.quoting(&text),
        }
    }

    pub fn blame_unquoted(&self, error: Error) -> Failure {
        Failure::from(error).in_file(&self.name)
    }

    pub fn parse<T>(&self, parse: impl FnOnce(&[u8]) -> aegis_authz::Result<T>) -> Result<T> {
        parse(&self.bytes).map_err(|error| self.blame(error))
    }
}

pub fn data(path: &Path) -> Result<Document> {
    Input::document(path)?.parse(|bytes| Document::parse(bytes))
}

/// For a command that cannot do without data, and so takes it from a pipe unasked.
pub fn needed_data(path: Option<&Path>) -> Result<Document> {
    if path.is_none() && io::stdin().is_terminal() {
        return Err(Failure::misuse("there is no data").hint("name a JSON file, or pipe one in"));
    }
    data(path.unwrap_or(STDIN.as_ref()))
}

/// JSON that was given as the value of a flag.
pub fn json_argument(flag: &str, json: &str) -> Result<serde_json::Value> {
    Input::text(flag, json.to_owned()).parse(|bytes| aegis_authz::tree::parse_json(bytes))
}

/// An environment variable. An empty one is a secret that failed to arrive, and not a wish for the default.
pub fn variable(name: &str) -> Result<Option<String>> {
    match std::env::var(name) {
        Err(std::env::VarError::NotPresent) => Ok(None),
        Ok(value) if !value.trim().is_empty() => Ok(Some(value)),
        _ => Err(Failure::misuse(format!("{name} is set, but is empty or not Unicode"))),
    }
}

/// The line on which an element of a top-level list begins.
pub fn line_of(source: &Source, list: &str, index: usize) -> usize {
    let marker = source.locate(Error::new(ErrorCode::InvalidArgument, ""), &[list, &index.to_string()]);
    marker.position().map_or(1, |position| position.line)
}

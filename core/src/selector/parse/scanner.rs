//! The place in a selector's text, its strings, and errors that point into it.

use crate::selector::{Uses, Variables};
use crate::{Error, ErrorCode, Position, Result};

pub(super) struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    variables: Variables,
    /// If set, regular expressions are only estimated, and the sum is kept here.
    pub(super) regex_steps: Option<usize>,
    pub(super) is_in_quantifier: bool,
    pub(super) uses: Uses,
}

/// What a backslash means in a quoted string.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Escapes {
    /// As in JSON.
    Text,
    /// Only backslashes and quotes are ours, so that `\.` and `\\.` both reach the regex as `\.`.
    Regex,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str, variables: Variables) -> Self {
        Self {
            text,
            rest: text,
            variables,
            regex_steps: None,
            is_in_quantifier: false,
            uses: Uses::default(),
        }
    }

    pub(super) fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    /// The text from `start` up to here.
    pub(super) fn since(&self, start: usize) -> &'a str {
        self.text.get(start..self.offset()).unwrap_or_default().trim_end()
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub(super) fn at_quote(&self) -> bool {
        self.rest.starts_with(['"', '\''])
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|character| !wanted(character)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    pub(super) fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_start();
    }

    pub(super) fn error(&self, message: impl Into<String>, hint: impl Into<String>) -> Error {
        self.error_at(self.offset(), message, hint)
    }

    #[cold]
    pub(super) fn error_at(&self, at: usize, message: impl Into<String>, hint: impl Into<String>) -> Error {
        Error::new(ErrorCode::InvalidSelector, message)
            .at_position(Position::of_byte(self.text, at))
            .with_hint(hint)
    }

    /// Accepts a variable that began at `at`, where it has a meaning.
    pub(super) fn allow_variable(&self, name: &str, at: usize) -> Result<()> {
        match self.variables {
            Variables::Caller => Ok(()),
            Variables::None => Err(self.error_at(
                at,
                format!("`{name}` has a meaning only in access rules"),
                "write the value itself",
            )),
        }
    }

    fn next(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let next = characters.next();
        self.rest = characters.as_str();
        next
    }

    /// Reads the string whose opening quote is next.
    pub(super) fn quoted(&mut self, escapes: Escapes) -> Result<String> {
        let (start, quote, mut text) = (self.offset(), self.next(), String::new());
        loop {
            match self.next() {
                None => return Err(self.error_at(start, "this string never ends", "add the closing quote")),
                closing if closing == quote => return Ok(text),
                Some('\\') => text.push(self.escaped(escapes)?),
                Some(character) => text.push(character),
            }
        }
    }

    fn escaped(&mut self, escapes: Escapes) -> Result<char> {
        let start = self.offset() - 1;
        if escapes == Escapes::Regex && !self.rest.starts_with(['\\', '"', '\'']) {
            return Ok('\\');
        }
        let character = match self.next() {
            Some(itself @ ('\\' | '"' | '\'' | '/')) => Some(itself),
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('b') => Some('\u{8}'),
            Some('f') => Some('\u{c}'),
            Some('u') => self.code_point(),
            _ => None,
        };
        character.ok_or_else(|| self.error_at(start, "unknown escape", "write `\\\\` for a backslash"))
    }

    fn code_point(&mut self) -> Option<char> {
        let first = self.utf16_unit()?;
        char::from_u32(first.into()).or_else(|| {
            let second = self.eat("\\u").then(|| self.utf16_unit())??;
            char::decode_utf16([first, second]).next()?.ok()
        })
    }

    fn utf16_unit(&mut self) -> Option<u16> {
        (0..4).try_fold(0, |unit: u16, _| Some(unit << 4 | self.next()?.to_digit(16)? as u16))
    }
}

//! A cursor over text with JavaScript's comments, for expressions and for the files that hold them.

use crate::rules::load::invalid;
use crate::tree::Number;
use crate::{Error, Position, Result, text};

/// Taking a token also takes the blanks and comments after it.
pub(in crate::rules) struct Scanner<'a> {
    text: &'a str,
    pub(in crate::rules) at: usize,
    /// Where the last token ended.
    pub(super) end: usize,
}

impl<'a> Scanner<'a> {
    pub(in crate::rules) fn new(text: &'a str) -> Self {
        Self { text, at: 0, end: 0 }
    }

    pub(in crate::rules) fn rest(&self) -> &'a str {
        self.text.get(self.at..).unwrap_or_default()
    }

    pub(in crate::rules) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    /// Takes one character, and no blanks.
    pub(in crate::rules) fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|next| self.at += next.len_utf8())
    }

    pub(in crate::rules) fn ahead(&self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.rest().split(|next| !belongs(next)).next().unwrap_or_default()
    }

    pub(in crate::rules) fn advance(&mut self, bytes: usize) -> Result<()> {
        self.at += bytes;
        self.end = self.at;
        self.skip_blanks()
    }

    pub(in crate::rules) fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.at += self.ahead(char::is_whitespace).len();
            if self.rest().starts_with("//") {
                self.at += self.ahead(|next| !matches!(next, '\n' | '\r')).len();
            } else if let Some(comment) = self.rest().strip_prefix("/*") {
                let length =
                    comment.find("*/").ok_or_else(|| self.mistake(self.at, "the comment is never closed"))?;
                self.at += length + "/**/".len();
            } else {
                return Ok(());
            }
        }
    }

    pub(in crate::rules) fn eat(&mut self, token: &str) -> Result<bool> {
        let found = self.rest().starts_with(token);
        if found {
            self.advance(token.len())?;
        }
        Ok(found)
    }

    pub(in crate::rules) fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// Takes the comma after an item, which the last may do without.
    pub(in crate::rules) fn separator(&mut self, close: char) -> Result<()> {
        if self.peek() == Some(close) || self.eat(",")? {
            return Ok(());
        }
        Err(self.expected(&format!("`,` or `{close}`")))
    }

    /// Takes a JSON escape, or the two that make a surrogate pair.
    pub(in crate::rules) fn json_escape(&mut self) -> Option<char> {
        [r"\n".len(), r"\u0000".len(), r"\ud800\udc00".len()].into_iter().find_map(|length| {
            let quoted = format!("\"{}\"", self.rest().get(..length)?);
            serde_json::from_str(&quoted).ok().inspect(|_| self.at += length)
        })
    }

    pub(super) fn name(&mut self) -> Result<&'a str> {
        let name = self.ahead(|next| next.is_alphanumeric() || matches!(next, '_' | '$'));
        if name.is_empty() || name.starts_with(char::is_numeric) {
            return Err(self.expected("a name"));
        }
        self.advance(name.len())?;
        Ok(name)
    }

    pub(super) fn number(&mut self) -> Result<Number> {
        let start = self.at;
        self.at += self.ahead(|next| next.is_ascii_digit() || next == '.').len();
        if self.rest().starts_with(['e', 'E']) {
            self.at +=
                if self.rest().get(1..).is_some_and(|rest| rest.starts_with(['+', '-'])) { 2 } else { 1 };
        }
        self.at += self.ahead(char::is_alphanumeric).len();
        let digits = self.text.get(start..self.at).unwrap_or_default();
        let number = match (digits.as_bytes(), digits.parse::<u64>()) {
            // JavaScript would read `010` as eight.
            ([b'0', b'0'..=b'9', ..], _) => None,
            (_, Ok(whole)) => Some(whole.into()),
            _ => digits.parse().ok().and_then(|float| Number::from_f64(float).ok()),
        };
        self.advance(0)?;
        number.ok_or_else(|| self.mistake(start, "this is not a decimal number"))
    }

    pub(super) fn string(&mut self) -> Result<String> {
        let start = self.at;
        let quote = self.bump();
        let mut string = String::new();
        while self.peek() != quote {
            match self.peek() {
                None | Some('\n' | '\r') => return Err(self.mistake(start, "the string is never closed")),
                Some('\\') => string.push(self.escape()?),
                Some(_) => string.extend(self.bump()),
            }
        }
        self.advance(1)?;
        Ok(string)
    }

    fn escape(&mut self) -> Result<char> {
        let start = self.at;
        let escaped = self.json_escape().or_else(|| {
            self.bump();
            self.bump().filter(char::is_ascii_punctuation)
        });
        escaped.ok_or_else(|| self.mistake(start, "this escape is not supported"))
    }

    #[cold]
    pub(in crate::rules) fn mistake(&self, byte: usize, message: impl Into<String>) -> Error {
        self.place(byte, invalid(message))
    }

    pub(super) fn place(&self, byte: usize, error: Error) -> Error {
        error.at_position(Position::of_byte(self.text, byte))
    }

    #[cold]
    pub(in crate::rules) fn expected(&self, wanted: &str) -> Error {
        let Some(next) = self.peek() else {
            return self.mistake(self.at, format!("expected {wanted}, found the end"));
        };
        let shown = next.to_string();
        let error = self.mistake(self.at, format!("expected {wanted}, found `{}`", text::printable(&shown)));
        match next {
            '=' => error.with_hint("to compare, write `===`"),
            '&' | '|' => error.with_hint(format!("did you mean `{next}{next}`?")),
            '‘' | '’' | '“' | '”' => error.with_hint("use straight quotes"),
            _ => error,
        }
    }
}

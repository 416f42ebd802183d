//! Standard output. Whatever may hold a user's text is escaped here, so no command can forget to.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use aegis_authz::text::printable;
use anstyle::{AnsiColor, Style};
use serde::Serialize;

use crate::failure::{Failure, Result};

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTABLE: Style = AnsiColor::Yellow.on_default().bold();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();

/// Holds the answer until it is complete, so that a failure prints no half of one.
pub struct Output {
    json: bool,
    text: String,
    notes: Vec<String>,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json, text: String::new(), notes: Vec::new() }
    }

    /// Gives the answer as JSON if that was asked for, and else in words.
    pub fn answer(&mut self, value: &impl Serialize, in_words: impl FnOnce(&mut Self)) -> Result<()> {
        if self.json {
            return self.json(value);
        }
        in_words(self);
        Ok(())
    }

    pub fn json(&mut self, value: &impl Serialize) -> Result<()> {
        self.own_text(&(safe_json(value)? + "\n"));
        Ok(())
    }

    pub fn line(&mut self, text: impl Display) {
        self.marked(Style::new(), "", text);
    }

    /// A line whose beginning has a style.
    pub fn marked(&mut self, style: Style, start: impl Display, rest: impl Display) {
        let (start, rest) = (start.to_string(), rest.to_string());
        self.own_text(&format!("{style}{}{style:#}{}\n", printable(&start), printable(&rest)));
    }

    /// Text in which no user had a say.
    pub fn own_text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// An aside for people, on standard error.
    pub fn note(&mut self, text: impl Display) {
        if !self.json {
            self.notes.push(text.to_string());
        }
    }

    /// A reader who has gone away changes nothing: the exit status is still the verdict.
    pub fn finish(self) -> Result<()> {
        let mut stdout = anstream::stdout();
        match stdout.write_all(self.text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(()),
            Err(error) => return Err(Failure::misuse(format!("cannot write the output: {error}"))),
            Ok(()) => {}
        }
        for note in self.notes {
            let _ = writeln!(anstream::stderr(), "{STRONG}note:{STRONG:#} {}", printable(&note));
        }
        Ok(())
    }
}

/// JSON leaves C1 and bidirectional controls as they are. Their escapes are JSON's own, so the value is the same.
pub fn safe_json(value: &impl Serialize) -> Result<String> {
    let json = serde_json::to_string_pretty(value).map_err(Failure::misuse)?;
    Ok(json.split('\n').map(printable).collect::<Vec<_>>().join("\n"))
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

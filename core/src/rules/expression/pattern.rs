//! Firebase's regular expressions, respelt for the `regex` crate, whose syntax means more.

use regex::bytes::{Regex, RegexBuilder};

use super::Scanner;
use crate::rules::load::invalid;
use crate::{Result, limits};

pub(super) struct Pattern {
    regex: Regex,
    ignore_case: bool,
    /// The pattern names only ASCII, so it tells no other two characters apart, and one byte can stand for
    /// any of them. That makes a count such as `[^<>]{1,10000}` small, which over UTF-8 takes megabytes.
    is_ascii: bool,
}

impl Pattern {
    pub(super) fn is_match(&self, text: &str) -> bool {
        const NOT_ASCII: u8 = 0x80;
        if self.is_ascii && !text.is_ascii() {
            let bytes: Vec<_> =
                text.chars().map(|one| if one.is_ascii() { one as u8 } else { NOT_ASCII }).collect();
            return self.regex.is_match(&bytes);
        }
        // Unicode folds the Kelvin sign to `k` and the long s to `s`, which would let a
        // look-alike pass `/^[a-z]+$/i`.
        const FOLD_TO_ASCII: [char; 2] = ['\u{212A}', '\u{17F}'];
        if self.ignore_case && text.contains(FOLD_TO_ASCII) {
            return self.regex.is_match(text.replace(FOLD_TO_ASCII, "\u{FFFD}").as_bytes());
        }
        self.regex.is_match(text.as_bytes())
    }
}

pub(super) struct PatternSource {
    pub(super) start: usize,
    respelt: String,
    ignore_case: bool,
}

/// What the last piece of a pattern was.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    /// The start of the pattern, of a group or of an alternative.
    Opening,
    Atom,
    Repeat,
    /// A lazy repeat's `?`, or `$`.
    Final,
}

/// One character, or a set such as `\d`.
enum Item {
    Character(char),
    Set(&'static str),
}

impl PatternSource {
    pub(super) fn scan(scanner: &mut Scanner<'_>) -> Result<Self> {
        let start = scanner.at;
        if scanner.peek() != Some('/') {
            return Err(scanner.expected("a pattern such as `/^a+$/`"));
        }
        scanner.bump();
        let respelt = body(scanner)?;
        let flags = scanner.ahead(char::is_alphanumeric);
        if !matches!(flags, "" | "i") {
            return Err(scanner.mistake(scanner.at, "the only flag of a pattern is `i`"));
        }
        scanner.advance(flags.len())?;
        Ok(Self { start, respelt, ignore_case: flags == "i" })
    }

    pub(super) fn compile(&self) -> Result<Pattern> {
        let is_ascii = self.respelt.is_ascii();
        let built = RegexBuilder::new(&self.respelt)
            .unicode(!is_ascii)
            .case_insensitive(self.ignore_case)
            .dot_matches_new_line(true)
            .size_limit(limits::PATTERN_BYTES.most())
            .build();
        match built {
            Ok(regex) => Ok(Pattern { regex, ignore_case: self.ignore_case, is_ascii }),
            Err(regex::Error::CompiledTooBig(_)) => Err(limits::PATTERN_BYTES.exceeded()),
            Err(error) => {
                // The lines before the last quote the respelt pattern, which the user never wrote.
                let described = error.to_string();
                let cause = described.lines().last().unwrap_or_default().trim_start_matches("error: ");
                Err(invalid(format!("invalid pattern: {cause}")))
            }
        }
    }
}

fn body(scanner: &mut Scanner<'_>) -> Result<String> {
    let (mut out, mut last, mut groups) = (String::new(), Last::Opening, 0_usize);
    loop {
        let at = scanner.at;
        let next = take(scanner)?;
        let complaint = match next {
            '^' if !out.is_empty() => Some("`^` may only begin a pattern"),
            '$' if scanner.peek() != Some('/') => Some("`$` may only end a pattern"),
            '|' | ')' | '/' if last == Last::Opening && out != "^" => Some("an alternative is empty"),
            '?' if last == Last::Repeat => None,
            '*' | '+' | '?' | '{' if last != Last::Atom => Some("there is nothing here to repeat"),
            _ => None,
        };
        if let Some(complaint) = complaint {
            return Err(scanner.mistake(at, complaint));
        }
        groups = (groups + usize::from(next == '(')).saturating_sub(usize::from(next == ')'));
        limits::PATTERN_DEPTH.check(groups).map_err(|error| scanner.place(at, error))?;
        match next {
            '/' => return Ok(out),
            '(' => out.push_str("(?:"),
            '^' | '$' | ')' | '|' | '*' | '+' | '?' | '.' => out.push(next),
            '{' => count(scanner, &mut out)?,
            '[' => class(scanner, &mut out)?,
            _ => item(scanner, next)?.write(&mut out),
        }
        last = match next {
            '^' | '(' | '|' => Last::Opening,
            '?' if last == Last::Repeat => Last::Final,
            '$' => Last::Final,
            '*' | '+' | '?' | '{' => Last::Repeat,
            _ => Last::Atom,
        };
    }
}

fn take(scanner: &mut Scanner<'_>) -> Result<char> {
    let at = scanner.at;
    scanner
        .bump()
        .filter(|next| *next != '\n')
        .ok_or_else(|| scanner.mistake(at, "the pattern is never closed"))
}

fn count(scanner: &mut Scanner<'_>, out: &mut String) -> Result<()> {
    let bounds = scanner.ahead(|next| next.is_ascii_digit() || next == ',');
    scanner.at += bounds.len();
    if scanner.peek() != Some('}') {
        return Err(scanner
            .expected("a count such as `{2,5}`")
            .with_hint(r"write `\{` for the brace itself"));
    }
    scanner.bump();
    out.extend(["{", bounds, "}"]);
    Ok(())
}

fn class(scanner: &mut Scanner<'_>, out: &mut String) -> Result<()> {
    out.push('[');
    if scanner.peek() == Some('^') {
        out.extend(scanner.bump());
    }
    if scanner.peek() == Some(']') {
        return Err(scanner.mistake(scanner.at, "a character class is empty"));
    }
    while let next = take(scanner)?
        && next != ']'
    {
        let first = item(scanner, next)?;
        first.write(out);
        if scanner.peek() == Some('-') && !scanner.rest().starts_with("-]") {
            scanner.bump();
            let second = take(scanner).and_then(|next| item(scanner, next))?;
            // Beside a set, as in `[\w-.]`, the dash is itself.
            out.push_str(if matches!((&first, &second), (Item::Character(_), Item::Character(_))) {
                "-"
            } else {
                r"\-"
            });
            second.write(out);
        }
    }
    out.push(']');
    Ok(())
}

fn item(scanner: &mut Scanner<'_>, first: char) -> Result<Item> {
    if first != '\\' {
        return Ok(Item::Character(first));
    }
    let at = scanner.at - 1;
    Ok(match take(scanner)? {
        'd' => Item::Set("[0-9]"),
        'D' => Item::Set("[^0-9]"),
        'w' => Item::Set("[0-9A-Za-z_]"),
        'W' => Item::Set("[^0-9A-Za-z_]"),
        's' => Item::Set(r"[\t-\r ]"),
        'S' => Item::Set(r"[^\t-\r ]"),
        'n' => Item::Character('\n'),
        'r' => Item::Character('\r'),
        't' => Item::Character('\t'),
        // Firebase documents `\b` as a plain `b`, which its author cannot have meant.
        other if other.is_ascii_alphanumeric() => {
            return Err(scanner.mistake(at, format!(r"`\{other}` is not supported in a pattern")));
        }
        other => Item::Character(other),
    })
}

impl Item {
    fn write(&self, out: &mut String) {
        match self {
            Self::Character(character) => out.push_str(&regex::escape(character.encode_utf8(&mut [0; 4]))),
            Self::Set(set) => out.push_str(set),
        }
    }
}

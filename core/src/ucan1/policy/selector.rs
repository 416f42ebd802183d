//! A policy's selectors, such as `.to[-1].email?`.

use std::ops::Range;

use super::{Budget, malformed};
use crate::fork::Once;
use crate::ucan1::Ipld;
use crate::{Result, limits, text};

static NULL: Ipld = Ipld::Null;
/// Lets a byte be picked by reference, like any other value.
static BYTES: Once<Vec<Ipld>> = Once::new();

#[derive(Clone, Debug)]
pub(super) struct Selector(Vec<Step>);

#[derive(Clone, Debug)]
struct Step {
    to: Move,
    optional: bool,
}

#[derive(Clone, Debug)]
enum Move {
    Key(String),
    Index(i64),
    Slice(Option<i64>, Option<i64>),
    Values,
}

/// A value, or a list or bytes that a selector made out of one.
pub(super) enum Picked<'a> {
    Value(&'a Ipld),
    Items(Vec<&'a Ipld>),
    Bytes(&'a [u8]),
}

impl Selector {
    pub(super) fn parse(source: &str) -> Result<Self> {
        limits::SELECTOR_BYTES.check(source.len())?;
        parse_steps(source).map(Self).ok_or_else(|| {
            malformed(format!("the policy selector `{}` does not parse", text::printable(source))).with_hint(
                r#"begin with `.`, and go on with `.name`, `["name"]`, `[0]`, `[1:3]`, `[]` or `?`"#,
            )
        })
    }

    /// The key, if picking it is all that the selector does.
    pub(super) fn only_key(&self) -> Option<&str> {
        if let [Step { to: Move::Key(key), .. }] = self.0.as_slice() { Some(key) } else { None }
    }

    /// `None` if a step that is not optional fails.
    pub(super) fn pick<'a>(&self, value: &'a Ipld, budget: &mut Budget) -> Result<Option<Picked<'a>>> {
        let mut picked = Picked::Value(value);
        for step in &self.0 {
            picked = match picked.step(&step.to, budget)? {
                Some(next) => next,
                None if step.optional => Picked::Value(&NULL),
                None => return Ok(None),
            };
        }
        Ok(Some(picked))
    }
}

fn parse_steps(source: &str) -> Option<Vec<Step>> {
    let in_name = |character: char| character.is_alphanumeric() || matches!(character, '_' | '$' | '-');
    let mut steps = Vec::new();
    let mut rest = source.starts_with('.').then_some(source)?;
    if source.trim_end_matches('?') == "." {
        return Some(steps);
    }
    while !matches!(rest, "" | ".") {
        let (to, after) = match rest.strip_prefix(".[").or_else(|| rest.strip_prefix('[')) {
            Some(inside) => parse_brackets(inside)?,
            None => {
                let named = rest.strip_prefix('.').filter(|named| named.starts_with(in_name))?;
                let (name, after) = named.split_at(named.find(|next| !in_name(next)).unwrap_or(named.len()));
                (Move::Key(name.to_owned()), after)
            }
        };
        rest = after.trim_start_matches('?');
        steps.push(Step { to, optional: rest.len() < after.len() });
    }
    steps.shrink_to_fit();
    Some(steps)
}

fn parse_brackets(source: &str) -> Option<(Move, &str)> {
    if source.starts_with('"') {
        let mut strings = serde_json::Deserializer::from_str(source).into_iter::<String>();
        let key = strings.next()?.ok()?;
        return Some((Move::Key(key), source.get(strings.byte_offset()..)?.strip_prefix(']')?));
    }
    let (inside, after) = source.split_once(']').filter(|(inside, _)| !inside.contains('+'))?;
    let bound = |digits: &str| if digits.is_empty() { Some(None) } else { digits.parse().ok().map(Some) };
    let to = match inside.split_once(':') {
        Some((start, end)) => Move::Slice(bound(start)?, bound(end)?),
        None => bound(inside)?.map_or(Move::Values, Move::Index),
    };
    Some((to, after))
}

impl<'a> Picked<'a> {
    /// The elements of a list or the values of a map.
    pub(super) fn members(&self, budget: &mut Budget) -> Result<Option<Vec<&'a Ipld>>> {
        let members: Vec<_> = match self {
            Self::Value(Ipld::List(items)) => items.iter().collect(),
            Self::Value(Ipld::Map(members)) => {
                // In the order of the signed bytes, where shorter keys come first.
                let mut members: Vec<_> = members.iter().collect();
                members.sort_by_key(|(key, _)| key.len());
                members.into_iter().map(|(_, value)| value).collect()
            }
            Self::Items(items) => items.clone(),
            _ => return Ok(None),
        };
        budget.spend(members.len())?;
        Ok(Some(members))
    }

    fn step(&self, to: &Move, budget: &mut Budget) -> Result<Option<Self>> {
        budget.scan(if let Move::Key(key) = to { key.len() } else { 0 })?;
        let byte =
            |byte: &u8| BYTES.get_or_init(|| (0..=u8::MAX).map(Ipld::from).collect()).get(usize::from(*byte));
        Ok(match (to, self) {
            (_, Self::Value(Ipld::Bytes(bytes))) => Self::Bytes(bytes).step(to, budget)?,
            (Move::Key(key), Self::Value(Ipld::Map(members))) => {
                Some(Self::Value(members.get(key).unwrap_or(&NULL)))
            }
            (Move::Index(index), Self::Value(Ipld::List(items))) => element(items, *index).map(Self::Value),
            (Move::Index(index), Self::Items(items)) => element(items, *index).copied().map(Self::Value),
            (Move::Index(index), Self::Bytes(bytes)) => {
                element(bytes, *index).and_then(byte).map(Self::Value)
            }
            (Move::Slice(start, end), Self::Bytes(bytes)) => {
                bytes.get(span(*start, *end, bytes.len())).map(Self::Bytes)
            }
            (Move::Slice(start, end), Self::Value(Ipld::List(_)) | Self::Items(_)) => {
                let items = self.members(budget)?.unwrap_or_default();
                items.get(span(*start, *end, items.len())).map(|part| Self::Items(part.to_vec()))
            }
            (Move::Values, Self::Bytes(bytes)) => {
                budget.spend(bytes.len())?;
                Some(Self::Items(bytes.iter().filter_map(byte).collect()))
            }
            (Move::Values, _) => self.members(budget)?.map(Self::Items),
            _ => None,
        })
    }
}

fn distance(index: i64) -> usize {
    usize::try_from(index.unsigned_abs()).unwrap_or(usize::MAX)
}

fn element<T>(items: &[T], index: i64) -> Option<&T> {
    items.get(if index < 0 { items.len().checked_sub(distance(index))? } else { distance(index) })
}

/// Clamped to the list, as in jq.
fn span(start: Option<i64>, end: Option<i64>, length: usize) -> Range<usize> {
    let place =
        |index| if index < 0 { length.saturating_sub(distance(index)) } else { distance(index).min(length) };
    let start = start.map_or(0, place);
    start..end.map_or(length, place).max(start)
}

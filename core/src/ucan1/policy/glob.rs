//! The patterns of `like`: `*` is any text, `\*` is a star, and all else is itself.

use super::Budget;
use crate::Result;

/// The literal pieces between the wildcards.
#[derive(Clone, Debug)]
pub(super) struct Glob(Vec<String>);

impl Glob {
    pub(super) fn parse(pattern: &str) -> Self {
        let mut pieces: Vec<String> = Vec::new();
        let mut escaped = false;
        for part in pattern.split('*') {
            let wildcards_in_a_row = pieces.len() > 1;
            match pieces.last_mut() {
                Some(piece) if escaped => {
                    piece.pop();
                    piece.extend(["*", part]);
                }
                Some(piece) if piece.is_empty() && wildcards_in_a_row => piece.push_str(part),
                _ => pieces.push(part.to_owned()),
            }
            escaped = part.ends_with('\\');
        }
        Self(pieces)
    }

    /// Takes each piece at its first place, which needs no backtracking.
    pub(super) fn matches(&self, text: &str, budget: &mut Budget) -> Result<bool> {
        self.0.iter().try_for_each(|piece| budget.scan(piece.len()))?;
        let [first, middle @ .., last] = self.0.as_slice() else {
            return Ok(self.0.first().is_some_and(|whole| whole == text));
        };
        budget.scan(if middle.is_empty() { 0 } else { text.len() })?;
        let between = text.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
        let after =
            |rest| middle.iter().try_fold(rest, |rest: &str, piece| Some(rest.split_once(piece.as_str())?.1));
        Ok(between.and_then(after).is_some())
    }
}

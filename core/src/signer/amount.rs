use super::invalid_argument;
use crate::Result;

/// A decimal above zero, compared digit by digit so that nothing is rounded. The fields are in order of weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Amount<'a> {
    whole_digits: usize,
    whole: &'a str,
    /// Without trailing zeros.
    fraction: &'a str,
}

impl<'a> Amount<'a> {
    /// Room for 256-bit integers.
    pub const LONGEST: usize = 100;

    pub fn parse(field: &str, text: &'a str) -> Result<Self> {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
        let amount = Self { whole_digits: whole.len(), whole, fraction: fraction.trim_end_matches('0') };
        let begins_well = if whole == "0" { !amount.fraction.is_empty() } else { !whole.starts_with('0') };
        if text.len() <= Self::LONGEST && is_digits(whole) && is_digits(fraction) && begins_well {
            return Ok(amount);
        }
        Err(invalid_argument(format!("{field}: it must be a decimal above zero, such as \"12.50\""))
            .with_hint(format!(
                "use no sign, exponent or leading zero, and at most {} characters",
                Self::LONGEST
            )))
    }
}

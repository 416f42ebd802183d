//! A capability in the form in which it is compared, and the rules of coverage.

use std::borrow::Cow;

use percent_encoding::{percent_decode, percent_decode_str};
use serde_json::{Map, Value, json};

use super::Capability;
use crate::fork::Once;
use crate::selector::{Pattern, Selector};
use crate::token::keys::{Digest, sha256};
use crate::{Error, ErrorCode, Result, limits};

pub(crate) struct Claim {
    capability: Capability,
    resource: Resource,
    /// In lower case.
    ability: String,
    /// A digest of each caveat's name and value, sorted.
    caveats: Vec<Digest>,
}

enum Resource {
    Any,
    Uri { has_dot_segment: bool },
    Tree { name: String, selector: String, compiled: Once<Result<Selector>> },
}

/// What a capability holds of a tree.
pub(crate) enum TreeScope<'a> {
    /// The resource is `*`.
    Whole,
    Selected(&'a Selector),
}

/// Counts the work of comparing, which a hostile chain could make quadratic.
#[derive(Default)]
pub(super) struct Steps(usize);

impl Steps {
    fn take(&mut self, steps: usize) -> Result<()> {
        self.0 = self.0.saturating_add(steps);
        limits::COVERAGE_STEPS.check(self.0)
    }
}

impl Claim {
    pub(super) fn new(capability: Capability) -> Result<Self> {
        let (resource, ability) = (Resource::parse(&capability.with)?, parse_ability(&capability.can)?);
        if capability.caveats.keys().any(|field| field == "with" || field == "can") {
            return Err(invalid_capability("a caveat cannot be named \"with\" or \"can\""));
        }
        Ok(Self { resource, ability, caveats: caveat_digests(&capability.caveats), capability })
    }

    pub(crate) fn capability(&self) -> &Capability {
        &self.capability
    }

    /// An empty or null `nb` is no caveat.
    pub(crate) fn has_caveats(&self) -> bool {
        !self.caveats.is_empty()
    }

    /// What its ability names of a tree: an operation, an action or `*`.
    pub(crate) fn data_operation(&self) -> Option<&str> {
        self.ability.strip_prefix("data/").or((self.ability == "*").then_some("*"))
    }

    /// `ability` is in lower case.
    pub(crate) fn covers_ability(&self, ability: &str) -> bool {
        match self.ability.strip_suffix('*') {
            Some(prefix) if prefix.is_empty() || prefix.ends_with('/') => ability.starts_with(prefix),
            _ => self.ability == ability,
        }
    }

    /// `None` if the resource is not this tree; an error if its selector does not compile.
    pub(crate) fn tree_scope(&self, tree: &str) -> Option<Result<TreeScope<'_>, &Error>> {
        match &self.resource {
            Resource::Any => Some(Ok(TreeScope::Whole)),
            Resource::Tree { name, .. } if name == tree => Some(self.selector()?.map(TreeScope::Selected)),
            _ => None,
        }
    }

    /// Compiled on first use, so that a token is refused before its selectors cost anything.
    pub(super) fn selector(&self) -> Option<Result<&Selector, &Error>> {
        let Resource::Tree { selector, compiled, .. } = &self.resource else { return None };
        Some(compiled.get_or_init(|| Selector::compile(selector)).as_ref())
    }

    /// At least the number of regular expressions in the selector, without compiling any.
    pub(super) fn regexes(&self) -> usize {
        let Resource::Tree { selector, .. } = &self.resource else { return 0 };
        let calls = selector.rsplit('(').skip(1).map(str::trim_end);
        calls.filter(|name| name.ends_with("matches") || name.ends_with(['"', '\''])).count()
    }

    /// About the most that compiling the selector could cost.
    pub(super) fn compile_steps(&self) -> Result<usize> {
        if let Resource::Tree { selector, .. } = &self.resource {
            Pattern::compile_steps(selector)
        } else {
            Ok(0)
        }
    }

    /// Equal for two claims that mean the same.
    pub(super) fn meaning(&self) -> (&str, &str, &[Digest]) {
        (&self.capability.with, &self.ability, &self.caveats)
    }

    /// Whether `child` can be delegated from this. Any selector of the same tree can.
    pub(super) fn may_delegate(&self, child: &Self, steps: &mut Steps) -> Result<bool> {
        steps.take(1 + self.capability.with.len() / 128)?;
        Ok(self.covers_resource(child) && self.covers_action(child, steps)?)
    }

    /// After `may_delegate`: whether the child's selector, if both have one, is surely no wider.
    pub(super) fn selects_all_of(&self, child: &Self, steps: &mut Steps) -> Result<bool> {
        let (Resource::Tree { selector: wide, .. }, Resource::Tree { selector: narrow, .. }) =
            (&self.resource, &child.resource)
        else {
            return Ok(true);
        };
        if wide == narrow {
            return Ok(true);
        }
        steps.take(8 + wide.len().saturating_mul(narrow.len()) / 64)?;
        Ok(match (self.selector(), child.selector()) {
            (Some(Ok(wide)), Some(Ok(narrow))) => wide.provably_covers(narrow),
            _ => false,
        })
    }

    /// In a requirement, and nowhere else, `*` asks for some resource.
    pub(super) fn meets(&self, required: &Self, steps: &mut Steps) -> Result<bool> {
        match required.resource {
            Resource::Any => self.covers_action(required, steps),
            _ => Ok(self.may_delegate(required, steps)? && self.selects_all_of(required, steps)?),
        }
    }

    fn covers_action(&self, child: &Self, steps: &mut Steps) -> Result<bool> {
        const STEPS_TO_FIND_A_CAVEAT: usize = 4;
        steps.take(1 + self.ability.len() / 128 + STEPS_TO_FIND_A_CAVEAT * self.caveats.len())?;
        let is_repeated = |caveat: &Digest| child.caveats.binary_search(caveat).is_ok();
        Ok(self.covers_ability(&child.ability) && self.caveats.iter().all(is_repeated))
    }

    fn covers_resource(&self, child: &Self) -> bool {
        let (wide, narrow) = (&self.capability.with, &child.capability.with);
        match (&self.resource, &child.resource) {
            (Resource::Any, _) => true,
            (Resource::Tree { name, .. }, Resource::Tree { name: other, .. }) => name == other,
            (Resource::Uri { .. }, Resource::Uri { has_dot_segment }) => {
                let folder = wide.strip_suffix('*').filter(|folder| folder.ends_with('/'));
                let below = folder.and_then(|folder| narrow.strip_prefix(folder));
                wide == narrow || (!has_dot_segment && below.is_some_and(|below| !below.is_empty()))
            }
            _ => false,
        }
    }
}

impl Resource {
    fn parse(resource: &str) -> Result<Self> {
        let is_scheme = |scheme: &str| {
            scheme.starts_with(|first: char| first.is_ascii_alphabetic())
                && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
        };
        match resource.split_once(':') {
            None if resource == "*" => Ok(Self::Any),
            _ if resource.contains(char::is_control) => {
                Err(invalid_capability("the resource has a control character"))
            }
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("tree") => {
                Self::tree(rest).ok_or_else(|| {
                    invalid_capability("a tree resource is tree://name/selector, percent-encoded")
                })
            }
            Some((scheme, rest)) if is_scheme(scheme) => {
                Ok(Self::Uri { has_dot_segment: has_dot_segment(rest) })
            }
            _ => Err(invalid_capability("the resource is not a URI")
                .with_hint("begin with a scheme, as in storage://")),
        }
    }

    fn tree(rest: &str) -> Option<Self> {
        let rest = rest.strip_prefix("//")?;
        let (name, selector) = rest.split_at_checked(rest.find('/').filter(|slash| *slash > 0)?)?;
        let decode = |text| percent_decode_str(text).decode_utf8().ok().map(Cow::into_owned);
        Some(Self::Tree { name: decode(name)?, selector: decode(selector)?, compiled: Once::new() })
    }
}

/// Errs towards yes. Whoever serves the resource may decode it twice, take `\` for `/`, drop
/// `;parameters`, or ignore white space.
fn has_dot_segment(path: &str) -> bool {
    const MOST_DECODINGS: usize = 4;
    let is_dots = |segment: &[u8]| {
        let mut visible = segment.iter().filter(|byte| **byte > b' ');
        matches!([visible.next(), visible.next(), visible.next()], [Some(b'.'), None | Some(b'.'), None])
    };
    let mut path = Cow::Borrowed(path.as_bytes());
    for _ in 0..MOST_DECODINGS {
        match percent_decode(&path).into() {
            Cow::Owned(decoded) => path = Cow::Owned(decoded),
            Cow::Borrowed(plain) => return plain.split(|byte| b"/\\?#;\0".contains(byte)).any(is_dots),
        }
    }
    true
}

fn parse_ability(ability: &str) -> Result<String> {
    let is_namespaced =
        ability.split_once('/').is_some_and(|(space, action)| !space.is_empty() && !action.is_empty());
    if (ability == "*" || is_namespaced) && !ability.contains(char::is_control) {
        // Only ASCII folds: Unicode would make the Kelvin sign a `k`.
        return Ok(ability.to_ascii_lowercase());
    }
    Err(invalid_capability("the ability has no namespace").with_hint("write it like file/read, file/* or *"))
}

/// Each member of `nb` is a caveat of its own, so that a child can add one.
fn caveat_digests(fields: &Map<String, Value>) -> Vec<Digest> {
    let digest = |path: Value, value: &Value| sha256(format!("{path}{}", comparable(value)));
    let mut digests = Vec::new();
    for (field, value) in fields {
        match (field.as_str(), value) {
            ("nb", Value::Null) => {}
            ("nb", Value::Object(members)) => {
                digests.extend(members.iter().map(|(name, value)| digest(json!(["nb", name]), value)));
            }
            _ => digests.push(digest(json!([field]), value)),
        }
    }
    digests.sort_unstable();
    digests
}

/// The same value whatever the order of its keys, and whether a host wrote 1 or 1.0.
fn comparable(value: &Value) -> Value {
    let mut copy = value.clone();
    let mut pending = vec![&mut copy];
    while let Some(value) = pending.pop() {
        match value {
            Value::Array(elements) => pending.extend(elements),
            Value::Object(members) => {
                members.sort_keys();
                pending.extend(members.values_mut());
            }
            Value::Number(number) if number.is_f64() => {
                if let Some(whole) =
                    number.as_f64().filter(|float| float.fract() == 0.0 && float.abs() < 9e18)
                {
                    *number = (whole as i64).into();
                }
            }
            _ => {}
        }
    }
    copy
}

pub(super) fn invalid_capability(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidCapability, cause)
}

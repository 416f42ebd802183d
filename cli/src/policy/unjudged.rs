//! What `who-can` and `diff` cannot see: callers whom only their claims describe, and transitions.

use std::collections::{BTreeMap, BTreeSet};

use aegis_authz::access::{Rule, compare};
use aegis_authz::{AccessControl, Timestamp};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result};

/// A policy's export, without its rules.
#[derive(Deserialize)]
pub struct Outline {
    version: u64,
    roles: BTreeMap<String, BTreeSet<String>>,
}

impl Outline {
    pub fn of(access: &AccessControl) -> Result<Self> {
        serde_json::from_str(&access.export_rules()?).map_err(Failure::misuse)
    }

    /// Whether it is written for callers who bring claims. In any other policy, a role that has no members is
    /// just that, and scripts count on its rules making no difference.
    pub fn expects_claims(&self) -> bool {
        self.version > 1 || self.roles.values().any(BTreeSet::is_empty)
    }

    /// Whether a rule is for, or excepts, a role that has no members or that takes in such a role.
    fn turns_on_a_given_role(&self, rule: &Rule) -> bool {
        let mut names: Vec<_> = rule.except.iter().map(String::as_str).chain([&*rule.subject]).collect();
        let mut seen = BTreeSet::new();
        while let Some(name) = names.pop() {
            let Some(role) = name.strip_prefix("role:").filter(|role| seen.insert(*role)) else { continue };
            match self.roles.get(role).filter(|members| !members.is_empty()) {
                Some(members) => names.extend(members.iter().map(String::as_str)),
                None => return true,
            }
        }
        false
    }
}

/// A rule whose effect a comparison does not show, and the policies that have it.
#[derive(Serialize)]
pub struct Unjudged {
    #[serde(rename = "unjudged")]
    pub rule: Rule,
    pub old: bool,
    pub new: bool,
}

/// The unjudged rules of two policies.
pub struct BlindSpot {
    pub rules: Vec<Unjudged>,
    /// Whether any rule or role differs. Even a plain deny that goes may let an unjudged grant through.
    pub policies_differ: bool,
    pub expects_claims: bool,
}

impl BlindSpot {
    pub fn between(old: &AccessControl, new: &AccessControl, now: Timestamp) -> Result<Self> {
        let outlines = [Outline::of(old)?, Outline::of(new)?];
        let of_core: BTreeSet<_> =
            compare::unjudged(old, new, now).iter().map(|it| meaning(&it.rule)).collect();
        let [before, after] = [old, new].map(|access| {
            let live =
                access.list_rules().into_iter().filter(|rule| rule.expires_at.is_none_or(|end| now < end));
            live.map(|rule| (meaning(&rule), rule)).collect::<Vec<_>>()
        });
        let [in_old, in_new] =
            [&before, &after].map(|rules| rules.iter().map(|(meaning, _)| meaning).collect::<BTreeSet<_>>());
        let (mut rules, mut seen) = (Vec::new(), BTreeSet::new());
        for (meaning, rule) in before.iter().chain(&after) {
            let is_unjudged =
                of_core.contains(meaning) || outlines.iter().any(|it| it.turns_on_a_given_role(rule));
            if is_unjudged && seen.insert(meaning) {
                let (old, new) = (in_old.contains(meaning), in_new.contains(meaning));
                rules.push(Unjudged { rule: rule.clone(), old, new });
            }
        }
        let [first, second] = &outlines;
        Ok(Self {
            rules,
            policies_differ: in_old != in_new || first.roles != second.roles,
            expects_claims: first.expects_claims() || second.expects_claims(),
        })
    }
}

/// All of a rule but its id and description.
fn meaning(rule: &Rule) -> String {
    let mut rule = rule.clone();
    (rule.id, rule.description) = Default::default();
    rule.except.sort_unstable();
    format!("{rule:?}")
}

//! What `who-can` and `diff` cannot see: callers whom only their claims describe, and transitions.

use std::collections::{BTreeMap, BTreeSet};

use aegis_authz::access::Rule;
use aegis_authz::access::compare::{self, meaning};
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
        let [in_old, in_new] = [old, new].map(|access| {
            let live =
                access.list_rules().into_iter().filter(|rule| rule.expires_at.is_none_or(|end| now < end));
            live.map(|rule| meaning(&rule)).collect::<BTreeSet<_>>()
        });
        // A rule may be unjudged in one policy alone, through its roles, and yet be in both.
        let each = |rule| Unjudged {
            old: in_old.contains(&meaning(&rule)),
            new: in_new.contains(&meaning(&rule)),
            rule,
        };
        let rules = compare::unjudged(old, new, now).into_iter().map(each).collect();
        let [first, second] = &outlines;
        Ok(Self {
            rules,
            policies_differ: in_old != in_new || first.roles != second.roles,
            expects_claims: first.expects_claims() || second.expects_claims(),
        })
    }
}

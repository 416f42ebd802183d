//! Rules that are likely mistakes.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use serde::Serialize;

use super::rule::Compiled;
use super::subject::{EVERYONE, ROLE_PREFIX};
use super::verdict::mend;
use super::{Effect, Operation, Policy, Rule};
use crate::selector::Run;
use crate::text::printable;
use crate::{Result, Timestamp};

/// One likely mistake.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub code: FindingCode,
    /// What is wrong, and the mend.
    pub message: String,
    /// The id of the rule.
    pub rule: Arc<str>,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingCode {
    /// A deny outranks the grant wherever it applies, for at least one operation.
    ShadowedGrant,
    /// The rule's time is over.
    ExpiredRule,
    /// An earlier rule says the same.
    DuplicateRule,
    /// The rule names a role that holds no caller.
    EmptyRole,
    /// A hint: the grant begins with `//name`, which reaches every nested `name`.
    UnanchoredGrant,
}

pub(super) fn findings(policy: &Policy, now: Timestamp) -> Result<Vec<Finding>> {
    let callers = policy.known_callers();
    let filled_roles: HashSet<&str> =
        callers.iter().flat_map(|caller| policy.roles.names_of(caller)).collect();
    let (mut findings, mut first_of_kind) = (Vec::new(), HashMap::new());
    for rule in policy.index.rules() {
        let mut report = |code, message: String| {
            findings.push(Finding { code, message: printable(&message).into_owned(), rule: rule.id.clone() });
        };
        let selector = &rule.selector;
        if rule.has_expired(now) {
            report(FindingCode::ExpiredRule, format!("The rule on {selector} has expired: remove it"));
            continue;
        }
        let first = *first_of_kind.entry(meaning(rule)).or_insert(&rule.id);
        if *first != rule.id {
            report(FindingCode::DuplicateRule, format!("The rule on {selector} repeats {first}: remove one"));
        }
        for name in std::iter::once(&*rule.subject).chain(rule.except.iter().map(String::as_str)) {
            if name.starts_with(ROLE_PREFIX) && !filled_roles.contains(name) {
                report(
                    FindingCode::EmptyRole,
                    format!("{name} has no members: check its spelling, or add some"),
                );
            }
        }
        if rule.effect == Effect::Grant {
            let grant = rule.clone().compile()?;
            shadows(policy, &grant, now)
                .into_iter()
                .for_each(|message| report(FindingCode::ShadowedGrant, message));
            if let Some(name) = grant.pattern.unanchored_name() {
                let mend = "begin with one `/` if only the top one is meant";
                let message = format!("The grant {selector} reaches every `{name}` at any depth: {mend}");
                report(FindingCode::UnanchoredGrant, message);
            }
        }
    }
    Ok(findings)
}

/// All of a rule but its id and description.
fn meaning(rule: &Rule) -> impl std::hash::Hash + Eq {
    let mut except: Vec<_> = rule.except.iter().collect();
    except.sort_unstable();
    let Rule { effect, subject, selector, operations, priority, expires_at, exact, constraints, .. } = rule;
    (effect, subject, selector, operations, priority, expires_at, exact, constraints, except)
}

/// A message for each deny that takes some operation from the grant altogether.
fn shadows(policy: &Policy, compiled: &Compiled, now: Timestamp) -> Vec<String> {
    let (grant, index) = (&compiled.rule, &policy.index);
    let mut names = policy.roles.names_of(&grant.subject);
    if &*grant.subject != EVERYONE {
        names.push(EVERYONE);
    }
    let is_group = &*grant.subject == EVERYONE || grant.subject.starts_with(ROLE_PREFIX);
    let spares_someone = |deny: &Rule| {
        let is_grantee = |excepted: &String| {
            &*grant.subject == EVERYONE || policy.roles.names_of(excepted).contains(&&*grant.subject)
        };
        deny.excepts(&names) || (is_group && deny.except.iter().any(is_grantee))
    };
    let subject = (!is_group).then_some(&*grant.subject).into();
    let run = Run { automaton: &index.automaton, tags: Effect::Deny.tags(grant.operations), subject };
    let (mut left, mut messages) = (grant.operations.iter().collect::<Vec<_>>(), Vec::new());
    run.each_wider(
        run.start(names.iter().filter_map(|name| index.root(name))),
        &compiled.pattern,
        |slot, same| {
            let Some(entry) = index.entry(slot).filter(|entry| entry.rule.effect == Effect::Deny) else {
                return;
            };
            let deny = &entry.rule;
            let covers = entry.covers_inside || (same && !compiled.covers_inside);
            if !covers || deny.priority < grant.priority || deny.has_expired(now) || spares_someone(deny) {
                return;
            }
            let lost: Vec<_> =
                left.extract_if(.., |it| deny.operations.contains(*it)).map(Operation::as_str).collect();
            if !lost.is_empty() {
                messages.push(format!(
                    "The grant {} never gives {} {}, because the deny {} ({}) outranks it: {}",
                    grant.selector,
                    grant.subject,
                    lost.join(" or "),
                    deny.selector,
                    deny.id,
                    mend(grant, deny),
                ));
            }
        },
    );
    messages
}

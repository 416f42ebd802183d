//! Rules and verdicts in words.

use aegis_authz::Operations;
use aegis_authz::access::{Coverage, Effect, Rule, RuleTrace};

use crate::output::{BAD, FAINT, GOOD, Output, STRONG};

pub fn verdict(out: &mut Output, allowed: bool, reason: &str) {
    let (style, word) = if allowed { (GOOD, "allowed") } else { (BAD, "denied") };
    match reason.strip_prefix(if allowed { "Granted by " } else { "Denied by " }) {
        Some(rule) => out.marked(style, word, format_args!(" by {rule}")),
        None => out.marked(style, word, format_args!(": {reason}")),
    }
}

/// The built-in ones, and then the actions.
pub fn operations(rule: &Rule) -> impl Iterator<Item = &str> {
    rule.operations.iter().map(|it| it.as_str()).chain(rule.actions().iter().map(String::as_str))
}

/// Such as `notes: deny read on /posts/*/notes to everyone except role:editors`. `actions` are the policy's.
pub fn rule(rule: &Rule, actions: &[String]) -> String {
    let effect = if rule.effect == Effect::Grant { "grant" } else { "deny" };
    let operations = if rule.operations == Operations::ALL && rule.actions().len() == actions.len() {
        "everything".to_owned()
    } else {
        operations(rule).collect::<Vec<_>>().join(", ")
    };
    let after = rule.after().map(|after| format!(", if afterwards {after}")).unwrap_or_default();
    let subject = if &*rule.subject == "*" { "everyone" } else { &rule.subject };
    let except =
        if rule.except.is_empty() { String::new() } else { format!(" except {}", rule.except.join(", ")) };
    format!("{}: {effect} {operations} on {} to {subject}{except}{after}", rule.id, rule.selector)
}

pub fn traces(out: &mut Output, indent: &str, traces: &[RuleTrace], actions: &[String]) {
    let (elsewhere, near): (Vec<_>, Vec<_>) = traces.iter().partition(|it| it.code == Coverage::NotSelected);
    for trace in near {
        let (style, mark) = match (trace.decided, trace.covers) {
            (true, _) if trace.rule.effect == Effect::Grant => (GOOD, "decides"),
            (true, _) => (BAD, "decides"),
            (false, true) => (STRONG, "applies"),
            (false, false) => (FAINT, "skipped"),
        };
        out.marked(style, format_args!("{indent}{mark}  "), rule(&trace.rule, actions));
        out.marked(
            FAINT,
            format_args!("{indent}         priority {}; {}", trace.rule.priority, trace.why),
            "",
        );
    }
    if !elsewhere.is_empty() {
        let ids: Vec<_> = elsewhere.iter().map(|trace| &*trace.rule.id).collect();
        out.marked(FAINT, format_args!("{indent}about other nodes: {}", ids.join(", ")), "");
    }
    if traces.is_empty() {
        out.line(format_args!("{indent}no rule is about this caller and operation"));
    }
}

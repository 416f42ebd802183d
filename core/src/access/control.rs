//! The handle that users hold.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::judge::{accessible_nodes, filter};
use super::shared::Shared;
use super::subject::{EVERYONE, Subject, caller_id, check_member, role_subject};
use super::{
    ChangeDecision, CheckOptions, ClockOptions, Decision, Effect, Explanation, FilterOptions, Filtered,
    Finding, Operation, Operations, PatchOptions, Policy, Rule, RuleJudge, RuleOptions, change, explain,
    export, lint,
};
use crate::budget::Budget;
use crate::tree::{Data, Found, Node, ToPath, with_path};
use crate::{Result, Timestamp};

/// A set of rules and roles. Clones are handles on the same set, which any thread may change while
/// others check.
///
/// A subject is an id, or `None` or `"*"` for an anonymous caller. Each call that has options has
/// a twin, named `…_with`, that takes them.
#[derive(Clone, Default)]
pub struct AccessControl(Arc<Shared<Policy>>);

/// Who may do one operation on one node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WhoCan {
    /// Of the callers that rules and roles name, those who are allowed, sorted.
    pub subjects: Vec<String>,
    /// Whether an anonymous caller is.
    pub anonymous: bool,
    /// Whether a signed-in caller whom nothing names is.
    pub authenticated: bool,
}

impl fmt::Debug for AccessControl {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = self.read(|policy| policy.index.rules().count());
        formatter.debug_struct("AccessControl").field("rules", &rules).finish()
    }
}

/// Rules and roles.
impl AccessControl {
    /// No rules, so nothing is allowed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows operations on the nodes that `selector` picks, and on everything inside them. Returns the rule's id.
    pub fn grant(&self, subject: &str, selector: &str, operations: impl Into<Operations>) -> Result<String> {
        self.grant_with(subject, selector, operations, &RuleOptions::default())
    }

    /// [`grant`](Self::grant) with options.
    pub fn grant_with(
        &self,
        subject: &str,
        selector: &str,
        operations: impl Into<Operations>,
        options: &RuleOptions,
    ) -> Result<String> {
        let [id] = self.add([Rule::new(Effect::Grant, subject, selector, operations.into(), options)?])?;
        Ok(id)
    }

    /// Refuses operations on the nodes that `selector` picks, and on everything inside them. Returns the rule's id.
    pub fn deny(&self, subject: &str, selector: &str, operations: impl Into<Operations>) -> Result<String> {
        self.deny_with(subject, selector, operations, &RuleOptions::default())
    }

    /// [`deny`](Self::deny) with options.
    pub fn deny_with(
        &self,
        subject: &str,
        selector: &str,
        operations: impl Into<Operations>,
        options: &RuleOptions,
    ) -> Result<String> {
        let [id] = self.add([Rule::new(Effect::Deny, subject, selector, operations.into(), options)?])?;
        Ok(id)
    }

    /// Grants everyone, anonymous callers included.
    pub fn grant_public(&self, selector: &str, operations: impl Into<Operations>) -> Result<String> {
        self.grant(EVERYONE, selector, operations)
    }

    /// Denies everyone, anonymous callers included.
    pub fn deny_public(&self, selector: &str, operations: impl Into<Operations>) -> Result<String> {
        self.deny(EVERYONE, selector, operations)
    }

    /// Grants everyone read and write.
    pub fn create_sandbox(&self, selector: &str) -> Result<String> {
        self.grant_public(selector, [Operation::Read, Operation::Write])
    }

    /// Grants everyone read, and denies everyone write and delete. Returns the ids of the grant and the deny.
    pub fn create_public_read_only(&self, selector: &str) -> Result<[String; 2]> {
        let rule =
            |effect, operations| Rule::new(effect, EVERYONE, selector, operations, &RuleOptions::default());
        let changes = [Operation::Write, Operation::Delete].into();
        self.add([rule(Effect::Grant, Operation::Read.into())?, rule(Effect::Deny, changes)?])
    }

    /// Grants one subject every operation.
    pub fn create_user_owned(&self, subject: &str, selector: &str) -> Result<String> {
        self.grant(subject, selector, Operations::ALL)
    }

    /// Adds all of the rules at one moment, or none.
    fn add<const N: usize>(&self, rules: [Rule; N]) -> Result<[String; N]> {
        let compiled = rules.into_iter().map(Rule::compile).collect::<Result<Vec<_>>>()?;
        let mut ids = [const { String::new() }; N];
        self.0.change(|policy| {
            for (mut compiled, id) in compiled.into_iter().zip(&mut ids) {
                compiled.rule.id = policy.fresh_id(|_| false);
                id.push_str(&compiled.rule.id);
                policy.index.insert(compiled);
            }
        });
        Ok(ids)
    }

    /// Whether there was such a rule.
    pub fn remove_rule(&self, id: &str) -> Result<bool> {
        self.0.change(|policy| policy.index.remove(id))
    }

    /// The rules, in the order in which they were added.
    pub fn list_rules(&self) -> Vec<Rule> {
        self.read(|policy| policy.index.rules().cloned().collect())
    }

    /// Puts a subject, or another role as `role:NAME`, into a role, named with or without `role:`.
    pub fn add_member(&self, role: &str, subject: &str) -> Result<()> {
        let role = role_subject(role)?;
        check_member(subject)?;
        self.0.change(|policy| policy.roles.add(&role, subject));
        Ok(())
    }

    /// Whether the subject was a direct member.
    pub fn remove_member(&self, role: &str, subject: &str) -> Result<bool> {
        let role = role_subject(role)?;
        check_member(subject)?;
        Ok(self.0.change(|policy| policy.roles.remove(&role, subject)))
    }

    /// The rules and roles as versioned JSON text.
    pub fn export_rules(&self) -> Result<String> {
        self.read(export::write)
    }

    /// Replaces all rules and roles, or on any error changes nothing.
    pub fn import_rules(&self, text_or_bytes: impl AsRef<[u8]>) -> Result<()> {
        let imported = export::read(text_or_bytes.as_ref())?;
        self.0.change(|policy| *policy = imported.into_policy(policy.ids_issued));
        Ok(())
    }

    /// Rules that are likely mistakes. For operators.
    pub fn lint(&self) -> Result<Vec<Finding>> {
        self.lint_with(&ClockOptions::default())
    }

    /// [`lint`](Self::lint) with options.
    pub fn lint_with(&self, options: &ClockOptions) -> Result<Vec<Finding>> {
        crate::time::check("now", options.now)?;
        self.read(|policy| lint::findings(policy, options.now.unwrap_or_else(Timestamp::now)))
    }

    #[inline]
    pub(crate) fn read<R>(&self, read: impl FnOnce(&Policy) -> R) -> R {
        self.0.read(read)
    }

    #[inline]
    fn judge<R>(
        &self,
        subject: Option<&str>,
        now: Option<Timestamp>,
        ask: impl FnOnce(&RuleJudge<'_>) -> Result<R>,
    ) -> Result<R> {
        crate::time::check("now", now)?;
        let id = caller_id(subject)?;
        self.read(|policy| RuleJudge::lend(policy, id, now, ask))
    }

    fn judge_change(
        &self,
        subject: Option<&str>,
        now: Option<Timestamp>,
        ask: impl FnOnce(&RuleJudge<'_>, &Budget) -> Result<ChangeDecision>,
    ) -> Result<ChangeDecision> {
        crate::time::check("now", now)?;
        let (id, budget) = (caller_id(subject)?, Budget::new());
        self.read(|policy| ask(&RuleJudge::new(policy, id, now).with_budget(&budget), &budget))
    }
}

/// Questions.
impl AccessControl {
    /// Whether the operation is allowed on the node and on everything inside it, and why.
    pub fn check<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
    ) -> Result<Decision> {
        self.check_with(subject, path, operation, data, &CheckOptions::default())
    }

    /// [`check`](Self::check) with options.
    pub fn check_with<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
        options: &CheckOptions,
    ) -> Result<Decision> {
        self.judge(subject.id(), options.now, |judge| {
            with_path(&path, |path| Ok(judge.decide(path, operation, data.into_node(), options.shallow)?.0))
        })
    }

    /// The verdict of [`check`](Self::check) alone: the fast path.
    pub fn can<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
    ) -> Result<bool> {
        self.can_with(subject, path, operation, data, &CheckOptions::default())
    }

    /// [`can`](Self::can) with options.
    pub fn can_with<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
        options: &CheckOptions,
    ) -> Result<bool> {
        self.judge(subject.id(), options.now, |judge| {
            with_path(&path, |path| judge.can(path, operation, data.into_node(), options.shallow))
        })
    }

    /// How each rule for this subject and operation fares. For operators: it tells all.
    pub fn explain<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
    ) -> Result<Explanation> {
        self.explain_with(subject, path, operation, data, &CheckOptions::default())
    }

    /// [`explain`](Self::explain) with options.
    pub fn explain_with<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
        options: &CheckOptions,
    ) -> Result<Explanation> {
        crate::time::check("now", options.now)?;
        let (id, path) = (caller_id(subject.id())?, path.to_path()?);
        self.read(|policy| explain::explain(policy, id, &path, operation, data.into_node(), options))
    }

    /// Who [`check`](Self::check) allows. For operators.
    pub fn who_can(&self, path: impl ToPath, operation: Operation, data: impl Data) -> Result<WhoCan> {
        self.who_can_with(path, operation, data, &CheckOptions::default())
    }

    /// [`who_can`](Self::who_can) with options.
    pub fn who_can_with(
        &self,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
        options: &CheckOptions,
    ) -> Result<WhoCan> {
        crate::time::check("now", options.now)?;
        let (path, data) = (path.to_path()?, data.into_node());
        let now = Some(options.now.unwrap_or_else(Timestamp::now));
        self.read(|policy| {
            let can =
                |id| RuleJudge::new(policy, id, now).can(&path, operation, data.clone(), options.shallow);
            let known = policy.known_callers();
            let mut stranger = "\0stranger".to_owned();
            while known.contains(stranger.as_str()) {
                stranger.push('\0');
            }
            let mut who =
                WhoCan { subjects: vec![], anonymous: can(None)?, authenticated: can(Some(&stranger))? };
            for id in known {
                who.subjects.extend(can(Some(id))?.then(|| id.to_owned()));
            }
            Ok(who)
        })
    }

    /// Exactly the nodes that [`check`](Self::check) allows, in document order.
    pub fn get_accessible_nodes<'s, N: Node>(
        &self,
        subject: impl Subject<'s>,
        operation: Operation,
        data: N,
    ) -> Result<Vec<Found<N>>> {
        self.get_accessible_nodes_with(subject, operation, data, &ClockOptions::default())
    }

    /// [`get_accessible_nodes`](Self::get_accessible_nodes) with options.
    pub fn get_accessible_nodes_with<'s, N: Node>(
        &self,
        subject: impl Subject<'s>,
        operation: Operation,
        data: N,
        options: &ClockOptions,
    ) -> Result<Vec<Found<N>>> {
        self.judge(subject.id(), options.now, |judge| accessible_nodes(judge, operation, &data))
    }

    /// A copy with only what the subject may read, or `None` if that is nothing.
    pub fn filter<'s, N: Node>(&self, subject: impl Subject<'s>, data: N) -> Result<Option<Filtered<N>>> {
        self.filter_with(subject, data, &FilterOptions::default())
    }

    /// [`filter`](Self::filter) with options.
    pub fn filter_with<'s, N: Node>(
        &self,
        subject: impl Subject<'s>,
        data: N,
        options: &FilterOptions,
    ) -> Result<Option<Filtered<N>>> {
        self.judge(subject.id(), options.now, |judge| filter(judge, data, options.keep_indexes))
    }

    /// Judges the difference that putting `new_value` at `path` would make. It changes nothing.
    pub fn check_write<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        new_value: impl Node,
        data: impl Node,
    ) -> Result<ChangeDecision> {
        self.check_write_with(subject, path, new_value, data, &ClockOptions::default())
    }

    /// [`check_write`](Self::check_write) with options.
    pub fn check_write_with<'s>(
        &self,
        subject: impl Subject<'s>,
        path: impl ToPath,
        new_value: impl Node,
        data: impl Node,
        options: &ClockOptions,
    ) -> Result<ChangeDecision> {
        self.judge_change(subject.id(), options.now, |judge, budget| {
            change::check_write(judge, budget, &path.to_path()?, new_value, data)
        })
    }

    /// Judges a JSON Patch (an array) or a Merge Patch (an object). It changes nothing.
    pub fn check_patch<'s>(
        &self,
        subject: impl Subject<'s>,
        patch: impl Node,
        data: impl Node,
    ) -> Result<ChangeDecision> {
        self.check_patch_with(subject, patch, data, &PatchOptions::default())
    }

    /// [`check_patch`](Self::check_patch) with options.
    pub fn check_patch_with<'s>(
        &self,
        subject: impl Subject<'s>,
        patch: impl Node,
        data: impl Node,
        options: &PatchOptions,
    ) -> Result<ChangeDecision> {
        self.judge_change(subject.id(), options.now, |judge, budget| {
            change::check_patch(judge, budget, patch, data, options.keep_indexes)
        })
    }
}

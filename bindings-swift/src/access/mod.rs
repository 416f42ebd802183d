//! Access control.

mod named;
mod options;
mod results;

use aegis_authz::{Document, Operation, Operations, Result};

pub use self::options::AccessOperation;
use self::options::{CheckOptions, ClockOptions, IndexOptions, RuleOptions};
pub use self::results::Explanation;
use self::results::{AccessRule, ChangeDecision, Decision, Finding, WhoCan};
use crate::convert::{each, json_text, read};
use crate::error::{Guarded, guard};
use crate::tree::{FoundNode, JsonData, NodePath};

/// A set of rules and roles, which any thread may change while others check.
///
/// A subject that is checked is an id, or nothing for an anonymous caller.
#[derive(uniffi::Object)]
pub struct AccessControl(pub aegis_authz::AccessControl);

pub fn listed(operations: Vec<AccessOperation>) -> Result<Operations> {
    Operations::parse(operations.into_iter().map(|operation| Operation::from(operation).as_str()))
}

fn listed_or_all(operations: Option<Vec<AccessOperation>>) -> Result<Operations> {
    operations.map_or(Ok(Operations::ALL), listed)
}

#[uniffi::export]
impl AccessControl {
    /// No rules, so nothing is allowed.
    #[uniffi::constructor]
    fn new() -> Guarded<Self> {
        guard(|| Ok(Self(aegis_authz::AccessControl::new())))
    }

    /// Allows operations on the nodes that `selector` picks, and on all inside them. Returns the rule's id.
    #[uniffi::method(default(options))]
    fn grant(
        &self,
        subject: String,
        selector: String,
        operations: Vec<AccessOperation>,
        options: RuleOptions,
    ) -> Guarded<String> {
        guard(|| self.0.grant_with(&subject, &selector, listed(operations)?, &read(&options)?))
    }

    /// Refuses operations, by default all of them and every action. Returns the rule's id.
    #[uniffi::method(default(operations = None, options))]
    fn deny(
        &self,
        subject: String,
        selector: String,
        operations: Option<Vec<AccessOperation>>,
        options: RuleOptions,
    ) -> Guarded<String> {
        guard(|| self.0.deny_with(&subject, &selector, listed_or_all(operations)?, &read(&options)?))
    }

    /// Grants everyone, anonymous callers included.
    #[uniffi::method(default(options))]
    fn grant_public(
        &self,
        selector: String,
        operations: Vec<AccessOperation>,
        options: RuleOptions,
    ) -> Guarded<String> {
        self.grant("*".into(), selector, operations, options)
    }

    /// Denies everyone, anonymous callers included.
    #[uniffi::method(default(operations = None, options))]
    fn deny_public(
        &self,
        selector: String,
        operations: Option<Vec<AccessOperation>>,
        options: RuleOptions,
    ) -> Guarded<String> {
        self.deny("*".into(), selector, operations, options)
    }

    /// Grants everyone read and write.
    fn create_sandbox(&self, selector: String) -> Guarded<String> {
        guard(|| self.0.create_sandbox(&selector))
    }

    /// Grants everyone read, and denies everyone write and delete. Returns the ids of both rules.
    fn create_public_read_only(&self, selector: String) -> Guarded<Vec<String>> {
        guard(|| self.0.create_public_read_only(&selector).map(Vec::from))
    }

    /// Grants one subject every operation and action.
    fn create_user_owned(&self, subject: String, selector: String) -> Guarded<String> {
        guard(|| self.0.create_user_owned(&subject, &selector))
    }

    /// Whether there was such a rule.
    fn remove_rule(&self, id: String) -> Guarded<bool> {
        guard(|| self.0.remove_rule(&id))
    }

    /// The rules, in the order in which they were added.
    fn list_rules(&self) -> Guarded<Vec<AccessRule>> {
        guard(|| each(self.0.list_rules()))
    }

    /// Puts a subject, or another role as `role:NAME`, into a role.
    fn add_member(&self, role: String, subject: String) -> Guarded<()> {
        guard(|| self.0.add_member(&role, &subject))
    }

    /// Whether the subject was a direct member.
    fn remove_member(&self, role: String, subject: String) -> Guarded<bool> {
        guard(|| self.0.remove_member(&role, &subject))
    }

    /// The rules and roles as versioned JSON text.
    fn export_rules(&self) -> Guarded<String> {
        guard(|| self.0.export_rules())
    }

    /// Replaces all rules and roles, or on any error changes nothing.
    fn import_rules(&self, text: String) -> Guarded<()> {
        guard(|| self.0.import_rules(text))
    }

    /// The same from a file's bytes: UTF-8 or UTF-16, with or without a byte-order mark.
    fn import_rules_bytes(&self, bytes: Vec<u8>) -> Guarded<()> {
        guard(|| self.0.import_rules(bytes))
    }

    /// The findings of `lintAll` that have a `FindingCode`. For operators.
    #[uniffi::method(default(options))]
    fn lint(&self, options: ClockOptions) -> Guarded<Vec<Finding>> {
        guard(|| Ok(self.0.lint_with(&read(&options)?)?.into_iter().filter_map(Finding::of).collect()))
    }

    /// Whether the operation is allowed on the node and on everything inside it, and why.
    #[uniffi::method(default(data = None, options))]
    fn check(
        &self,
        subject: Option<String>,
        path: NodePath,
        operation: AccessOperation,
        data: Option<JsonData>,
        options: CheckOptions,
    ) -> Guarded<Decision> {
        named::hidden_check(self, subject, path, operation.name(), data, options)
    }

    /// The verdict of `check` alone.
    #[uniffi::method(default(data = None, options))]
    fn can(
        &self,
        subject: Option<String>,
        path: NodePath,
        operation: AccessOperation,
        data: Option<JsonData>,
        options: CheckOptions,
    ) -> Guarded<bool> {
        named::hidden_can(self, subject, path, operation.name(), data, options)
    }

    /// How each rule for this subject and operation fares. For operators: it tells all.
    #[uniffi::method(default(data = None, options))]
    fn explain(
        &self,
        subject: Option<String>,
        path: NodePath,
        operation: AccessOperation,
        data: Option<JsonData>,
        options: CheckOptions,
    ) -> Guarded<Explanation> {
        named::hidden_explain(self, subject, path, operation.name(), data, options)
    }

    /// Who `check` allows. For operators.
    #[uniffi::method(default(data = None, options))]
    fn who_can(
        &self,
        path: NodePath,
        operation: AccessOperation,
        data: Option<JsonData>,
        options: CheckOptions,
    ) -> Guarded<WhoCan> {
        named::hidden_who_can(self, path, operation.name(), data, options)
    }

    /// Exactly the nodes that `check` allows, in document order.
    #[uniffi::method(default(options))]
    fn get_accessible_nodes(
        &self,
        subject: Option<String>,
        operation: AccessOperation,
        data: JsonData,
        options: ClockOptions,
    ) -> Guarded<Vec<FoundNode>> {
        named::hidden_get_accessible_nodes(self, subject, operation.name(), data, options)
    }

    /// JSON text with only what the subject may read, if that is anything.
    #[uniffi::method(default(options))]
    fn filter(
        &self,
        subject: Option<String>,
        data: JsonData,
        options: IndexOptions,
    ) -> Guarded<Option<String>> {
        guard(|| {
            let data = data.load()?;
            let copy = self.0.filter_with(subject.as_deref(), data.root(), &read(&options)?)?;
            copy.as_ref().map(json_text).transpose()
        })
    }

    /// Judges the difference that putting the JSON text `newValue` at `path` would make.
    #[uniffi::method(default(options))]
    fn check_write(
        &self,
        subject: Option<String>,
        path: NodePath,
        new_value: String,
        data: JsonData,
        options: ClockOptions,
    ) -> Guarded<ChangeDecision> {
        guard(|| {
            let (value, data, options) = (Document::parse(new_value)?, data.load()?, read(&options)?);
            self.0
                .check_write_with(subject.as_deref(), path, value.root(), data.root(), &options)
                .map(Into::into)
        })
    }

    /// Judges the text of a JSON Patch (an array) or of a Merge Patch (an object).
    #[uniffi::method(default(options))]
    fn check_patch(
        &self,
        subject: Option<String>,
        patch: String,
        data: JsonData,
        options: IndexOptions,
    ) -> Guarded<ChangeDecision> {
        guard(|| {
            let (patch, data, options) = (Document::parse(patch)?, data.load()?, read(&options)?);
            self.0.check_patch_with(subject.as_deref(), patch.root(), data.root(), &options).map(Into::into)
        })
    }
}

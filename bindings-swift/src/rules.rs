//! Firebase-style rules.

use aegis_authz::access::ClockOptions;
use aegis_authz::{Error, Result, rules};
use serde_json::json;

use crate::convert::{each, json_text, mirror, read};
use crate::error::{Guarded, guard};
use crate::tree::{JsonData, MaybeData, NodePath};

mirror! {
    /// What is done at a path.
    RulesOperation = rules::Operation {
        Read,
        Write,
        Delete,
        /// Writes each value of `newData` at the relative path that is its key, all at once.
        Update,
    }
}

mirror! {
    /// The three kinds of rule.
    RuleKind = rules::RuleKind { Read, Write, Validate, }
}

mirror! {
    /// How a rule came out.
    RuleOutcome = rules::Outcome { True, False, Error, }
}

/// Compiled rules. Any thread may use them.
#[derive(uniffi::Object)]
pub struct Rules(rules::Rules);

#[uniffi::export]
impl Rules {
    /// The rules as JSON text, without a file's comments.
    fn to_json(&self) -> Guarded<String> {
        guard(|| json_text(&self.0))
    }

    /// Every rule, in the order of the file.
    fn list(&self) -> Guarded<Vec<PathRule>> {
        guard(|| each(self.0.list().cloned()))
    }
}

/// Compiles the text of a rules file. Comments and trailing commas are accepted.
#[uniffi::export]
fn parse_rules(text: String) -> Guarded<Rules> {
    hidden_parse_rules(text.into_bytes())
}

#[uniffi::export]
fn hidden_parse_rules(bytes: Vec<u8>) -> Guarded<Rules> {
    guard(|| rules::Rules::parse(bytes).map(Rules))
}

#[uniffi::export]
fn hidden_rules_of_document(document: JsonData) -> Guarded<Rules> {
    guard(|| rules::Rules::from_node(document.load()?.root()).map(Rules))
}

/// The facts of one request. Data that is left out is not null: a rule that reads it fails.
#[derive(uniffi::Record)]
pub struct RulesContext {
    /// The caller's claims, as the JSON text of an object. Left out for an anonymous caller.
    #[uniffi(default)]
    auth: Option<String>,
    /// The stored value at the target path.
    #[uniffi(default)]
    resource: Option<JsonData>,
    /// The whole database before the operation.
    #[uniffi(default)]
    root: Option<JsonData>,
    /// JSON text: the value to write, or an update's values by relative path.
    #[uniffi(default)]
    new_data: Option<String>,
    /// JSON text: a read's ordering, bounds and limits.
    #[uniffi(default)]
    query: Option<String>,
    /// Unix milliseconds.
    #[uniffi(default)]
    now: Option<i64>,
    /// Whether the decision carries a trace.
    #[uniffi(default)]
    explain: bool,
}

/// Decides one request.
#[uniffi::export(default(context))]
fn evaluate_rules(
    rules: &Rules,
    path: NodePath,
    operation: RulesOperation,
    context: RulesContext,
) -> Guarded<RulesDecision> {
    guard(|| {
        let (auth, query) = (MaybeData::parse(context.auth)?, MaybeData::parse(context.query)?);
        let (resource, root) = (MaybeData::load(context.resource)?, MaybeData::load(context.root)?);
        let new_data = MaybeData::parse(context.new_data)?;
        let mut facts = rules::Context::default();
        facts.auth = auth.root();
        facts.resource = resource.root();
        facts.root = root.root();
        facts.new_data = new_data.root();
        facts.query = query.root();
        facts.now = read::<ClockOptions>(&json!({ "now": context.now }))?.now;
        facts.explain = context.explain;
        let rules::Decision { allowed, reason, trace, .. } =
            rules.0.evaluate(path, operation.into(), &facts)?;
        Ok(RulesDecision { allowed, reason, trace: trace.map(each).transpose()? })
    })
}

/// The answer to one request.
#[derive(uniffi::Record)]
pub struct RulesDecision {
    allowed: bool,
    reason: String,
    /// With `explain`: each rule tried, in order.
    trace: Option<Vec<TraceEntry>>,
}

/// One rule of a file.
#[derive(uniffi::Record)]
pub struct PathRule {
    path: String,
    kind: RuleKind,
    expression: String,
}

impl TryFrom<rules::Rule> for PathRule {
    type Error = Error;

    fn try_from(rules::Rule { path, kind, expression, .. }: rules::Rule) -> Result<Self> {
        Ok(Self { path, kind: kind.try_into()?, expression })
    }
}

/// One try of one rule.
#[derive(uniffi::Record)]
pub struct TraceEntry {
    rule: PathRule,
    /// The node of the data that it was tried at.
    path: String,
    outcome: RuleOutcome,
    /// The sub-expression that was false, or that raised the error.
    failed: Option<String>,
    error: Option<String>,
}

impl TryFrom<rules::TraceEntry> for TraceEntry {
    type Error = Error;

    fn try_from(
        rules::TraceEntry { rule, path, outcome, failed, error, .. }: rules::TraceEntry,
    ) -> Result<Self> {
        Ok(Self { rule: rule.try_into()?, path, outcome: outcome.try_into()?, failed, error })
    }
}

/// Starts an empty set of rules.
#[uniffi::export]
fn rules() -> Guarded<RulesBuilder> {
    guard(|| Ok(RulesBuilder(rules::Rules::builder())))
}

/// Collects rules path by path. Each call returns a new builder, and `build` reports the mistakes.
#[derive(uniffi::Object)]
pub struct RulesBuilder(rules::RulesBuilder);

#[uniffi::export]
impl RulesBuilder {
    /// Sets the place of the rules that follow. At first it is the root.
    fn path(&self, path: String) -> Guarded<Self> {
        guard(|| Ok(Self(self.0.clone().path(path))))
    }

    /// Adds a `.read`.
    fn read(&self, expression: String) -> Guarded<Self> {
        guard(|| Ok(Self(self.0.clone().read(expression))))
    }

    /// Adds a `.write`.
    fn write(&self, expression: String) -> Guarded<Self> {
        guard(|| Ok(Self(self.0.clone().write(expression))))
    }

    /// Adds a `.validate`.
    fn validate(&self, expression: String) -> Guarded<Self> {
        guard(|| Ok(Self(self.0.clone().validate(expression))))
    }

    /// Compiles the rules.
    fn build(&self) -> Guarded<Rules> {
        guard(|| self.0.build().map(Rules))
    }
}

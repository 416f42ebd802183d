use aegis_authz::{Error, Result, Timestamp, access};

use super::options::{AccessOperation, Constraints};
use crate::convert::{each, mirror, unbound};

mirror! {
    /// What a rule does to the nodes that it covers.
    RuleEffect = access::Effect { Grant, Deny, }
}

mirror! {
    /// Why a rule counts at a node, or does not.
    Coverage = access::Coverage {
        Selected, BlocksInside, NeedsData, PredicateFalse, ExactOnly, NotSelected, Expired, Excepted,
        RequiresAuth, CreateOnly,
    }
}

mirror! {
    /// The kinds of likely mistake that `lint` reports. `lintAll` knows more.
    FindingCode = access::FindingCode { ShadowedGrant, ExpiredRule, DuplicateRule, EmptyRole, UnanchoredGrant, }
}

/// A rule as it is stored, with its defaults filled in.
#[derive(uniffi::Record)]
pub struct AccessRule {
    id: String,
    effect: RuleEffect,
    subject: String,
    selector: String,
    operations: Vec<AccessOperation>,
    priority: i32,
    /// Unix milliseconds.
    expires_at: Option<i64>,
    except: Vec<String>,
    exact: bool,
    description: Option<String>,
    constraints: Constraints,
    /// The actions that the rule names, beside its `operations`.
    #[uniffi(default)]
    actions: Vec<String>,
    /// For a transition, the selector that must cover the node after the change.
    #[uniffi(default)]
    after: Option<String>,
}

impl TryFrom<access::Rule> for AccessRule {
    type Error = Error;

    fn try_from(rule: access::Rule) -> Result<Self> {
        let access::Constraints { require_auth, create_only } = rule.constraints;
        Ok(Self {
            actions: rule.actions().to_vec(),
            after: rule.after().map(Into::into),
            id: rule.id.to_string(),
            effect: rule.effect.try_into()?,
            subject: rule.subject.to_string(),
            selector: rule.selector.into(),
            operations: each(rule.operations.iter())?,
            priority: rule.priority,
            expires_at: rule.expires_at.map(Timestamp::unix_millis),
            except: rule.except.into(),
            exact: rule.exact,
            description: rule.description.map(Into::into),
            constraints: Constraints { require_auth, create_only },
        })
    }
}

/// The answer to a check.
#[derive(uniffi::Record)]
pub struct Decision {
    allowed: bool,
    /// Safe to show the caller.
    reason: String,
    /// The id of the rule that the reason names.
    rule: Option<String>,
}

impl From<access::Decision> for Decision {
    fn from(access::Decision { allowed, reason, rule, .. }: access::Decision) -> Self {
        Self { allowed, reason, rule: rule.as_deref().map(Into::into) }
    }
}

/// The answer about a write or a patch. All of it is safe to show the caller.
#[derive(uniffi::Record)]
pub struct ChangeDecision {
    allowed: bool,
    reason: String,
    /// The refused paths, sorted.
    denied: Vec<String>,
}

impl From<access::ChangeDecision> for ChangeDecision {
    fn from(access::ChangeDecision { allowed, reason, denied, .. }: access::ChangeDecision) -> Self {
        Self { allowed, reason, denied }
    }
}

/// A decision, with every rule for its subject and operation.
#[derive(uniffi::Record)]
pub struct Explanation {
    allowed: bool,
    reason: String,
    /// The id of the rule that decided.
    rule: Option<String>,
    /// The strongest first.
    rules: Vec<RuleTrace>,
}

impl TryFrom<access::Explanation> for Explanation {
    type Error = Error;

    fn try_from(
        access::Explanation { allowed, reason, rule, rules, .. }: access::Explanation,
    ) -> Result<Self> {
        Ok(Self { allowed, reason, rule: rule.as_deref().map(Into::into), rules: each(rules)? })
    }
}

/// How one rule fared.
#[derive(uniffi::Record)]
pub struct RuleTrace {
    rule: AccessRule,
    covers: bool,
    decided: bool,
    code: Coverage,
    why: String,
}

impl TryFrom<access::RuleTrace> for RuleTrace {
    type Error = Error;

    fn try_from(
        access::RuleTrace { rule, covers, decided, code, why, .. }: access::RuleTrace,
    ) -> Result<Self> {
        Ok(Self { rule: rule.try_into()?, covers, decided, code: code.try_into()?, why })
    }
}

/// Who may do one operation on one node.
#[derive(uniffi::Record)]
pub struct WhoCan {
    /// Of the callers that rules and roles name, those who are allowed.
    subjects: Vec<String>,
    anonymous: bool,
    /// Whether a signed-in caller whom nothing names is allowed.
    authenticated: bool,
    /// The ids of the rules that turn on attributes, given roles or a context. The rest is for callers with none.
    #[uniffi(default)]
    unjudged: Vec<String>,
}

impl From<access::WhoCan> for WhoCan {
    fn from(access::WhoCan { subjects, anonymous, authenticated, unjudged, .. }: access::WhoCan) -> Self {
        Self {
            subjects,
            anonymous,
            authenticated,
            unjudged: unjudged.iter().map(ToString::to_string).collect(),
        }
    }
}

/// One likely mistake.
#[derive(uniffi::Record)]
pub struct Finding {
    code: FindingCode,
    message: String,
    /// The id of the rule.
    rule: String,
}

impl Finding {
    /// Nothing for a code that [`FindingCode`] lacks: programs switch over it, so it cannot grow.
    pub fn of(access::Finding { code, message, rule, .. }: access::Finding) -> Option<Self> {
        Some(Self { code: code.try_into().ok()?, message, rule: rule.to_string() })
    }
}

/// One likely mistake, of any kind.
#[derive(uniffi::Record)]
pub struct LintFinding {
    /// Such as `unknown_key`. Later releases add codes.
    code: String,
    message: String,
    /// The id of the rule.
    rule: String,
}

impl TryFrom<access::Finding> for LintFinding {
    type Error = Error;

    fn try_from(access::Finding { code, message, rule, .. }: access::Finding) -> Result<Self> {
        let Ok(serde_json::Value::String(code)) = serde_json::to_value(code) else {
            return Err(unbound("FindingCode"));
        };
        Ok(Self { code, message, rule: rule.to_string() })
    }
}

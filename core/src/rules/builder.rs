//! Rules written in code.

use serde_json::{Value, json};

use super::load::invalid;
use super::{RuleKind, Rules};
use crate::tree::Path;
use crate::{ErrorCode, Result, limits};

/// Collects rules path by path. Mistakes are reported by [`build`](Self::build).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RulesBuilder {
    path: String,
    rules: Vec<(String, RuleKind, Value)>,
}

impl RulesBuilder {
    /// Sets the place of the rules that follow, such as `/posts/$id`. At first it is the root.
    pub fn path(mut self, path: impl Into<String>) -> Self {
        self.path = path.into();
        self
    }

    /// Adds a `.read`: an expression or a boolean.
    pub fn read(self, rule: impl Into<Value>) -> Self {
        self.with(RuleKind::Read, rule.into())
    }

    /// Adds a `.write`: an expression or a boolean.
    pub fn write(self, rule: impl Into<Value>) -> Self {
        self.with(RuleKind::Write, rule.into())
    }

    /// Adds a `.validate`: an expression or a boolean.
    pub fn validate(self, rule: impl Into<Value>) -> Self {
        self.with(RuleKind::Validate, rule.into())
    }

    fn with(mut self, kind: RuleKind, rule: Value) -> Self {
        self.rules.push((self.path.clone(), kind, rule));
        self
    }

    /// Compiles the rules. A second rule of one kind at one path is refused, not merged.
    pub fn build(&self) -> Result<Rules> {
        let mut tree = json!({});
        for (path, kind, rule) in &self.rules {
            let path = Path::parse(path).map_err(|error| error.recoded(ErrorCode::InvalidRules))?;
            insert(&mut tree, &path, *kind, rule).map_err(|error| error.at_path(&path))?;
        }
        Rules::from_node(&Value::from_iter([("rules", tree)]))
    }
}

fn insert(tree: &mut Value, path: &Path<'_>, kind: RuleKind, rule: &Value) -> Result<()> {
    limits::DATA_DEPTH.check(path.segments().len())?;
    let not_a_level = || invalid("the path leads through a rule");
    let mut level = tree.as_object_mut().ok_or_else(not_a_level)?;
    for key in path.segments() {
        level = level.entry(&**key).or_insert_with(|| json!({})).as_object_mut().ok_or_else(not_a_level)?;
    }
    match level.insert(kind.key().into(), rule.clone()) {
        Some(_) => Err(invalid(format!("`{}` is given twice", kind.key()))),
        None => Ok(()),
    }
}

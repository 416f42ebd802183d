//! Turns a rules file into a tree of compiled rules.

mod reader;

use hashbrown::HashMap;
use serde_json::{Map, Value};

use super::expression::{self, Program};
use super::fault::unknown;
use super::{Rule, RuleKind};
use crate::tree::Segment;
use crate::{Error, ErrorCode, Position, Result, limits, text};

const RULE_KEYS: &[&str] = &[".read", ".write", ".validate", ".indexOn"];

pub(super) struct CompiledRule {
    pub(super) rule: Rule,
    /// The rule as a reason names it.
    pub(super) name: String,
    pub(super) program: Program,
}

/// The rules at one path. Numbers are places in the [`RuleTree`].
#[derive(Default)]
pub(super) struct Level {
    rules: [Option<usize>; 3],
    named: HashMap<Box<str>, usize>,
    wildcard: Option<usize>,
    /// Every child with its key, in the order of the file.
    children: Vec<(Box<str>, usize)>,
    /// Whether there is a `.validate` here or below.
    pub(super) validates: bool,
}

#[derive(Default)]
pub(super) struct RuleTree {
    /// Each level follows those below it, so the root is last.
    levels: Vec<Level>,
    rules: Vec<CompiledRule>,
}

impl RuleTree {
    pub(super) fn root(&self) -> Option<&Level> {
        self.levels.last()
    }

    pub(super) fn rules(&self) -> impl ExactSizeIterator<Item = &Rule> {
        self.rules.iter().map(|compiled| &compiled.rule)
    }

    pub(super) fn rule(&self, level: &Level, kind: RuleKind) -> Option<&CompiledRule> {
        self.rules.get((*level.rules.get(kind as usize)?)?)
    }

    /// The level that governs a key of the data.
    pub(super) fn child(&self, level: &Level, key: &str) -> Option<&Level> {
        self.levels.get(level.named.get(key).copied().or(level.wildcard)?)
    }

    pub(super) fn children<'a>(&'a self, level: &'a Level) -> impl Iterator<Item = (&'a str, &'a Level)> {
        level.children.iter().filter_map(|(key, at)| Some((&**key, self.levels.get(*at)?)))
    }
}

pub(super) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidRules, message)
}

pub(super) fn from_text(text: &str) -> Result<(RuleTree, Value)> {
    let text = text::without_bom(text);
    let json = reader::read(text)?;
    let tree = load(&json).map_err(|Mistake { error, keys, inside }| {
        let byte = reader::locate(text, &keys, inside.map(|position| position.offset));
        error.at_path(rule_path(&keys)).at_position(Position::of_byte(text, byte))
    })?;
    Ok((tree, json))
}

pub(super) fn from_json(json: &Value) -> Result<RuleTree> {
    load(json).map_err(|Mistake { error, keys, .. }| error.at_path(rule_path(&keys)))
}

/// An error, and the member of the file that it is about.
struct Mistake<'a> {
    error: Error,
    keys: Vec<&'a str>,
    /// The place in the member's expression. Without one, the key is at fault.
    inside: Option<Position>,
}

/// A member's path as users know it: without the outer `rules`.
fn rule_path(keys: &[impl AsRef<str>]) -> String {
    let outer = usize::from(keys.first().is_some_and(|key| key.as_ref() == "rules"));
    pointer(keys.get(outer..).unwrap_or_default())
}

pub(super) fn pointer(keys: &[impl AsRef<str>]) -> String {
    if keys.is_empty() {
        return "/".to_owned();
    }
    keys.iter().map(|key| format!("/{}", Segment::Key(key.as_ref()))).collect()
}

fn load(json: &Value) -> Result<RuleTree, Mistake<'_>> {
    let mut loader = Loader::default();
    match loader.file(json) {
        Ok(()) => Ok(loader.tree),
        Err(error) => Err(Mistake { inside: error.position(), error, keys: loader.keys }),
    }
}

#[derive(Default)]
struct Loader<'a> {
    tree: RuleTree,
    /// From the top of the file to the member being read.
    keys: Vec<&'a str>,
}

impl<'a> Loader<'a> {
    fn file(&mut self, json: &'a Value) -> Result<()> {
        const SHAPE: &str = r#"write { "rules": { ... } }"#;
        let file = json.as_object().ok_or_else(|| invalid("the rules must be an object").with_hint(SHAPE))?;
        if let Some(key) = file.keys().find(|key| *key != "rules") {
            self.keys.push(key);
            let error = unknown(ErrorCode::InvalidRules, "top-level key", key, &["rules"]);
            return Err(if text::nearest(key, ["rules"]).is_some() { error } else { error.with_hint(SHAPE) });
        }
        let rules =
            file.get("rules").ok_or_else(|| invalid("the key `rules` is missing").with_hint(SHAPE))?;
        self.keys.push("rules");
        self.levels(members("rules", rules)?)
    }

    /// A loop, not recursion, which leaves the stack to the expression compiler.
    fn levels(&mut self, root: &'a Map<String, Value>) -> Result<()> {
        let mut open = vec![(Level::default(), root.iter())];
        while let Some((mut level, mut rest)) = open.pop() {
            let Some((key, value)) = rest.next() else {
                self.close(level, open.last_mut().map(|(parent, _)| parent));
                continue;
            };
            self.keys.push(key);
            if key.starts_with('.') {
                self.rule(&mut level, key, value)?;
                self.keys.pop();
                open.push((level, rest));
            } else {
                self.check_child_key(&level, key)?;
                open.extend([(level, rest), (Level::default(), members(key, value)?.iter())]);
            }
        }
        Ok(())
    }

    fn close(&mut self, level: Level, parent: Option<&mut Level>) {
        let at = self.tree.levels.len();
        if let (Some(key), Some(parent)) = (self.keys.pop(), parent) {
            parent.validates |= level.validates;
            parent.children.push((key.into(), at));
            if key.starts_with('$') {
                parent.wildcard = Some(at);
            } else {
                parent.named.insert(key.into(), at);
            }
        }
        self.tree.levels.push(level);
    }

    /// The keys between `rules` and the member being read.
    fn above(&self) -> &[&'a str] {
        self.keys.get(1..self.keys.len() - 1).unwrap_or_default()
    }

    fn check_child_key(&self, parent: &Level, key: &str) -> Result<()> {
        limits::PATH_BYTES.check(self.keys.iter().skip(1).map(|key| 1 + key.len()).sum())?;
        if key.is_empty() || key.contains('/') {
            return Err(
                invalid("a key cannot be empty or hold `/`").with_hint("nest one object for each segment")
            );
        }
        if !key.starts_with('$') {
            return Ok(());
        }
        let shown = text::printable(key);
        if let Some((first, _)) = parent.children.iter().find(|(other, _)| other.starts_with('$')) {
            let first = text::printable(first);
            return Err(invalid(format!("`{first}` and `{shown}` are two wildcards at one level")));
        }
        if self.above().contains(&key) {
            return Err(invalid(format!("the wildcard `{shown}` is already in use higher up")));
        }
        Ok(())
    }

    fn rule(&mut self, level: &mut Level, key: &str, value: &Value) -> Result<()> {
        let kind = match key {
            ".read" => RuleKind::Read,
            ".write" => RuleKind::Write,
            ".validate" => RuleKind::Validate,
            ".indexOn" => return check_index(value),
            _ => return Err(unknown(ErrorCode::InvalidRules, "rule", key, RULE_KEYS)),
        };
        let expression = match value {
            Value::Bool(constant) => constant.to_string(),
            Value::String(expression) => expression.clone(),
            _ => return Err(invalid(format!("`{key}` must be a string or a boolean"))),
        };
        let program = expression::compile(&expression, kind, self.above())?;
        let rule = Rule { path: pointer(self.above()), kind, expression };
        if let Some(slot) = level.rules.get_mut(kind as usize) {
            *slot = Some(self.tree.rules.len());
        }
        level.validates |= kind == RuleKind::Validate;
        self.tree.rules.push(CompiledRule { name: rule.to_string(), rule, program });
        Ok(())
    }
}

fn members<'a>(key: &str, value: &'a Value) -> Result<&'a Map<String, Value>> {
    value.as_object().ok_or_else(|| {
        let error = invalid(format!("`{}` must hold an object", text::printable(key)));
        match text::nearest(key, RULE_KEYS.iter().copied()) {
            Some(near) => error.with_hint(format!("did you mean `{near}`?")),
            None => error,
        }
    })
}

fn check_index(value: &Value) -> Result<()> {
    match value {
        Value::String(_) => Ok(()),
        Value::Array(keys) if keys.iter().all(Value::is_string) => Ok(()),
        _ => Err(invalid("`.indexOn` must be a string or an array of strings")),
    }
}

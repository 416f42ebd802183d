//! Walks the rules for one request: the cascade of grants, then validation.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::data::{Database, Moment, Snapshot, Write, Written, is_metadata};
use super::expression::{Failure, Scope, TextBudget};
use super::fault::{Fault, Stop};
use super::load::{CompiledRule, Level, RuleTree, pointer};
use super::query::Query;
use super::{Context, Decision, Operation, Outcome, RuleKind, TraceEntry};
use crate::Result;
use crate::error::invalid_argument;
use crate::tree::{Children, Kind, Node, PathBudget, Segment};

pub(super) fn decide<N: Node>(
    tree: &RuleTree,
    target: &[Cow<'_, str>],
    operation: Operation,
    context: &Context<N>,
) -> Result<Decision> {
    // `false` or `""` from a failed sign-in would pass `auth !== null`.
    if let Some(auth) = &context.auth
        && !matches!(auth.kind()?, Kind::Object | Kind::Null)
    {
        return Err(invalid_argument("`auth` must be an object or null"));
    }
    let writes = Write::all(operation, target, context.new_data.as_ref())?;
    let database = Database::new(context, target, &writes);
    database.check_indexes(target)?;
    writes.iter().try_for_each(|write| database.check_indexes(&write.path))?;
    let mut check = Check {
        tree,
        auth: context.auth.as_ref(),
        query: Query::new(context.query.as_ref().filter(|_| operation == Operation::Read))?,
        database: &database,
        location: SmallVec::new(),
        known_keys: usize::MAX,
        budget: TextBudget::default(),
        trace: context.explain.then(Vec::new),
        traced_paths: PathBudget::default(),
    };
    let verdict = if operation == Operation::Read { check.read(target)? } else { check.write(&writes)? };
    let allowed = matches!(verdict, Verdict::Granted(_) | Verdict::EachGranted);
    Ok(Decision { allowed, reason: verdict.reason(), trace: check.trace })
}

/// A rule that did not hold.
#[derive(Clone, Copy)]
struct Refusal<'a> {
    rule: &'a CompiledRule,
    fault: Option<Fault>,
}

impl Refusal<'_> {
    /// The one to report: the deeper, unless the caller can mend the earlier.
    fn after(self, earlier: Option<Self>) -> Self {
        earlier.filter(|earlier| matches!(earlier.fault, Some(Fault::Lacks(_)))).unwrap_or(self)
    }

    fn described(self, lead: &str) -> String {
        let (verb, cause) = self.fault.map_or((" is false", ""), |fault| (" failed: ", fault.message()));
        [lead, &self.rule.name, verb, cause].concat()
    }
}

enum Verdict<'a> {
    Granted(&'a CompiledRule),
    /// By several rules, one for each part of an update.
    EachGranted,
    Ungranted(RuleKind, Option<Refusal<'a>>),
    Invalid(Refusal<'a>),
    NothingWritten,
}

impl Verdict<'_> {
    fn reason(&self) -> String {
        match self {
            Self::Granted(rule) => ["granted by ", &rule.name].concat(),
            Self::EachGranted => "a .write rule grants each path".to_owned(),
            Self::Ungranted(kind, None) => ["no ", kind.key(), " rule covers the path"].concat(),
            Self::Ungranted(_, Some(refusal)) => refusal.described("no rule grants it: "),
            Self::Invalid(refusal) => refusal.described("the write is not valid: "),
            Self::NothingWritten => "the update names no path".to_owned(),
        }
    }
}

struct Check<'a, N> {
    tree: &'a RuleTree,
    auth: Option<&'a N>,
    query: Query<'a, N>,
    database: &'a Database<'a, N>,
    location: SmallVec<[Cow<'a, str>; 8]>,
    known_keys: usize,
    budget: TextBudget,
    trace: Option<Vec<TraceEntry>>,
    traced_paths: PathBudget,
}

/// The first `.validate` that did not hold, if any.
type Validation<'a> = Result<Option<Refusal<'a>>>;

// Every recursion here descends one level of the rules, whose depth is bounded at load.
impl<'a, N: Node> Check<'a, N> {
    fn read(&mut self, target: &'a [Cow<'a, str>]) -> Result<Verdict<'a>> {
        let (mut next, mut keys, mut refused) = (self.tree.root(), target.iter(), None);
        while let Some(level) = next {
            if let Some(rule) = self.tree.rule(level, RuleKind::Read) {
                let Some(refusal) = self.attempt(rule)? else { return Ok(Verdict::Granted(rule)) };
                refused = Some(refusal.after(refused));
            }
            let Some(key) = keys.next() else { break };
            self.location.push(Cow::Borrowed(key));
            next = self.tree.child(level, key);
        }
        Ok(Verdict::Ungranted(RuleKind::Read, refused))
    }

    fn write(&mut self, writes: &'a [Write<'a, N>]) -> Result<Verdict<'a>> {
        let Some(root) = self.tree.root().filter(|_| !writes.is_empty()) else {
            return Ok(Verdict::NothingWritten);
        };
        match self.grant(root, writes, None)? {
            granted @ (Verdict::Granted(_) | Verdict::EachGranted) => {
                Ok(self.validate_towards(root, writes)?.map_or(granted, Verdict::Invalid))
            }
            denied => Ok(denied),
        }
    }

    /// Finds a grant for each of the writes, which are all at or below the location.
    fn grant(
        &mut self,
        level: &'a Level,
        writes: &'a [Write<'a, N>],
        mut refused: Option<Refusal<'a>>,
    ) -> Result<Verdict<'a>> {
        if let Some(rule) = self.tree.rule(level, RuleKind::Write) {
            let Some(refusal) = self.attempt(rule)? else { return Ok(Verdict::Granted(rule)) };
            refused = Some(refusal.after(refused));
        }
        let mut granted = None;
        for (key, writes) in by_key(writes, self.location.len()) {
            let Some(child) = self.tree.child(level, key) else {
                return Ok(Verdict::Ungranted(RuleKind::Write, refused));
            };
            match self.at(key.into(), |check| check.grant(child, writes, refused))? {
                denied @ Verdict::Ungranted(..) => return Ok(denied),
                verdict => granted = Some(if granted.is_none() { verdict } else { Verdict::EachGranted }),
            }
        }
        Ok(granted.unwrap_or(Verdict::Ungranted(RuleKind::Write, refused)))
    }

    /// Validates the location, and all between it and the writes, and the values written.
    fn validate_towards(&mut self, level: &'a Level, writes: &'a [Write<'a, N>]) -> Validation<'a> {
        if let [Write { path, value }] = writes
            && path.len() == self.location.len()
        {
            return match value {
                Written::Value(node) => self.validate_value(level, node),
                Written::Unknown => self.validate_unknown(level),
                Written::Nothing => Ok(None),
            };
        }
        let mut refusal = self.validate_here(level)?;
        for (key, writes) in by_key(writes, self.location.len()) {
            if let (None, Some(child)) = (refusal, self.validating_child(level, key)) {
                refusal = self.at(key.into(), |check| check.validate_towards(child, writes))?;
            }
        }
        Ok(refusal)
    }

    fn validate_value(&mut self, level: &'a Level, node: &N) -> Validation<'a> {
        if let Some(refusal) = self.validate_here(level)? {
            return Ok(Some(refusal));
        }
        if !self.tree.children(level).any(|(_, child)| child.validates) {
            return Ok(None);
        }
        for child in Children::of(node, node.kind()?, self.location.len())? {
            let (step, node) = child?;
            let key = match step.segment() {
                Segment::Key(key) => key.to_owned(),
                Segment::Index { index, .. } => index.to_string(),
            };
            if let Some(child) = self.validating_child(level, &key)
                && let Some(refusal) = self.at(key.into(), |check| check.validate_value(child, &node))?
            {
                return Ok(Some(refusal));
            }
        }
        Ok(None)
    }

    /// Any child may be in a value that was not supplied, so every rule below must hold without it.
    fn validate_unknown(&mut self, level: &'a Level) -> Validation<'a> {
        if let Some(refusal) = self.validate_here(level)? {
            return Ok(Some(refusal));
        }
        let known_keys = self.known_keys;
        for (key, child) in self.tree.children(level).filter(|(_, child)| child.validates) {
            if key.starts_with('$') {
                self.known_keys = known_keys.min(self.location.len());
            }
            let refusal = self.at(key.into(), |check| check.validate_unknown(child))?;
            self.known_keys = known_keys;
            if refusal.is_some() {
                return Ok(refusal);
            }
        }
        Ok(None)
    }

    fn validating_child(&self, level: &Level, key: &str) -> Option<&'a Level> {
        self.tree.child(level, key).filter(|child| child.validates && !is_metadata(key))
    }

    /// A node that the write leaves null is skipped. If that cannot be told, the rule must hold.
    fn validate_here(&mut self, level: &Level) -> Validation<'a> {
        let Some(rule) = self.tree.rule(level, RuleKind::Validate) else { return Ok(None) };
        let lack =
            match Snapshot::new(Moment::After, self.location.len()).shape(self.database, &self.location) {
                Ok(shape) if !shape.exists() => return Ok(None),
                Ok(_) => None,
                Err(Stop::Rule(lack)) => Some(lack),
                Err(Stop::Call(error)) => return Err(error),
            };
        Ok(self.attempt(rule)?.map(|refusal| Refusal { rule, fault: refusal.fault.or(lack) }))
    }

    fn at<T>(&mut self, key: Cow<'a, str>, visit: impl FnOnce(&mut Self) -> T) -> T {
        self.location.push(key);
        let result = visit(self);
        self.location.pop();
        result
    }

    /// `None` if the rule holds at the location.
    fn attempt(&mut self, rule: &'a CompiledRule) -> Result<Option<Refusal<'a>>> {
        let Self { auth, database, known_keys, ref query, ref location, ref budget, .. } = *self;
        let failure = rule.program.run(&Scope { auth, query, database, location, known_keys, budget });
        let failure = failure.map_err(|error| error.at_path(&rule.name))?;
        if let Some(trace) = &mut self.trace {
            let path = self.traced_paths.admit(pointer(&self.location))?;
            trace.push(trace_entry(rule, path, failure.as_ref()));
        }
        Ok(failure.map(|Failure { fault, .. }| Refusal { rule, fault }))
    }
}

/// Groups sorted writes by their key at `depth`. A write that ends there is in no group.
fn by_key<'a, N>(
    writes: &'a [Write<'a, N>],
    depth: usize,
) -> impl Iterator<Item = (&'a str, &'a [Write<'a, N>])> {
    writes
        .chunk_by(move |left, right| left.path.get(depth) == right.path.get(depth))
        .filter_map(move |group| Some((&**group.first()?.path.get(depth)?, group)))
}

fn trace_entry(compiled: &CompiledRule, path: String, failure: Option<&Failure>) -> TraceEntry {
    let rule = compiled.rule.clone();
    let failed = failure.and_then(|failure| rule.expression.get(failure.span.clone())).map(str::to_owned);
    let error = failure.and_then(|failure| failure.fault).map(|fault| fault.message().to_owned());
    let outcome = match failure {
        None => Outcome::True,
        Some(Failure { fault: None, .. }) => Outcome::False,
        Some(_) => Outcome::Error,
    };
    TraceEntry { rule, path, outcome, failed, error }
}

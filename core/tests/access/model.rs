//! The manual's rules for access, written as plainly as can be: no index, no automaton, no shortcuts.

use aegis_authz::{AccessControl, Operation};
use serde_json::{Value, json};

use crate::predicate_model::{Claims, NO_CLAIMS, Scope, Test, Tested, Truth};

#[derive(Clone, Debug)]
pub enum Step {
    Name(&'static str),
    Any,
    Descend,
    Subject,
    Text,
    First,
    Last,
    Has(&'static str),
    Equals(&'static str, Value),
    NotMine(&'static str),
    /// `not(key>0)`.
    NotPositive(&'static str),
    /// `/$subject.x` or `/$context.x`.
    Variable(&'static str),
    Test(Test),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub deny: bool,
    pub subject: &'static str,
    pub steps: Vec<Step>,
    pub operations: Vec<Operation>,
    pub priority: i32,
    pub exact: bool,
    pub except: Option<&'static str>,
    pub expired: bool,
    pub require_auth: bool,
    pub create_only: bool,
    /// Names of actions, or `*`.
    pub actions: Vec<&'static str>,
    pub after: Option<Vec<Step>>,
}

impl Rule {
    pub fn everything(priority: i32) -> Self {
        Self {
            deny: false,
            subject: "*",
            steps: vec![],
            operations: vec![],
            priority,
            exact: false,
            except: None,
            expired: false,
            require_auth: false,
            create_only: false,
            actions: vec!["*"],
            after: None,
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.operations.iter().map(|it| it.as_str()).chain(self.actions.iter().copied())
    }
}

pub type Path = Vec<String>;

/// `ann` is in the role `staff`.
pub fn engine(rules: &[Rule]) -> AccessControl {
    with_rules(AccessControl::new(), rules)
}

/// The role `intern` is in `staff` too, and there are two actions.
pub fn session_engine(rules: &[Rule]) -> AccessControl {
    let access = AccessControl::new();
    access.add_member("staff", "role:intern").unwrap();
    access.define_actions(["close", "reopen"]).unwrap();
    with_rules(access, rules)
}

/// The rules as a policy file, for a failure's message.
pub fn describe(rules: &[Rule]) -> Value {
    serde_json::from_str(&session_engine(rules).export_rules().unwrap()).unwrap()
}

fn with_rules(access: AccessControl, rules: &[Rule]) -> AccessControl {
    access.add_member("staff", "ann").unwrap();
    for rule in rules {
        let options = crate::with(json!({
            "priority": rule.priority, "exact": rule.exact, "except": Vec::from_iter(rule.except),
            "expiresAt": rule.expired.then_some(1), "after": rule.after.as_deref().map(selector),
            "constraints": {"requireAuth": rule.require_auth, "createOnly": rule.create_only},
        }));
        let add = if rule.deny { AccessControl::deny_by_name } else { AccessControl::grant_by_name };
        add(&access, rule.subject, &selector(&rule.steps), rule.names(), &options).unwrap();
    }
    access
}

pub fn selector(steps: &[Step]) -> String {
    let text = steps.iter().map(|step| match step {
        Step::Name(name) => format!("/{name}"),
        Step::Any => "/*".into(),
        Step::Descend => "/**".into(),
        Step::Subject => "/$subject".into(),
        Step::Text => "/text()".into(),
        Step::First => "[0]".into(),
        Step::Last => "[-1]".into(),
        Step::Has(key) => format!("[{key}]"),
        Step::Equals(key, value) => format!("[{key}={value}]"),
        Step::NotMine(key) => format!("[{key}!=$subject]"),
        Step::NotPositive(key) => format!("[not({key}>0)]"),
        Step::Variable(name) => format!("/${name}"),
        Step::Test(test) => format!("[{test}]"),
    });
    if steps.is_empty() { "/".into() } else { text.collect() }
}

pub fn pointer(path: &[String]) -> String {
    format!("/{}", path.join("/"))
}

pub fn at<'a>(data: &'a Value, path: &[String]) -> Option<&'a Value> {
    if path.is_empty() { Some(data) } else { data.pointer(&pointer(path)) }
}

pub fn children(node: &Value) -> Vec<(String, &Value)> {
    match node {
        Value::Object(members) => members.iter().map(|(key, child)| (key.clone(), child)).collect(),
        Value::Array(elements) => {
            elements.iter().enumerate().map(|(n, child)| (n.to_string(), child)).collect()
        }
        _ => Vec::new(),
    }
}

/// `path` and every path inside it, in document order.
pub fn paths_from(path: &[String], node: Option<&Value>) -> Vec<Path> {
    let below = node.map(children).unwrap_or_default().into_iter();
    let below = below.flat_map(|(key, child)| paths_from(&[path, &[key]].concat(), Some(child)));
    std::iter::once(path.to_vec()).chain(below).collect()
}

/// Whether a value is not the wanted one, but looks like it or is an array that holds it.
fn is_nearly(value: Option<&Value>, wanted: &Value) -> bool {
    let pairs = [(json!(1), json!("1")), (json!(1), json!(true))];
    let looks_alike =
        |it: &Value| pairs.iter().any(|(a, b)| (a, b) == (it, wanted) || (b, a) == (it, wanted));
    match value {
        Some(Value::Array(elements)) => elements.iter().any(|it| it == wanted || looks_alike(it)),
        other => other.is_some_and(looks_alike),
    }
}

/// What is known of the data.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub subject: Option<&'a str>,
    pub stored: Option<&'a Value>,
    /// Predicates look in the first that has their node.
    pub tested: [Option<&'a Value>; 2],
    /// Deeper nodes are unknown.
    pub horizon: usize,
    /// `select` decides no access, so no test is unsure.
    pub selects: bool,
    pub claims: &'a Claims,
    /// Nodes that are not stored count as missing.
    pub ignores_new: bool,
    /// A node that the data lacks is unknown.
    pub is_for_action: bool,
    /// For a transition: the data after the change, and whether this is the side after it.
    pub transition: Option<(&'a Value, bool)>,
}

impl<'a> World<'a> {
    pub fn new(subject: Option<&'a str>, data: Option<&'a Value>) -> Self {
        Self {
            subject,
            stored: data,
            tested: [data, None],
            horizon: usize::MAX,
            selects: false,
            claims: &NO_CLAIMS,
            ignores_new: false,
            is_for_action: false,
            transition: None,
        }
    }

    pub fn of(claims: &'a Claims, data: Option<&'a Value>) -> Self {
        Self { claims, ..Self::new(claims.name(), data) }
    }

    fn node(&self, path: &[String]) -> Tested<'a> {
        let Some(stored) = self.stored.filter(|_| path.len() <= self.horizon) else { return Tested::Unknown };
        let node = self.tested.iter().flatten().find_map(|data| at(data, path));
        match (self.transition, at(stored, path)) {
            (Some((after, _)), Some(Value::Object(_))) if at(after, path).is_none() => {
                return Tested::Missing;
            }
            (Some((after, true)), Some(_)) if at(after, path).is_none() => return Tested::Unknown,
            _ => {}
        }
        let if_missing = if self.is_for_action { Tested::Unknown } else { Tested::Missing };
        node.filter(|_| !self.ignores_new || at(stored, path).is_some()).map_or(if_missing, Tested::Node)
    }

    fn test(&self, path: &[String], if_unknown: bool, test: impl Fn(&Value) -> bool) -> bool {
        match self.node(path) {
            Tested::Node(node) => test(node),
            Tested::Missing => false,
            Tested::Unknown => if_unknown,
        }
    }

    /// Whether the steps lead from depth `from` to the end of the path.
    pub fn matches(&self, steps: &[Step], path: &[String], from: usize, if_unknown: bool) -> bool {
        let Some((step, rest)) = steps.split_first() else { return from == path.len() };
        let then = |from| self.matches(rest, path, from, if_unknown);
        let here = |test: &dyn Fn(&Value) -> bool| self.test(&path[..from], if_unknown, test);
        let child =
            |fits: &dyn Fn(&str) -> bool| path.get(from).is_some_and(|name| fits(name)) && then(from + 1);
        let judged = |holds, is_unsure| if is_unsure && !self.selects { if_unknown } else { holds };
        match step {
            Step::Name(name) => child(&|it| it == *name),
            Step::Any => child(&|_| true),
            Step::Descend => (from..=path.len()).any(then),
            Step::Subject => child(&|it| Some(it) == self.subject),
            Step::Variable(name) => {
                child(&|it| self.claims.child(name).map_or(if_unknown, |name| name == it))
            }
            Step::Test(test) => {
                let scope = Scope {
                    subject: self.subject,
                    claims: self.claims,
                    node: self.node(&path[..from]),
                    item: None,
                };
                let truth = scope.truth(test);
                judged(truth == Truth::True, truth == Truth::Unsure) && then(from)
            }
            Step::Text => child(&|_| self.test(&path[..=from], if_unknown, Value::is_string)),
            Step::First => here(&Value::is_array) && child(&|it| it == "0"),
            Step::Last => child(&|it| {
                let is_last = |array: &Vec<Value>| it.parse() == Ok(array.len().wrapping_sub(1));
                let length_is_unknown = from >= self.horizon || self.stored.is_none();
                here(&|node| node.as_array().is_some_and(|array| length_is_unknown || is_last(array)))
                    && (!length_is_unknown || (if_unknown && (it == "last" || it.parse::<usize>().is_ok())))
            }),
            Step::Has(key) => here(&|node| node.get(key).is_some_and(|it| !it.is_null())) && then(from),
            Step::Equals(key, value) => {
                here(&|node| judged(node.get(key) == Some(value), is_nearly(node.get(key), value)))
                    && then(from)
            }
            Step::NotMine(key) => {
                let differs =
                    |node: &Value, me| judged(node.get(key) != Some(&me), is_nearly(node.get(key), &me));
                here(&|node| self.subject.is_none_or(|me| differs(node, json!(me)))) && then(from)
            }
            Step::NotPositive(key) => {
                let value = |node: &Value| node.get(key).cloned().unwrap_or_default();
                let is_unsure = |value: Value| !value.is_null() && !value.is_number();
                here(&|node| judged(value(node) != 1, is_unsure(value(node)))) && then(from)
            }
        }
    }

    fn concerns(&self, rule: &Rule, operation: &str) -> bool {
        let has_role = |role| self.claims.roles_of(self.subject).contains(&role);
        let is = |name: &'static str| name.strip_prefix("role:").map_or(Some(name) == self.subject, has_role);
        let is_blanket = rule.deny && rule.operations.len() == 4;
        (rule.subject == "*" || is(rule.subject))
            && !rule.except.is_some_and(is)
            && !rule.expired
            && (is_blanket || rule.names().any(|name| name == operation || name == "*"))
            && (self.subject.is_some() || !rule.require_auth)
    }

    fn covers(&self, steps: &[Step], exact: bool, path: &[String], if_unknown: bool) -> bool {
        let shallowest = if exact { path.len() } else { 0 };
        (shallowest..=path.len()).any(|depth| self.matches(steps, &path[..depth], 0, if_unknown))
    }

    /// No new value is known here, so a transition's deny counts, and its grant does not.
    pub fn covering<'r>(
        &self,
        rules: &'r [Rule],
        path: &[String],
        operation: impl AsRef<str> + Copy,
    ) -> impl Iterator<Item = &'r Rule> {
        let vacant = self.stored.is_some_and(|data| {
            let known = &path[..path.len().min(self.horizon)];
            let is_leaf = |node: &Value| !node.is_array() && !node.is_object();
            let under_leaf = (0..known.len()).any(|depth| at(data, &known[..depth]).is_some_and(is_leaf));
            // A change that replaces the leaf is judged for that by itself.
            at(data, known).is_none() && (!under_leaf || self.tested[1].is_some())
        });
        let world = Self { is_for_action: operation.as_ref().parse::<Operation>().is_err(), ..*self };
        rules.iter().filter(move |rule| {
            self.concerns(rule, operation.as_ref())
                && (rule.deny || rule.after.is_none())
                && (vacant || !rule.create_only || operation.as_ref() != "write")
                && world.covers(&rule.steps, rule.exact, path, rule.deny)
        })
    }

    /// The verdict on the node alone.
    pub fn allows(&self, rules: &[Rule], path: &[String], operation: impl AsRef<str> + Copy) -> bool {
        let strongest = self.covering(rules, path, operation).max_by_key(|rule| (rule.priority, rule.deny));
        strongest.is_some_and(|rule| !rule.deny)
    }

    pub fn check(&self, rules: &[Rule], path: &[String], operation: impl AsRef<str> + Copy) -> bool {
        let inside = paths_from(path, self.stored.and_then(|data| at(data, path)));
        let blind = Self { horizon: path.len(), ..*self };
        let denies = rules.iter().filter(|rule| rule.deny && self.concerns(rule, operation.as_ref()));
        let mut places = denies.flat_map(|rule| blind.places_named(&rule.steps, path));
        inside.iter().all(|path| self.allows(rules, path, operation))
            && (self.stored.is_some() && operation.as_ref() != "write"
                || places.all(|place| blind.allows(rules, &place, operation)))
    }

    /// Every way to split the steps into a head that matches the path and a tail that has no `**`.
    fn places_named(&self, mut steps: &[Step], path: &[String]) -> Vec<Path> {
        while let [rest @ .., Step::Descend] = steps {
            steps = rest;
        }
        let place = |split: usize| {
            let (head, tail) = steps.split_at(split);
            let mut place = path.to_vec();
            for step in tail {
                match step {
                    Step::Descend => return None,
                    Step::Name(name) => place.push((*name).into()),
                    Step::Subject => place.push(self.subject?.into()),
                    Step::Any | Step::Text => place.push("other".into()),
                    Step::Variable(name) => place.push(self.claims.child(name).unwrap_or("other".into())),
                    Step::First => place.push("0".into()),
                    Step::Last => place.push("last".into()),
                    Step::Has(_)
                    | Step::Equals(..)
                    | Step::NotMine(_)
                    | Step::NotPositive(_)
                    | Step::Test(_) => {}
                }
            }
            let crosses =
                matches!(head.last(), Some(Step::Descend)) && !matches!(tail[0], Step::First | Step::Last);
            let moves_first = !matches!(
                tail[0],
                Step::Has(_) | Step::Equals(..) | Step::NotMine(_) | Step::NotPositive(_) | Step::Test(_)
            );
            let reached = self.matches(head, path, 0, true) && self.matches(tail, &place, path.len(), true);
            (moves_first && !crosses && reached).then_some(place)
        };
        (0..steps.len()).filter_map(place).collect()
    }

    pub fn filter(&self, rules: &[Rule], path: &[String], node: &Value) -> Option<Value> {
        let keep = |(key, child): (String, &Value)| {
            Some((key.clone(), self.filter(rules, &[path, &[key]].concat(), child)?))
        };
        let kept: Vec<_> = children(node).into_iter().filter_map(keep).collect();
        (self.allows(rules, path, Operation::Read) || !kept.is_empty()).then(|| match node {
            Value::Object(_) => Value::Object(kept.into_iter().collect()),
            Value::Array(_) => kept.into_iter().map(|(_, child)| child).collect(),
            leaf => leaf.clone(),
        })
    }

    /// Whether `after` may replace the stored data, given that the caller wrote `path`.
    pub fn allows_change(&self, rules: &[Rule], path: &[String], after: &'a Value) -> bool {
        let before = self.stored.unwrap();
        let sides =
            [[Some(before), Some(after)], [Some(after), Some(before)]].map(|tested| Self { tested, ..*self });
        let (transitions, ordinary): (Vec<_>, Vec<_>) =
            rules.iter().cloned().partition(|rule| rule.after.is_some());
        let permitted = |path: &Path, operation: Operation| {
            let moved = |deny: bool| {
                let concerned = transitions.iter().filter(|rule| {
                    let beforehand = Self { transition: Some((after, false)), ..*self };
                    let afterwards = Self {
                        tested: [Some(after), None],
                        ignores_new: !deny,
                        transition: Some((after, true)),
                        ..*self
                    };
                    rule.deny == deny
                        && (deny || operation == Operation::Write)
                        && self.concerns(rule, "write")
                        && beforehand.covers(&rule.steps, rule.exact, path, deny)
                        && afterwards.covers(rule.after.as_ref().unwrap(), false, path, deny)
                });
                concerned.map(|rule| rule.priority).max()
            };
            let strongest = |side: &Self, deny| {
                side.covering(&ordinary, path, operation)
                    .filter(|rule| rule.deny == deny)
                    .map(|rule| rule.priority)
                    .max()
            };
            let denied = |side| strongest(side, true).max(moved(true));
            sides.iter().all(|side| strongest(side, false) > denied(side))
                || sides.iter().all(|side| moved(false) > denied(side))
        };
        let written = paths_from(path, at(after, path)).into_iter().all(|path| {
            let same = match (at(before, &path), at(after, &path).unwrap()) {
                (Some(Value::Object(_)), Value::Object(_)) | (Some(Value::Array(_)), Value::Array(_)) => true,
                (old, new) => old == Some(new),
            };
            (same && self.allows(rules, &path, Operation::Read)) || permitted(&path, Operation::Write)
        });
        let mut removed =
            paths_from(path, at(before, path)).into_iter().filter(|path| at(after, path).is_none());
        written && removed.all(|path| permitted(&path, Operation::Delete))
    }
}

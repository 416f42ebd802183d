//! The manual's predicates over callers, lists and pairs of properties, in three-valued logic.

use std::cmp::Ordering;
use std::fmt;

use aegis_authz::{AccessControl, Caller, Document, Who, authorizer::CallerOptions};
use serde_json::{Value, json};

/// `$now`, a later instant whose text sorts earlier, and an earlier one, each with its hours from `$now`.
pub const TIMES: [(&str, i32); 3] =
    [("2030-01-01T00:00:00Z", 0), ("2029-12-31T19:00:00-08:00", 3), ("2029-12-31T22:00:00Z", -2)];

/// What a session brings.
#[derive(Clone, Debug)]
pub struct Claims {
    pub id: Value,
    pub roles: Vec<&'static str>,
    pub attributes: Value,
    pub context: Value,
}

pub static NO_CLAIMS: Claims =
    Claims { id: Value::Null, roles: Vec::new(), attributes: Value::Null, context: Value::Null };

impl Claims {
    pub fn name(&self) -> Option<&str> {
        if self.id == 1 { Some("1") } else { self.id.as_str() }
    }

    /// `ann` and the role `intern` are in the role `staff`.
    pub fn roles_of(&self, subject: Option<&str>) -> Vec<&'static str> {
        let is_staff = subject == Some("ann") || !self.roles.is_empty();
        self.roles.iter().copied().filter(|it| *it != "staff").chain(is_staff.then_some("staff")).collect()
    }

    pub fn caller(&self, access: &AccessControl, shallow: bool) -> Caller {
        let who = json!({"id": self.id, "roles": self.roles, "attributes": self.attributes});
        let options = CallerOptions {
            context: Some(Document::new(&self.context).unwrap()),
            ..crate::with(json!({"now": 1_893_456_000_000_u64, "shallow": shallow}))
        };
        access
            .caller_with(Who::from_node(if self.id.is_null() { &self.id } else { &who }).unwrap(), &options)
            .unwrap()
    }

    /// `subject.x` or `context.x`, unless it is missing or null.
    pub fn get(&self, variable: &str) -> Option<&Value> {
        let (owner, name) = variable.split_once('.').unwrap();
        inside(if owner == "subject" { &self.attributes } else { &self.context }, name)
            .filter(|it| !it.is_null())
    }

    /// The child that a variable step names.
    pub fn child(&self, variable: &str) -> Option<String> {
        match self.get(variable)? {
            Value::String(name) => Some(name.clone()),
            other => other.as_i64().map(|number| number.to_string()),
        }
    }
}

fn inside<'a>(node: &'a Value, dotted: &str) -> Option<&'a Value> {
    if dotted.is_empty() { Some(node) } else { node.pointer(&format!("/{}", dotted.replace('.', "/"))) }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    Literal(Value),
    /// Empty for the node itself.
    Property(&'static str),
    Item(&'static str),
    Variable(&'static str),
    Subject,
    Roles,
    Now,
}

#[derive(Clone, Debug)]
pub enum Test {
    Present(Operand),
    Compare(Operand, &'static str, Operand),
    In(Operand, Operand),
    Any(Operand, Box<Test>),
    All(Operand, Box<Test>),
    Not(Box<Test>),
    And(Box<Test>, Box<Test>),
    Or(Box<Test>, Box<Test>),
}

/// In this order, Kleene's `and` is the least and `or` the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    False,
    Unsure,
    True,
}

use Truth::{False, True, Unsure};

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { True } else { False }
    }
}

impl Truth {
    fn negated(self) -> Self {
        if self == Unsure { Unsure } else { (self == False).into() }
    }
}

impl Operand {
    fn on_the_right(&self) -> String {
        match self {
            Self::Property(name) => format!(".{name}"),
            Self::Literal(Value::Array(all)) => {
                format!("({})", all.iter().map(Value::to_string).collect::<Vec<_>>().join(","))
            }
            other => other.to_string(),
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(value) => write!(out, "{value}"),
            Self::Property("") => write!(out, "."),
            Self::Property(name) => write!(out, "{name}"),
            Self::Item("") => write!(out, "$item"),
            Self::Item(name) => write!(out, "$item.{name}"),
            Self::Variable(name) => write!(out, "${name}"),
            Self::Subject => write!(out, "$subject"),
            Self::Roles => write!(out, "$subject.roles"),
            Self::Now => write!(out, "$now"),
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Present(it) => write!(out, "{it}"),
            Self::Compare(left, sign, right) => write!(out, "{left} {sign} {}", right.on_the_right()),
            Self::In(left, list) => write!(out, "{left} in {}", list.on_the_right()),
            Self::Any(list, test) => write!(out, "any({list}, {test})"),
            Self::All(list, test) => write!(out, "all({list}, {test})"),
            Self::Not(test) => write!(out, "not({test})"),
            Self::And(one, other) => write!(out, "({one} and {other})"),
            Self::Or(one, other) => write!(out, "({one} or {other})"),
        }
    }
}

/// What an operand comes to.
#[derive(Clone)]
enum Side {
    /// An attribute that is missing or null.
    Unknown,
    /// A missing property, or an anonymous caller's id.
    Nothing,
    Literal(Value),
    /// With whether it has a name, as `.` has not.
    Found(Value, bool),
    /// An id, in each of its forms.
    Id(Vec<Value>),
    Now,
}

impl Side {
    fn values(&self) -> Vec<Value> {
        match self {
            Self::Unknown | Self::Nothing => vec![],
            Self::Literal(value) | Self::Found(value, _) => vec![value.clone()],
            Self::Id(forms) => forms.clone(),
            Self::Now => vec![json!("2030-01-01T00:00:00.000Z")],
        }
    }

    fn is_container(&self) -> bool {
        matches!(self, Self::Found(Value::Array(_) | Value::Object(_), _))
    }

    fn is_named(&self) -> bool {
        matches!(self, Self::Found(_, true))
    }

    fn instant(&self) -> Option<i32> {
        let as_time = |value: &Value| TIMES.iter().find(|it| *value == it.0).map(|it| it.1);
        if let Self::Now = self { Some(0) } else { self.values().first().and_then(as_time) }
    }
}

fn look_alike(one: &Value, other: &Value) -> bool {
    let pairs = [(json!(1), json!("1")), (json!(1), json!(true)), (json!(2), json!("2"))];
    pairs.iter().any(|(a, b)| (a, b) == (one, other) || (b, a) == (one, other))
}

fn equal(left: &Side, right: &Side) -> Truth {
    match (left, right) {
        (Side::Unknown, _) | (_, Side::Unknown) => return Unsure,
        (Side::Found(Value::Null, _), Side::Found(Value::Null, _)) => return False,
        _ => {}
    }
    if let (Some(one), Some(other)) = (left.instant(), right.instant()) {
        return (one == other).into();
    }
    let holds = |list: &Side, wanted: &Side| match list {
        Side::Found(Value::Array(all), true) => {
            all.iter().any(|it| equal(&Side::Found(it.clone(), false), wanted) != False)
        }
        _ => false,
    };
    let some = |fits: fn(&Value, &Value) -> bool| {
        left.values().iter().any(|one| right.values().iter().any(|other| fits(one, other)))
    };
    if left.is_container() && right.is_container() {
        if left.is_named() || right.is_named() { Unsure } else { False }
    } else if some(Value::eq) {
        True
    } else if some(look_alike) || holds(left, right) || holds(right, left) {
        Unsure
    } else {
        False
    }
}

fn ordered(left: &Side, right: &Side, fits: fn(Ordering) -> bool) -> Truth {
    if matches!(left, Side::Unknown) || matches!(right, Side::Unknown) {
        return Unsure;
    }
    let as_instants = left.instant().zip(right.instant()).map(|(one, other)| fits(one.cmp(&other)));
    if let (Some(holds), Side::Now, _) | (Some(holds), _, Side::Now) = (as_instants, left, right) {
        return holds.into();
    }
    let (Some(one), Some(other)) = (left.values().pop(), right.values().pop()) else { return False };
    match (&one, &other) {
        (Value::Null, _) | (_, Value::Null) => False,
        (Value::Number(_), Value::Number(_)) => fits(one.as_i64().cmp(&other.as_i64())).into(),
        (Value::String(one), Value::String(other)) => {
            let as_text = fits(one.cmp(other));
            if as_instants.is_some_and(|it| it != as_text) { Unsure } else { as_text.into() }
        }
        _ => Unsure,
    }
}

/// The node that a predicate is put to.
#[derive(Clone, Copy)]
pub enum Tested<'a> {
    Node(&'a Value),
    Missing,
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub subject: Option<&'a str>,
    pub claims: &'a Claims,
    pub node: Tested<'a>,
    /// With whether it is part of an attribute.
    pub item: Option<(&'a Value, bool)>,
}

impl Scope<'_> {
    fn side(&self, operand: &Operand) -> Side {
        let found = |value: Option<&Value>, named| value.map(|it| Side::Found(it.clone(), named));
        match (operand, self.node) {
            (Operand::Literal(value), _) => Some(Side::Literal(value.clone())),
            (Operand::Property(name), Tested::Node(node)) => found(inside(node, name), !name.is_empty()),
            (Operand::Property(_), _) => None,
            (Operand::Item(name), _) => match self.item.unwrap() {
                (item, true) => {
                    found(inside(item, name).filter(|it| !it.is_null()), true).or(Some(Side::Unknown))
                }
                (item, false) => found(inside(item, name), true),
            },
            (Operand::Variable(name), _) => found(self.claims.get(name), true).or(Some(Side::Unknown)),
            (Operand::Subject, _) => self.subject.map(|id| {
                Side::Id([json!(id)].into_iter().chain(self.claims.id.as_i64().map(Value::from)).collect())
            }),
            (Operand::Roles, _) => found(Some(&json!(self.claims.roles_of(self.subject))), true),
            (Operand::Now, _) => Some(Side::Now),
        }
        .unwrap_or(Side::Nothing)
    }

    /// The elements, or what a test of them comes to when there is no list.
    fn elements(&self, list: &Operand) -> Result<Vec<Value>, Truth> {
        match self.side(list) {
            Side::Literal(Value::Array(all)) | Side::Found(Value::Array(all), _) => Ok(all),
            Side::Nothing | Side::Found(Value::Null, _) => Err(False),
            _ => Err(Unsure),
        }
    }

    pub fn truth(&self, test: &Test) -> Truth {
        self.signed(test, false)
    }

    /// Negations move inwards, since a test of a missing node is false under `not` too.
    fn signed(&self, test: &Test, negated: bool) -> Truth {
        let both = |one, other| [self.signed(one, negated), self.signed(other, negated)].into_iter();
        match (test, self.node) {
            (Test::Not(test), _) => self.signed(test, !negated),
            (Test::And(one, other), _) if !negated => both(one, other).min().unwrap(),
            (Test::Or(one, other), _) if negated => both(one, other).min().unwrap(),
            (Test::And(one, other) | Test::Or(one, other), _) => both(one, other).max().unwrap(),
            (_, Tested::Missing) if test.reads_the_node() => False,
            (_, Tested::Unknown) if test.reads_the_node() => Unsure,
            _ if negated => self.single(test).negated(),
            _ => self.single(test),
        }
    }

    fn single(&self, test: &Test) -> Truth {
        let each = |list: &Operand, test| {
            let is_claimed = matches!(list, Operand::Variable(_));
            let judge = |item: &Value| Scope { item: Some((item, is_claimed)), ..*self }.truth(test);
            self.elements(list).map(|all| all.iter().map(judge).collect::<Vec<_>>())
        };
        match test {
            Test::Present(it) if !matches!(it, Operand::Property(_)) && self.side(it).values() == [false] => {
                Unsure
            }
            Test::Present(it) => self.side(it).values().iter().any(|it| !it.is_null()).into(),
            Test::Compare(left, sign, right) => {
                let is_on_itself = [left, right].contains(&&Operand::Property(""));
                let is_claimed = |it: &Operand| {
                    matches!((it, self.item), (Operand::Variable(_), _) | (Operand::Item(_), Some((_, true))))
                };
                let [left, right] = &[left, right].map(|it| match self.side(it) {
                    Side::Found(value, _) if is_on_itself && !is_claimed(it) => Side::Found(value, false),
                    side => side,
                });
                match *sign {
                    "=" => equal(left, right),
                    "!=" => equal(left, right).negated(),
                    "<" => ordered(left, right, Ordering::is_lt),
                    _ => ordered(left, right, Ordering::is_ge),
                }
            }
            Test::In(left, list) => {
                let is_literal = matches!(list, Operand::Literal(_));
                // An array among the elements is not searched, but is as hard to compare with a container as any.
                let element = |it, left: &Side| {
                    if is_literal { Side::Literal(it) } else { Side::Found(it, left.is_container()) }
                };
                match (self.side(left), self.elements(list)) {
                    (Side::Unknown, _) => Unsure,
                    (_, Err(truth)) => truth,
                    (left, Ok(all)) => {
                        all.into_iter().map(|it| equal(&left, &element(it, &left))).max().unwrap_or(False)
                    }
                }
            }
            Test::Any(list, test) => {
                each(list, test).map_or_else(|it| it, |all| all.into_iter().max().unwrap_or(False))
            }
            Test::All(list, test) => {
                each(list, test).map_or_else(|it| it, |all| all.into_iter().min().unwrap_or(True))
            }
            Test::Not(_) | Test::And(..) | Test::Or(..) => self.truth(test),
        }
    }
}

impl Test {
    /// Whether some part of the test, itself included, is of this kind.
    pub fn has(&self, fits: &dyn Fn(&Self) -> bool) -> bool {
        fits(self)
            || match self {
                Self::Any(_, test) | Self::All(_, test) | Self::Not(test) => test.has(fits),
                Self::And(one, other) | Self::Or(one, other) => one.has(fits) || other.has(fits),
                _ => false,
            }
    }

    pub fn reads_the_node(&self) -> bool {
        let is_property = |it: &Operand| matches!(it, Operand::Property(_));
        self.has(&|test| match test {
            Self::Present(it) | Self::Any(it, _) | Self::All(it, _) => is_property(it),
            Self::Compare(left, _, right) | Self::In(left, right) => is_property(left) || is_property(right),
            _ => false,
        })
    }
}

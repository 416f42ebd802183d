//! Runs the methods of strings, arrays and snapshots.

use std::borrow::Cow;

use super::machine::Machine;
use super::value::{Origin, Value};
use crate::rules::data::{Resolved, Snapshot};
use crate::rules::fault::{Run, misuse};
use crate::tree::{Children, Kind, Node};

pub(super) const NOT_A_STRING: &str = "a string method was called on something else";
const ARGUMENT: &str = "an argument is not a string";

#[derive(Clone, Copy)]
pub(super) enum Method {
    Snapshot(SnapshotMethod),
    Child,
    HasChild,
    /// `hasChildren` with an array.
    HasAll,
    Text(TextMethod),
    Replace,
    LowerCase,
    UpperCase,
    Includes,
}

/// Those that take no argument.
#[derive(Clone, Copy)]
pub(super) enum SnapshotMethod {
    Val,
    Parent,
    HasChildren,
    Exists,
    GetPriority,
    IsNumber,
    IsString,
    IsBoolean,
}

/// Those that look for one string in another.
#[derive(Clone, Copy)]
pub(super) enum TextMethod {
    Contains,
    BeginsWith,
    EndsWith,
}

impl<'a, N: Node> Machine<'a, N> {
    pub(super) fn call(&mut self, method: Method) -> Run<Value<'a, N>> {
        let last = self.pop()?;
        match method {
            Method::Snapshot(method) => self.inspect(snapshot(last)?, method),
            Method::Child => {
                let parent = snapshot(self.pop()?)?;
                self.child(parent, last).map(Value::Snapshot)
            }
            Method::HasChild => {
                let parent = snapshot(self.pop()?)?;
                self.has_child(parent, last).map(Value::Bool)
            }
            Method::HasAll => {
                let (parent, Value::List(paths)) = (snapshot(self.pop()?)?, last) else {
                    return misuse(ARGUMENT);
                };
                for path in paths {
                    if !self.has_child(parent.clone(), path)? {
                        return Ok(Value::Bool(false));
                    }
                }
                Ok(Value::Bool(true))
            }
            Method::Text(method) => search(&self.pop()?, &last, method).map(Value::Bool),
            Method::Includes => includes(&self.pop()?, &last).map(Value::Bool),
            Method::LowerCase => self.recase(&last, str::to_lowercase),
            Method::UpperCase => self.recase(&last, str::to_uppercase),
            Method::Replace => {
                let (old, text) = (self.pop()?, self.pop()?);
                self.replace(&text.text(NOT_A_STRING)?, &old.text(ARGUMENT)?, &last.text(ARGUMENT)?)
            }
        }
    }

    fn recase(&self, value: &Value<'a, N>, change: fn(&str) -> String) -> Run<Value<'a, N>> {
        let text = value.text(NOT_A_STRING)?;
        self.scope.budget.spend(text.len())?;
        Ok(Value::Text(change(&text).into()))
    }

    fn replace(&self, text: &str, old: &str, new: &str) -> Run<Value<'a, N>> {
        // Paid for before it is built.
        let added = text.matches(old).count().saturating_mul(new.len().saturating_sub(old.len()));
        self.scope.budget.spend(added.saturating_add(text.len()))?;
        Ok(Value::Text(text.replace(old, new).into()))
    }

    fn child(&self, parent: Snapshot<'a>, path: Value<'a, N>) -> Run<Snapshot<'a>> {
        if self.read_slashed_key {
            return misuse("a wildcard's key holds `/`, so a path made from it could name another node");
        }
        let path = match path {
            Value::Text(path) => path,
            other => {
                let path = other.text(ARGUMENT)?;
                self.scope.budget.spend(path.len())?;
                Cow::Owned(path.into_owned())
            }
        };
        parent.child(path, self.scope.budget)
    }

    fn has_child(&self, parent: Snapshot<'a>, path: Value<'a, N>) -> Run<bool> {
        let child = self.child(parent, path)?;
        Ok(child.shape(self.scope.database, self.scope.location)?.exists())
    }

    fn inspect(&self, snapshot: Snapshot<'a>, method: SnapshotMethod) -> Run<Value<'a, N>> {
        let (database, location) = (self.scope.database, self.scope.location);
        let shape = || snapshot.shape(database, location);
        let is = |kind| Ok(Value::Bool(shape()?.kind()? == kind));
        let value = |resolved| match resolved {
            Resolved::Node(node) => Ok(Value::of(node, Origin::Elsewhere)?),
            Resolved::Number(number) => Ok(Value::Number(number)),
            Resolved::Branch => Ok(Value::Branch),
        };
        match method {
            SnapshotMethod::Val => value(snapshot.value(database, location)?),
            SnapshotMethod::GetPriority => value(snapshot.priority(database, location)?),
            SnapshotMethod::Exists => Ok(Value::Bool(shape()?.exists())),
            SnapshotMethod::HasChildren => is(Kind::Object),
            SnapshotMethod::IsNumber => is(Kind::Number),
            SnapshotMethod::IsString => is(Kind::String),
            SnapshotMethod::IsBoolean => is(Kind::Bool),
            SnapshotMethod::Parent => snapshot.parent().map(Value::Snapshot),
        }
    }
}

fn snapshot<N>(value: Value<'_, N>) -> Run<Snapshot<'_>> {
    match value {
        Value::Snapshot(snapshot) => Ok(snapshot),
        _ => misuse("a snapshot method was called on something else"),
    }
}

fn search<N: Node>(text: &Value<'_, N>, part: &Value<'_, N>, method: TextMethod) -> Run<bool> {
    let (text, part) = (text.text(NOT_A_STRING)?, part.text(ARGUMENT)?);
    Ok(match method {
        TextMethod::Contains => text.contains(&*part),
        TextMethod::BeginsWith => text.starts_with(&*part),
        TextMethod::EndsWith => text.ends_with(&*part),
    })
}

fn includes<'a, N: Node>(whole: &Value<'a, N>, part: &Value<'a, N>) -> Run<bool> {
    match whole {
        Value::List(elements) => {
            elements.iter().try_fold(false, |found, element| Ok(found || element.equals(part)?))
        }
        Value::Container(array, origin) if array.kind()? == Kind::Array => {
            for element in Children::of(array, Kind::Array, 0)? {
                if Value::of(Some(element?.1), *origin)?.equals(part)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        _ if whole.is_text() => search(whole, part, TextMethod::Contains),
        _ => misuse("`includes` needs a string or an array"),
    }
}

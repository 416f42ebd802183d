//! One consistent set of rules and roles.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::index::Index;
use super::subject::{EVERYONE, ROLE_PREFIX, Roles};

#[derive(Clone, Default)]
pub(crate) struct Policy {
    pub(super) index: Index,
    pub(super) roles: Roles,
    /// It never goes back, so the id of a removed rule cannot come to mean another.
    pub(super) ids_issued: u64,
}

impl Policy {
    pub(super) fn fresh_id(&mut self, is_reserved: impl Fn(&str) -> bool) -> Arc<str> {
        loop {
            self.ids_issued += 1;
            let id = format!("rule-{}", self.ids_issued);
            if !self.index.contains(&id) && !is_reserved(&id) {
                return id.into();
            }
        }
    }

    /// Whether some rule is for this caller by name, or some role holds them.
    pub(crate) fn names(&self, id: &str) -> bool {
        self.index.root(id).is_some() || self.roles.names_of(id).len() > 1
    }

    /// Every caller that a rule or a role names.
    pub(super) fn known_callers(&self) -> BTreeSet<&str> {
        let in_rules = self
            .index
            .rules()
            .flat_map(|rule| std::iter::once(&*rule.subject).chain(rule.except.iter().map(String::as_str)));
        let in_roles = self.roles.memberships().map(|(_, member)| member);
        in_rules.chain(in_roles).filter(|name| *name != EVERYONE && !name.starts_with(ROLE_PREFIX)).collect()
    }
}

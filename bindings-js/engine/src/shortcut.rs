//! The commonest checks, with no message to write or read.

use aegis_authz::{AccessControl, Document, Operation};

use crate::{Reply, guarded, json, objects};

/// The arguments of `Engine.shortcut` in `src/wire/engine.ts`.
#[derive(Clone, Copy, Debug)]
pub struct Shortcut<'a> {
    /// The number of an `AccessControl`.
    pub access: u32,
    /// The number of a `Document`, or 0 for no data.
    pub document: u32,
    /// Twice the operation's place in [`Operation::ALL`], plus one for `check` rather than `can`.
    pub question: u32,
    /// Who asks.
    pub subject: &'a str,
    /// A JSON Pointer.
    pub path: &'a str,
}

impl Shortcut<'_> {
    /// `None` if anything is amiss. JavaScript then makes the usual call, so errors have one source.
    /// `convert` must run no JavaScript.
    #[inline]
    pub fn take<R>(self, convert: impl FnOnce(Reply) -> Option<R>) -> Option<R> {
        guarded(|| Ok(objects::lend(|objects| convert(self.answer(objects)?)))).ok()?
    }

    #[inline]
    fn answer(self, objects: objects::Objects<'_>) -> Option<Reply> {
        let Self { access, document, question, subject, path } = self;
        let (access, operation) =
            (objects.get::<AccessControl>(access)?, *Operation::ALL.get(question as usize / 2)?);
        let data = if document == 0 { None } else { Some(objects.get::<Document>(document)?.root()) };
        if question % 2 == 0 {
            return access.can(subject, path, operation, data).ok().map(Reply::Bool);
        }
        let decision = access.check(subject, path, operation, data).ok()?;
        json::decision(decision.allowed, decision.rule.as_deref(), &decision.reason)
    }
}

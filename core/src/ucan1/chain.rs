//! The rules of a chain: delegations, root first, and then the token that rests on them.

use super::policy::Budget;
use super::{Cid, Ipld, Kind, Payload, Refusal, Token};
use crate::{Error, ErrorCode, Result, Timestamp, limits, text, time};

/// The time of use, in Unix seconds.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub now: i64,
    tolerance: i64,
}

impl Clock {
    pub(super) fn new(now: Option<Timestamp>, tolerance: Option<u32>) -> Result<Self> {
        time::check_seconds("now", now)?;
        let tolerance = tolerance.unwrap_or(0);
        limits::CLOCK_TOLERANCE.check(tolerance as usize)?;
        Ok(Self { now: now.unwrap_or_else(Timestamp::now).unix_seconds(), tolerance: tolerance.into() })
    }

    pub(super) fn check(self, payload: &Payload) -> Result<()> {
        let Self { now, tolerance } = self;
        if let Some(end) = payload.exp.filter(|end| now - tolerance > *end) {
            return Err(Error::new(
                ErrorCode::TokenExpired,
                format!("it expired at {end}, and the time is {now}"),
            ));
        }
        if let Some(start) = payload.nbf.filter(|start| now + tolerance < *start) {
            let cause = format!("it is not valid before {start}, and the time is {now}");
            return Err(Error::new(ErrorCode::TokenNotYetValid, cause));
        }
        Ok(())
    }
}

#[cold]
pub(super) fn blame(link: &Cid, error: &Error) -> Refusal {
    Refusal { code: error.code(), error: format!("token {link}: {error}"), link: Some(link.to_string()) }
}

impl Token {
    pub(crate) fn blame<T>(&self, check: Result<T>) -> Result<T, Refusal> {
        check.map_err(|error| blame(self.cid(), &error))
    }
}

/// What a token needs of each delegation behind it, wherever in the chain that stands.
pub(super) struct Demands<'a> {
    pub leaf: &'a Payload,
    /// `None` checks no times.
    clock: Option<Clock>,
    /// `None` checks no policies.
    args: Option<Ipld>,
    budget: Budget,
}

impl<'a> Demands<'a> {
    pub(super) fn new(kind: Kind, leaf: &'a Payload, clock: Option<Clock>) -> Self {
        let args = (kind == Kind::Invocation).then(|| Ipld::Map(leaf.args.clone()));
        Self { leaf, clock, args, budget: Budget::default() }
    }

    /// Checks everything about the proofs. Of the leaf itself, only that it follows from them.
    pub(super) fn check_chain(&mut self, proofs: &[&Token], leaf: Option<&Token>) -> Result<(), Refusal> {
        limits::CHAIN_DEPTH.check(proofs.len() + 1)?;
        // Signatures come first, so that no policy runs on a forger's say.
        proofs.iter().try_for_each(|proof| proof.blame(proof.check_signature()))?;
        let mut previous = None;
        for proof in proofs {
            proof.blame(check_follows(previous, proof.payload()))?;
            previous = Some(proof.payload());
        }
        let last_step = check_follows(previous, self.leaf);
        leaf.map_or_else(|| Ok(last_step.clone()?), |leaf| leaf.blame(last_step.clone()))?;
        proofs.iter().try_for_each(|proof| proof.blame(self.check_link(proof)))
    }

    pub(super) fn check_link(&mut self, proof: &Token) -> Result<()> {
        let (link, leaf) = (proof.payload(), self.leaf);
        if let Some(subject) = link.subject().filter(|subject| Some(*subject) != leaf.subject()) {
            let cause =
                format!("it is about {subject}, not about {}", leaf.subject().unwrap_or("every subject"));
            return Err(Error::new(ErrorCode::SubjectMisaligned, cause));
        }
        check_covers(link, leaf, "its command")?;
        self.clock.map_or(Ok(()), |clock| clock.check(link))?;
        let Some(args) = &self.args else { return Ok(()) };
        proof.policy().first_unmet(args, &mut self.budget)?.map_or(Ok(()), |index| {
            let cause = format!("the arguments do not meet the statement at index {index} of its policy");
            Err(Error::new(ErrorCode::PolicyNotMet, cause))
        })
    }
}

/// Whether cited proofs make a better chain backwards, as go-ucan lists them. Nothing is accepted on that
/// account: the whole chain is then checked in the one order. A tie goes to the specification's.
pub(super) fn is_leaf_first(proofs: &[&Token], leaf: &Payload) -> bool {
    let fit = |proofs: &mut dyn Iterator<Item = &&Token>| {
        let (mut joins, mut follows, mut previous) = (true, true, None::<&Payload>);
        for next in proofs.map(|proof| proof.payload()).chain([leaf]) {
            joins &= previous.map_or(next.is_root(), |previous| previous.audience() == next.issuer());
            follows = follows && check_follows(previous, next).is_ok();
            previous = Some(next);
        }
        // A chain that only joins is refused too, but then for its real fault.
        (follows, joins)
    };
    let forwards = fit(&mut proofs.iter());
    !forwards.0 && fit(&mut proofs.iter().rev()) > forwards
}

/// Whether `next` may come after `previous`, or begin a chain.
pub(super) fn check_follows(previous: Option<&Payload>, next: &Payload) -> Result<()> {
    let issuer = next.issuer();
    let Some(previous) = previous else {
        let cause = match next.subject() {
            _ if next.is_root() => return Ok(()),
            Some(subject) => format!("no proof leads from its subject {subject} to its issuer {issuer}"),
            None => "a powerline delegation cannot begin a chain".to_owned(),
        };
        return Err(Error::new(ErrorCode::ChainNotRooted, cause));
    };
    if previous.audience() != issuer {
        let cause =
            format!("it is issued by {issuer}, but its proof is addressed to {}", previous.audience());
        return Err(Error::new(ErrorCode::ProofMisaligned, cause));
    }
    // A powerline is written before its proofs exist, so it may name more than they give.
    if next.sub.is_none() { Ok(()) } else { check_covers(previous, next, "its proof's command") }
}

fn check_covers(wide: &Payload, narrow: &Payload, whose: &str) -> Result<()> {
    if wide.covers(&narrow.cmd) {
        return Ok(());
    }
    let cause = format!("{whose} {} does not cover {}", wide.cmd, narrow.cmd);
    Err(Error::new(ErrorCode::Escalation, text::printable(&cause)))
}

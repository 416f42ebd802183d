//! Follows one rule down one path, to learn which of its tests was false or unsure.

use std::borrow::Cow;
use std::rc::Rc;

use super::Rule;
use crate::Result;
use crate::selector::{Active, Automaton, Context, Descent, Guard, Run, Truth, UnsureTest};
use crate::tree::{Node, Path};

/// What keeps a rule from surely selecting a node. Earlier variants come closer.
#[derive(Clone)]
pub(super) enum Hindrance {
    None,
    /// With the depth of the node that it tested.
    Unsure(Rc<UnsureTest>, usize),
    NoData,
    /// In words.
    False(Rc<str>),
}

impl Hindrance {
    pub(super) fn distance(&self) -> u8 {
        match self {
            Self::None => 0,
            Self::Unsure(..) => 1,
            Self::NoData => 2,
            Self::False(_) => 3,
        }
    }

    fn of<N: Node>(guard: &Guard, descent: &Descent<N>, context: &Context<'_>) -> Result<Self> {
        let Some(node) = &descent.node else {
            return Ok(if descent.blind {
                Self::NoData
            } else {
                Self::False("there is no node to test".into())
            });
        };
        Ok(match guard.truth(node, context)? {
            Truth::Yes => Self::None,
            Truth::No => Self::False(guard.why_false(node)?.into()),
            Truth::Unsure => guard
                .unsure_test(node, context)?
                .map_or(Self::NoData, |test| Self::Unsure(Rc::new(test), descent.depth)),
        })
    }
}

pub(super) struct Trace {
    /// Each depth at which the rule selects the path's ancestor, or would but for its predicates.
    pub(super) matches: Vec<(usize, Hindrance)>,
    pub(super) covers_inside: bool,
    pub(super) ends_vacant: bool,
}

pub(super) fn trace<N: Node>(
    rule: &Rule,
    id: Option<&str>,
    path: &Path<'_>,
    data: Option<N>,
) -> Result<Trace> {
    let compiled = rule.clone().compile()?;
    let mut automaton = Automaton::default();
    let root = automaton.add_root();
    automaton.add(root, &compiled.pattern, 1);
    let (run, context) =
        (Run { automaton: &automaton, tags: 1, subject: id.into() }, Context::deciding(id.into(), None));
    let (mut descent, mut matches) = (Descent::new(data), Vec::new());
    // Each live state by itself, with the closest way to it.
    let mut ways = vec![(run.start([root]), Hindrance::None)];
    loop {
        let mut settled = Vec::<(Active, Hindrance)>::new();
        while let Some((active, so_far)) = ways.pop() {
            for (state, is_sure) in active.each_alone() {
                let so_far = if is_sure { so_far.clone() } else { further(&so_far, Hindrance::NoData) };
                for (guard, passed) in run.guards(&state) {
                    ways.push((passed, further(&so_far, Hindrance::of(guard, &descent, &context)?)));
                }
                ways.extend(run.descent(&state).map(|looping| (looping, so_far.clone())));
                matches.extend(run.is_end(&state).then(|| (descent.depth, so_far.clone())));
                match settled.iter_mut().find(|(known, _)| *known == state) {
                    Some((_, known)) if known.distance() <= so_far.distance() => {}
                    Some((_, known)) => *known = so_far,
                    None => settled.push((state, so_far)),
                }
            }
        }
        let Some(name) = path.segments().get(descent.depth) else { break };
        let hop = descent.advance(name)?;
        ways.extend(settled.into_iter().map(|(state, so_far)| (run.advance(&state, hop), so_far)));
    }
    Ok(Trace { matches, covers_inside: compiled.covers_inside, ends_vacant: descent.view().is_vacant })
}

fn further(first: &Hindrance, second: Hindrance) -> Hindrance {
    if second.distance() > first.distance() { second } else { first.clone() }
}

/// The test by which a rule unsurely covers a path, and the place that it read.
pub(super) fn unsure_place<N: Node>(
    rule: &Rule,
    id: Option<&str>,
    path: &Path<'_>,
    data: N,
) -> Result<Option<(Path<'static>, Rc<UnsureTest>)>> {
    let Trace { matches, covers_inside, .. } = trace(rule, id, path, Some(data))?;
    Ok(matches.into_iter().find_map(|(depth, hindrance)| {
        let Hindrance::Unsure(test, tested) = hindrance else { return None };
        let keys = path
            .segments()
            .iter()
            .take(tested)
            .map(|key| &**key)
            .chain(test.property.iter().map(|key| &**key));
        let place = Path::from_segments(keys.map(|key| Cow::Owned(key.to_owned()))).ok()?;
        (covers_inside || depth == path.segments().len()).then_some((place, test))
    }))
}

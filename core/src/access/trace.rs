//! Follows one rule down one path, to learn which of its tests was false or unsure.

use std::borrow::Cow;
use std::rc::Rc;

use super::judge::Denial;
use super::rule::Compiled;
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
        let node = descent.node.as_ref();
        Ok(match descent.view().erased().content.test(guard, context)? {
            Truth::Yes => Self::None,
            Truth::No => Self::False(guard.why_false(node, context)?.into()),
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
    /// It may go on to select something inside the node.
    pub(super) goes_on: bool,
}

pub(super) fn trace<N: Node>(
    compiled: &Compiled,
    context: &Context<'_>,
    path: &Path<'_>,
    data: Option<N>,
) -> Result<Trace> {
    let mut automaton = Automaton::default();
    let root = automaton.add_root();
    automaton.add(root, &compiled.pattern, 1);
    let run = Run { automaton: &automaton, tags: 1, subject: context.subject, claims: context.claims };
    let (mut descent, mut matches) = (Descent::new(data), Vec::new());
    // Each live state by itself, with the closest way to it, and what makes its last step unsure if it is.
    let mut ways = vec![(run.start([root]), Hindrance::None, Hindrance::NoData)];
    let goes_on = loop {
        let mut settled = Vec::<(Active, Hindrance)>::new();
        while let Some((active, so_far, if_unsure)) = ways.pop() {
            for (state, is_sure) in active.each_alone() {
                let so_far = if is_sure { so_far.clone() } else { further(&so_far, if_unsure.clone()) };
                for (guard, passed) in run.guards(&state) {
                    ways.push((
                        passed,
                        further(&so_far, Hindrance::of(guard, &descent, context)?),
                        Hindrance::None,
                    ));
                }
                ways.extend(run.descent(&state).map(|looping| (looping, so_far.clone(), Hindrance::None)));
                matches.extend(run.is_end(&state).then(|| (descent.depth, so_far.clone())));
                match settled.iter_mut().find(|(known, _)| *known == state) {
                    Some((_, known)) if known.distance() <= so_far.distance() => {}
                    Some((_, known)) => *known = so_far,
                    None => settled.push((state, so_far)),
                }
            }
        }
        let Some(name) = path.segments().get(descent.depth) else {
            break settled.iter().any(|(state, _)| run.tags_below(state) != 0);
        };
        let hop = descent.advance(name)?;
        ways.extend(settled.into_iter().map(|(state, so_far)| {
            let if_unsure =
                run.unsure_step(&state).map_or(Hindrance::NoData, |test| Hindrance::Unsure(Rc::new(test), 0));
            (run.advance(&state, hop), so_far, if_unsure)
        }));
    };
    Ok(Trace {
        matches,
        covers_inside: compiled.covers_inside,
        ends_vacant: descent.view().is_vacant,
        goes_on,
    })
}

fn further(first: &Hindrance, second: Hindrance) -> Hindrance {
    if second.distance() > first.distance() { second } else { first.clone() }
}

/// The test by which a denial's rule unsurely covers a path, and the places that it read.
pub(super) fn unsure_places<N: Node>(
    denial: &Denial<'_>,
    path: &Path<'_>,
    data: Option<N>,
) -> Result<Option<(Vec<Path<'static>>, Rc<UnsureTest>)>> {
    let Some((rule, context)) = denial.rule.zip(denial.unsure) else { return Ok(None) };
    let Trace { matches, covers_inside, .. } = trace(&rule.clone().compile()?, &context, path, data)?;
    Ok(matches.into_iter().find_map(|(depth, hindrance)| {
        let Hindrance::Unsure(test, tested) = hindrance else { return None };
        let places = test.properties.iter().map(|property| {
            let keys = path
                .segments()
                .iter()
                .take(tested)
                .map(|key| &**key)
                .chain(property.iter().map(|key| &**key));
            Path::from_segments(keys.map(|key| Cow::Owned(key.to_owned()))).ok()
        });
        let places = places.collect::<Option<_>>()?;
        (!test.tells_of_claims && (covers_inside || depth == path.segments().len())).then_some((places, test))
    }))
}

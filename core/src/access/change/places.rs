//! What has been worked out about the stored places that a patch names, so that many operations do not
//! test their common ancestors again. A place that is missing is kept like one that is there, or the cost
//! of a second visit would tell which it is.

use hashbrown::HashMap;

use crate::Result;
use crate::access::Operation;
use crate::selector::Charge;

pub(super) type PlaceId = usize;
pub(super) const ROOT: PlaceId = 0;

#[derive(Default)]
pub(super) struct Facts {
    pub(super) parent: Option<PlaceId>,
    /// The operations for which its position has been worked out.
    asked: u8,
    /// Whether the caller sees something of it, once that is known.
    pub(super) is_visible: Option<bool>,
    /// It is an array whose indexes are the same for the client.
    pub(super) has_plain_indexes: bool,
    /// It has been found readable, with all that it holds.
    pub(super) is_read: bool,
    /// Some place inside it has.
    pub(super) holds_read: bool,
}

pub(super) struct Places<P> {
    ids: HashMap<(PlaceId, Box<str>), PlaceId>,
    facts: Vec<Facts>,
    /// Positions can be large, so only those of the latest places are kept: the newer ones, and the older.
    positions: [HashMap<(PlaceId, Operation), P>; 2],
}

impl<P: Clone> Places<P> {
    pub(super) fn new() -> Self {
        Self { ids: HashMap::new(), facts: vec![Facts::default()], positions: Default::default() }
    }

    pub(super) fn child(&mut self, parent: PlaceId, name: &str) -> PlaceId {
        *self.ids.entry((parent, name.into())).or_insert_with(|| {
            self.facts.push(Facts { parent: Some(parent), ..Facts::default() });
            self.facts.len() - 1
        })
    }

    pub(super) fn facts(&mut self, id: Option<PlaceId>) -> Option<&mut Facts> {
        self.facts.get_mut(id?)
    }

    /// `work_out` is told how to charge: only the first time at a place is part of walking the data.
    pub(super) fn position(
        &mut self,
        id: Option<PlaceId>,
        operation: Operation,
        work_out: impl FnOnce(Charge) -> Result<P>,
    ) -> Result<P> {
        const GENERATION: usize = 160;
        let Some((id, facts)) = id.and_then(|id| Some((id, self.facts.get_mut(id)?))) else {
            return work_out(Charge::Full);
        };
        let [newer, older] = &mut self.positions;
        if let Some(known) = newer.get(&(id, operation)) {
            return Ok(known.clone());
        }
        let charge = if facts.asked & 1 << operation as u8 == 0 { Charge::Path } else { Charge::Full };
        facts.asked |= 1 << operation as u8;
        let position = older.remove(&(id, operation)).map_or_else(|| work_out(charge), Ok)?;
        if newer.len() == GENERATION {
            std::mem::swap(newer, older);
            newer.clear();
        }
        newer.insert((id, operation), position.clone());
        Ok(position)
    }
}

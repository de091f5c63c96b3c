//! What the code says of each slot, for whoever has to decide whether a clause about it is meant.

use rustc_hash::FxHashMap;

use super::flow::{COMPUTED, FOREIGN, Flow, INDEX, TESTED, Trail, USED};
use super::form::{Code, Ran};
use super::formulas::{Writes, writes};
use super::sites::{Site, sites};
use crate::lang::{Signature, slot_name};

/// What the code does with the values of one slot.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Whether the code compares its values with anything, and whether it gives them to any function.
    pub is_tested: bool,
    pub is_used: bool,
    pub is_computed: bool,
    pub is_index: bool,
    /// Whether an operation sets it to a number that it has not worked out, as `seek` does.
    pub is_assigned: bool,
    /// Whether C code gets to write them.
    pub is_foreign: bool,
    /// The constants that they are compared with or reduced by, and those that are stored.
    pub tested: Vec<i64>,
    pub stored: Vec<i64>,
    /// The sites that write it and the calls that lead to those; how many never ran; and how many of those are sites.
    pub writers: usize,
    pub unrun: usize,
    pub unrun_sites: usize,
}

#[derive(Clone, Default)]
pub struct Grounds {
    pub slots: FxHashMap<String, Facts>,
    /// Stands for any other slot.
    pub rest: Facts,
    /// The unit and the line of each site that never ran.
    pub unrun: Vec<(String, u32)>,
    /// Whether most of the points that the operations can reach never ran, and some site is among them.
    pub is_mostly_unrun: bool,
    /// Whether the code should have been counted, and could not be.
    pub is_uncounted: bool,
    /// The slots that some site works out from others, each with its line.
    pub derived: Vec<(String, u32)>,
    /// Those that some site writes only after a test that refuses the call, each with its line.
    pub guarded: Vec<(String, u32)>,
}

impl From<Trail> for Facts {
    fn from(Trail { marks, tested, stored }: Trail) -> Self {
        let [is_tested, is_used, is_computed, is_index, is_foreign] =
            [TESTED, USED, COMPUTED, INDEX, FOREIGN].map(|mark| marks & mark != 0);
        Self { is_tested, is_used, is_computed, is_index, is_foreign, tested, stored, ..Self::default() }
    }
}

impl Grounds {
    /// For a module whose bodies have not been read. Any slot may be tested against any of the signature's limits.
    pub fn unread(signature: &Signature) -> Self {
        let trail = Trail { marks: TESTED | USED | COMPUTED, tested: signature.limits.clone(), stored: Vec::new() };
        Self { rest: trail.into(), ..Self::default() }
    }

    pub fn new(code: &Code, signature: &Signature, ran: Option<&Ran>) -> Self {
        let types = &signature.types;
        let flow = Flow::of(code);
        let mut sites = sites(code, signature);
        sites.retain(|site| site.point.zip(ran).is_none_or(|(point, ran)| ran.get(point) != Some(&None)));
        let is_unrun = |site: &&Site<'_>| site.point.and_then(|point| *ran?.get(point)?) == Some(false);
        let Writes { derived, guarded, assigned } = writes(code, signature);
        let mut grounds = Self { is_uncounted: ran.is_none(), derived, guarded, ..Self::unread(signature) };
        let whole = Facts::from(flow.trail(None));
        grounds.rest = Facts { is_foreign: whole.is_foreign, is_index: whole.is_index, ..grounds.rest };
        grounds.rest.tested.extend(whole.tested);
        for ty in types.contents(signature.repr()) {
            let is_own = types.data(ty).is_some_and(|data| data.is_declared()) && !signature.held.contains(&ty);
            for (constructor, found) in types.constructors(ty).iter().enumerate().filter(|_| is_own) {
                for slot in (0..found.fields.len()).map(|index| slot_name(types, ty, constructor, index)) {
                    let writers = || sites.iter().filter(|site| site.slots.contains(&slot.as_str()));
                    let facts = Facts {
                        is_assigned: assigned.contains(&slot),
                        writers: writers().count(),
                        unrun: writers().filter(is_unrun).count(),
                        unrun_sites: writers().filter(is_unrun).filter(|site| site.is_direct).count(),
                        ..flow.trail(Some(&slot)).into()
                    };
                    grounds.slots.insert(slot, facts);
                }
            }
        }
        let unrun = sites.iter().filter(is_unrun).filter(|site| site.is_direct);
        grounds.unrun = unrun.map(|site| (site.unit.to_owned(), site.line)).collect();
        grounds.unrun.sort();
        grounds.unrun.dedup();
        let points = |has_run| ran.map_or(0, |ran| ran.iter().filter(|point| **point == Some(has_run)).count());
        grounds.is_mostly_unrun = !grounds.unrun.is_empty() && points(false) > points(true);
        grounds
    }

    /// Whether C code is given some part of the representation.
    pub fn reaches_c(&self) -> bool {
        if self.slots.is_empty() { self.rest.is_foreign } else { self.slots.values().any(|facts| facts.is_foreign) }
    }

    pub fn of(&self, slot: &str) -> &Facts {
        self.slots.get(slot).unwrap_or(&self.rest)
    }
}

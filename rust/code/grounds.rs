//! What the code says of each slot, for whoever has to decide whether a clause about it is meant.

use rustc_hash::FxHashMap;

use super::flow::{COMPUTED, FOREIGN, Flow, INDEX, TESTED, Trail, USED};
use super::form::Code;
use super::sites::{Site, sites};
use crate::lang::{Signature, slot_name};

/// For each point, whether it ran. `None` if its unit could not be counted.
pub type Ran = Vec<Option<bool>>;

#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Whether the code compares its values with anything, and whether it gives them to any function.
    pub is_tested: bool,
    pub is_used: bool,
    pub is_computed: bool,
    pub is_index: bool,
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
    /// Whether the code should have been counted, and could not be.
    pub is_uncounted: bool,
}

impl From<Trail> for Facts {
    fn from(Trail { marks, tested, stored }: Trail) -> Self {
        let [is_tested, is_used, is_computed, is_index, is_foreign] =
            [TESTED, USED, COMPUTED, INDEX, FOREIGN].map(|mark| marks & mark != 0);
        Self { is_tested, is_used, is_computed, is_index, is_foreign, tested, stored, ..Self::default() }
    }
}

impl Grounds {
    /// For a module whose bodies have not been read. Any slot may have any of its limits.
    pub fn unread(signature: &Signature) -> Self {
        let trail = Trail { marks: TESTED | USED | COMPUTED, tested: signature.limits.clone(), stored: Vec::new() };
        Self { rest: trail.into(), ..Self::default() }
    }

    /// Nothing is held against the operations that were `left_out` on purpose.
    pub fn new(code: &Code, signature: &Signature, ran: Option<&Ran>, left_out: &[&str]) -> Self {
        let (types, flow, sites) = (&signature.types, Flow::of(code), sites(code, signature, left_out));
        let is_unrun = |site: &&Site<'_>| site.point.and_then(|point| *ran?.get(point)?) == Some(false);
        let mut grounds = Self { is_uncounted: ran.is_none(), ..Self::unread(signature) };
        let whole = Facts::from(flow.trail(None));
        grounds.rest = Facts { is_foreign: whole.is_foreign, is_index: whole.is_index, ..grounds.rest };
        grounds.rest.tested.extend(whole.tested);
        for ty in types.contents(signature.repr()) {
            let is_own = types.data(ty).is_some_and(|data| data.is_declared()) && !signature.held.contains(&ty);
            for (constructor, found) in types.constructors(ty).iter().enumerate().filter(|_| is_own) {
                for slot in (0..found.fields.len()).map(|index| slot_name(types, ty, constructor, index)) {
                    let writers = || sites.iter().filter(|site| site.slots.contains(&slot.as_str()));
                    let facts = Facts {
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
        grounds
    }

    pub fn of(&self, slot: &str) -> &Facts {
        self.slots.get(slot).unwrap_or(&self.rest)
    }
}

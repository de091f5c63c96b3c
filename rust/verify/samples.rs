//! What forging starts from.

use super::enumerate::smallest;
use super::norms::Norms;
use super::places::{Parts, Places};
use crate::explore::{Banned, Finding, Plan, Pool};
use crate::judge::Judge;
use crate::lang::{Heap, Invariant, Layout, Signature, Value};

/// Only values up to this size are kept for the extremes of their fields.
const MODEST_SIZE: u32 = 300;
/// Parts are taken from about this many reachable values, below this size.
const DONORS: usize = 600;
const DONOR_SIZE: u32 = 60;
/// How many of the smallest values of the type are always tried.
const ENUMERATED: usize = 500;

#[derive(Default)]
pub struct Samples {
    /// For each integer at the top of the type, the smallest values in which it is greatest and least;
    /// and a value of the greatest size.
    pub extremes: Vec<Value>,
    /// The smallest values of the concrete type, valid or not.
    pub enumerated: Vec<Value>,
    pub parts: Parts,
    pub banned: Banned,
}

/// All that a test process knows of the module.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub judge: &'a Judge,
    pub plan: &'a Plan<'a>,
    pub layout: &'a Layout,
    pub pool: &'a Pool,
    pub samples: &'a Samples,
    pub norms: &'a Norms,
    /// A call that breaks these clauses is set aside.
    pub kept: &'a Invariant,
    pub set_aside: &'a [Finding],
}

impl Samples {
    pub fn refresh(&mut self, signature: &Signature, heap: &mut Heap, pool: &[Value]) {
        let types = &signature.types;
        let repr = signature.repr();
        let modest = || pool.iter().copied().take_while(|&value| heap.size(value) <= MODEST_SIZE);
        let end = |field: usize, sign: i64| {
            let numbered = modest().filter_map(|value| Some((sign * heap.field(value, field)?.as_int()?, value)));
            numbered.min_by_key(|(number, _)| *number).map(|(_, value)| value)
        };
        let ends = (0..types.fields(repr, 0).len()).flat_map(|field| [end(field, 1), end(field, -1)]);
        self.extremes = ends.flatten().chain(modest().last()).collect();
        if self.enumerated.is_empty() {
            let donors = pool.iter().step_by(pool.len() / DONORS + 1).filter(|&&value| heap.size(value) < DONOR_SIZE);
            let mut places = Places::default();
            for &value in pool.first().into_iter().chain(donors) {
                places.survey(types, heap, repr, value);
                self.parts.add(heap, &places);
            }
            self.enumerated = smallest(types, heap, &self.parts, repr, ENUMERATED);
        }
    }
}

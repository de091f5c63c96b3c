//! Finds each reason to think that an invariant lacks a clause.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::census::Census;
use super::forms::{defined_slots, may_bound_above};
use super::limits::MIN_QUANTITY_VALUES;
use super::shortfalls::{is_thin, starved};
use crate::code::Grounds;
use crate::explore::Explorer;
use crate::lang::{
    Clause, Counterexample, Description, Evaluator, HUGE, Heap, Invariant, OpId, Signature, Storage, Term, Type, Value,
    slot_name,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Doubt {
    /// The invariant accepts a misbehaving value.
    Misbehaves(Counterexample),
    ThinPool(Scarcity),
    MadeUpContainer,
    /// No copy of the module could be made that counts what runs.
    Uncounted,
    /// C code may write an array of integers.
    Foreign,
    /// The sites at these lines of these units write the representation, and never ran.
    Unrun(Vec<(String, u32)>),
    /// The code works this field out from others at this line, and no equation says how.
    Undefined(String, u32),
    /// The code writes this field at this line after it has tested its arguments. No value had more in it than this, and
    /// no clause says why.
    Unbounded(String, u32, i64),
    /// Only this operation breaks the clause with ordinary arguments.
    Unsettled(Rc<Clause>, OpId),
    /// No value had these constructors.
    Unbuilt(Vec<String>),
    /// Part of the type cannot be modelled, for this reason.
    Opaque(String),
    /// Only the functor's argument can look inside the type of this name.
    Sealed(String),
    Compromise(Compromise),
}

/// Why a pool is thin.
#[derive(Clone, Debug, PartialEq)]
pub enum Scarcity {
    /// Few or no calls of these operations returned.
    Starved(Vec<OpId>),
    /// New values were still coming, slowly.
    Trickling,
    TooLarge,
}

/// Something that the search gave up, to end with an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compromise {
    /// It did not settle, or found too many clauses, and went on with fewer.
    FewerClauses,
    /// It ran short of time, and did the same.
    OutOfTime,
    /// A clause's text did not compile, or rejected a value that the search could not read or took for valid.
    RetractedClause,
    /// A clause that cannot be chance was left out, since it is not inductive.
    UnprovedClause,

    /// No trial on forged values could be made.
    InductionUntested,
}

/// The smallest forged value of `negatives` that misbehaves, and that the invariant accepts.
pub fn misbehaving_value(
    explorer: &Explorer<'_>,
    evaluator: &mut Evaluator<'_>,
    heap: &Heap,
    invariant: &Invariant,
    negatives: &[Counterexample],
) -> Option<Counterexample> {
    let is_forged = |found: &&Counterexample| !found.inputs.iter().all(|&input| explorer.pool.contains(input));
    let size = |found: &&Counterexample| found.inputs.iter().map(|&input| 1 + u64::from(heap.size(input))).sum::<u64>();
    evaluator.settled(heap, |evaluator, heap| {
        let forged = negatives.iter().filter(|found| found.is_misbehaviour()).filter(is_forged);
        forged.filter(|found| found.refutes(evaluator, heap, invariant)).min_by_key(size).cloned()
    })
}

/// A number that makers work out from their arguments, and that stays moderate although those may be huge, has a ceiling.
fn unbounded(
    signature: &Signature,
    grounds: &Grounds,
    invariant: &Invariant,
    heap: &Heap,
    explorer: &Explorer<'_>,
) -> Option<Doubt> {
    let types = &signature.types;
    let repr = signature.repr();
    let pool = &explorer.pool;
    types.data(repr).filter(|data| data.is_product())?;
    (0..types.fields(repr, 0).len()).find_map(|index| {
        let slot = slot_name(types, repr, 0, index);
        let field = Term::Var(0).field(index);
        let (_, line) = grounds.guarded.iter().find(|(guarded, _)| *guarded == slot)?;
        let stored = |value: &Value| heap.field(*value, index)?.as_int();
        let made = pool.values().iter().filter(|&&value| pool.lineage(value).maker.is_some());
        let is_varied = made.filter_map(stored).collect::<FxHashSet<_>>().len() >= MIN_QUANTITY_VALUES;
        let largest = pool.values().iter().filter_map(stored).max()?;
        let is_bounded = invariant.clauses.iter().any(|clause| may_bound_above(clause, &field));
        let is_number = matches!(types[types.fields(repr, 0)[index].ty], Type::Int { .. });
        (is_number && is_varied && largest < HUGE && !is_bounded).then_some(Doubt::Unbounded(slot, *line, largest))
    })
}

pub fn doubts(
    description: &Description,
    grounds: &Grounds,
    invariant: &Invariant,
    heap: &Heap,
    explorer: &Explorer<'_>,
    misbehaving: Option<Counterexample>,
    compromises: &[Compromise],
) -> Vec<Doubt> {
    let signature = &description.signature;
    let types = &description.signature.types;
    let mut doubts = Vec::from_iter(misbehaving.map(Doubt::Misbehaves));
    if is_thin(explorer) {
        doubts.push(Doubt::ThinPool(match starved(explorer) {
            starved if !starved.is_empty() => Scarcity::Starved(starved),
            _ if explorer.is_trickling => Scarcity::Trickling,
            _ => Scarcity::TooLarge,
        }));
    }
    doubts.extend(description.has_made_up_container().then_some(Doubt::MadeUpContainer));
    doubts.extend(grounds.is_uncounted.then_some(Doubt::Uncounted));
    doubts.extend((!grounds.unrun.is_empty()).then(|| Doubt::Unrun(grounds.unrun.clone())));
    let defined: Vec<String> =
        invariant.clauses.iter().flat_map(|clause| defined_slots(signature, explorer.layout, clause)).collect();
    let undefined =
        grounds.derived.iter().filter(|(slot, _)| !defined.contains(slot) && slot.starts_with(char::is_lowercase));
    doubts.extend(undefined.take(1).map(|(slot, line)| Doubt::Undefined(slot.clone(), *line)));
    doubts.extend(unbounded(signature, grounds, invariant, heap, explorer));
    let missing = Census::take(signature, heap, explorer.pool.values()).missing(signature);
    if !missing.is_empty() {
        doubts.push(Doubt::Unbuilt(missing.into_iter().map(str::to_owned).collect()));
    }
    for part in types.contents(signature.repr()) {
        match &types[part] {
            // A Bigarray holds plain numbers, and its length is known. The constructors of an extensible field can be told apart.
            Type::Opaque { reason, storage: None | Some(Storage::Block), is_extensible }
                if !is_extensible || part == signature.repr() =>
            {
                doubts.push(Doubt::Opaque(reason.clone()))
            }
            Type::Array { element, .. } if matches!(types[*element], Type::Int { .. }) && grounds.reaches_c() => {
                doubts.push(Doubt::Foreign)
            }
            Type::Key { name, repr, .. } if types.closure(*repr).contains(&signature.repr()) => {
                doubts.push(Doubt::Sealed(name.clone()))
            }
            _ => {}
        }
    }
    doubts.extend(compromises.iter().copied().map(Doubt::Compromise));
    let is_new = |&(position, doubt): &(usize, &Doubt)| !doubts[..position].contains(doubt);
    doubts.iter().enumerate().filter(is_new).map(|(_, doubt)| doubt.clone()).collect()
}

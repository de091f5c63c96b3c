//! Finds each reason to think that an invariant lacks a clause.

use std::rc::Rc;

use super::census::Census;
use super::forms::defined_slots;
use super::shortfalls::{is_thin, starved};
use crate::code::Grounds;
use crate::explore::Explorer;
use crate::lang::{Clause, Counterexample, Description, Evaluator, Heap, Invariant, OpId, Storage, Type};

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
    /// Only this operation breaks the equation.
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

pub fn doubts(
    description: &Description,
    grounds: &Grounds,
    invariant: &Invariant,
    heap: &Heap,
    explorer: &Explorer<'_>,
    misbehaving: Option<Counterexample>,
    compromises: &[Compromise],
) -> Vec<Doubt> {
    let (signature, types) = (&description.signature, &description.signature.types);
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

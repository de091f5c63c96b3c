//! Words the outcome of an inference, and says where the invariant may be incomplete.

use std::rc::Rc;

use super::reporter::{listed, symptom};
use super::{ClauseReport, Gap, Report, Reporter, Status};
use crate::emit::{self, Given};
use crate::explore::Explorer;
use crate::infer::Ending;
use crate::lang::{Clause, Counterexample, Heap, Invariant, OpId, Storage, Type, TypeId, Value};
use crate::synth::Census;

/// Something that the search gave up, to end with an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compromise {
    /// It did not settle, and went on with fewer kinds of clause.
    FewerClauses,
    /// It ran short of time, and did the same.
    OutOfTime,
    /// A clause's text did not compile, or did not mean what the search took it to.
    RetractedClause,
    /// A clause that cannot be chance was left out, since it is not inductive.
    UnprovedClause,
    /// Such a clause was put in all the same, since the module misbehaves without it.
    NotInductive,
}

impl Compromise {
    fn gap(self) -> &'static str {
        match self {
            Self::FewerClauses => {
                "The search did not settle on a short invariant, so only the surest clauses were kept."
            }
            Self::OutOfTime => "Time ran short, so only the surest clauses were kept. Allow more with --timeout.",
            Self::RetractedClause => "A clause was left out because repok could not write it as OCaml.",
            Self::UnprovedClause => {
                "The first observed clause is unlikely to be chance, but it depends on one that repok did not find."
            }
            Self::NotInductive => {
                "The invariant held of every value that calls built, but is not inductive: it depends on a clause that repok did not find."
            }
        }
    }
}

/// The clause that a value breaks, and the part of it that does, with its type.
pub struct Offence {
    pub clause: Rc<Clause>,
    pub part: Option<(TypeId, Value)>,
}

pub struct Answer<'a> {
    pub invariant: &'a Invariant,
    pub text: &'a Given,
    /// Whether it has every clause with enough evidence, and not only those that a specification needs.
    pub is_strongest: bool,
    pub compromises: &'a [Compromise],
    /// A value that it accepts, and on which the module misbehaves.
    pub survivor: Option<Counterexample>,
    /// The operation that gave the contents of each value, if any could.
    pub reader: Option<OpId>,
    /// For each call that was set aside, what is wrong with the value that it made.
    pub offences: Vec<Option<Offence>>,
}

impl Reporter<'_> {
    pub fn clause(
        &self,
        heap: &Heap,
        invariant: &Invariant,
        clause: &Clause,
        rejected: Option<Value>,
        because: String,
    ) -> ClauseReport {
        let says = emit::sentence(self.plan.signature, self.layout, invariant, clause);
        ClauseReport { says, rules_out: rejected.map(|value| self.display(heap, value)), because }
    }

    /// Why a clause is there: the harm that it prevents, or else the number of values that bear it out.
    pub fn reason(&self, prevented: Option<&Counterexample>, values: usize) -> String {
        match prevented.and_then(|found| Some((found.op?, found.harm))) {
            Some((op, harm)) => format!("{} {} a value without it", self.name(op), symptom(harm)),
            None => format!("it is true of all {values} values that calls built"),
        }
    }

    pub fn inferred(&self, heap: &Heap, explorer: &Explorer<'_>, answer: &Answer<'_>) -> Report {
        let description = &self.module.description;
        let name = format!("{}.{}", description.path, description.type_name);
        let gaps = if answer.is_strongest { self.gaps(heap, explorer, answer) } else { Vec::new() };
        let counted =
            [(gaps.len(), "gap"), (explorer.set_aside.len(), "finding")].into_iter().filter(|(count, _)| *count > 0);
        let counted: Vec<String> = counted.map(|(count, noun)| super::scanning::counted(count, noun)).collect();
        let doubt = if counted.is_empty() { String::new() } else { format!(", with {}", counted.join(" and ")) };
        let message = match (answer.invariant.clauses.is_empty(), answer.is_strongest) {
            (true, true) if !gaps.is_empty() => {
                format!("Found no clause for {name}{doubt}: its invariant may be more than `true`.")
            }
            (true, true) => format!(
                "The invariant of {name} is `true`: no condition that repok can express is both true of all its values and inductive."
            ),
            (true, false) => format!("The invariant of {name} is `true`: the specification holds of every value."),
            (false, true) if answer.compromises.contains(&Compromise::NotInductive) => {
                format!("Found an invariant of {name}{doubt}.")
            }
            (false, true) => format!("Found an inductive invariant of {name}{doubt}."),
            (false, false) => format!("Found a sufficient, inductive invariant of {name}."),
        };
        let mut report = self.tested(heap, explorer, Some(answer.text), Status::Invariant, message);
        if gaps.is_empty() && answer.is_strongest {
            let tested = answer.reader.map_or(String::new(), |reader| {
                format!(", or tell it from another with the same {}", self.name(reader))
            });
            report
                .notes
                .push(format!("No value that it accepts made an operation crash or raise out of turn{tested}."));
        }
        report.gaps = gaps;
        report.inductive = answer.compromises.contains(&Compromise::NotInductive).then_some(false);
        self.add_findings(&mut report, heap, &explorer.set_aside, answer);
        let (signature, types) = (self.plan.signature, &self.plan.signature.types);
        let is_function =
            |&part: &_| matches!(types[part], Type::Arrow { .. } | Type::Seq { .. }) && types.ordering(part).is_none();
        if types.contents(signature.repr()).iter().any(is_function) {
            report.notes.push("Part of the type was treated as opaque: it is a function.".to_owned());
        }
        if !answer.invariant.clauses.is_empty() && !explorer.is_thin() {
            report.notes.extend(self.unchecked(explorer));
        }
        report
    }

    fn gaps(&self, heap: &Heap, explorer: &Explorer<'_>, answer: &Answer<'_>) -> Vec<Gap> {
        let (signature, pool, mut reasons) = (self.plan.signature, explorer.pool.values(), Vec::new());
        if explorer.is_thin() {
            let starved = explorer.starved();
            let cause = match starved.is_empty() {
                true if explorer.is_trickling => {
                    "Calls seldom made a new one; gen_ functions in --spec could supply better arguments".to_owned()
                }
                true => "Most were too large to read".to_owned(),
                false => format!(
                    "Few or no calls of {} succeeded; gen_ functions in --spec could supply their arguments",
                    self.names(starved)
                ),
            };
            reasons.push(format!("Too few values were built to tell what all are like ({}). {cause}.", pool.len()));
        }
        if self.module.description.has_made_up_container() {
            reasons.push("The functor's argument has a made-up container, so only the surest clauses were kept. Apply it to a real one.".to_owned());
        }
        let missing = Census::take(signature, heap, pool).missing(signature);
        reasons.extend(
            (!missing.is_empty()).then(|| format!("No call was seen to build a value with {}.", listed(&missing))),
        );
        for part in signature.types.contents(signature.repr()) {
            // A Bigarray holds plain numbers, and its length is known.
            if let Type::Opaque { reason, storage: None | Some(Storage::Block), is_extensible } = &signature.types[part]
                && (!is_extensible || part == signature.repr())
            {
                reasons.push(format!("repok cannot look inside part of the type: {reason}."));
            }
            if let Type::Key { name, repr, .. } = &signature.types[part]
                && signature.types.closure(*repr).contains(&signature.repr())
            {
                reasons.push(format!(
                    "repok cannot look inside part of the type: only the functor's argument can open {name}."
                ));
            }
        }
        reasons.extend(answer.compromises.iter().map(|compromise| compromise.gap().to_owned()));
        let mut seen = std::collections::BTreeSet::new();
        let plain = reasons.into_iter().filter(|says| seen.insert(says.clone())).map(|says| Gap { says, value: None });
        let shown = answer.survivor.iter().map(|found| Gap {
            says: format!(
                "{} {} a value that the invariant accepts.",
                found.op.map_or("A call", |op| self.name(op)),
                symptom(found.harm)
            ),
            value: Some(found.inputs.iter().map(|&input| self.display(heap, input)).collect::<Vec<_>>().join(" and ")),
        });
        shown.chain(plain).collect()
    }

    pub fn not_inferred(&self, heap: &Heap, explorer: &Explorer<'_>, ending: &Ending) -> Report {
        let by_hand = "Write one by hand, and test it with `repok check`.";
        let message = match ending {
            Ending::Violated(_) => {
                "A property fails on values that public calls can build, but no short script was found. Try another --seed.".to_owned()
            }
            Ending::TooLong => format!("No short invariant describes these values. {by_hand}"),
            Ending::OutOfRounds => format!("The search did not settle on an invariant. {by_hand}"),
            _ => format!("No invariant that repok can express is both sufficient and inductive. {by_hand}"),
        };
        let mut report = self.tested(heap, explorer, None, Status::GaveUp, message);
        if let Ending::Violated(found) = ending {
            report.counterexample = Some(self.describe(heap, found));
        }
        report
    }
}

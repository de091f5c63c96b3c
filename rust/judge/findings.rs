//! Decides the findings of a scan: few, each with one cause, and the surest first.
//!
//! Each call that went wrong is a *lead*. Some are excused, and the report says so. The scripts of the rest are run alone,
//! and those that fail are merged by their causes.

use std::cmp::Reverse;

use super::blame::Dissent;
use super::causes::{Audit, Case, Culprit};
use super::documentation::precondition;
use super::limits::{CRASH_SUPPORT, FEW_STEPS, INVARIANT_SUPPORT, SMALL_NUMBER, STATED_SUPPORT, TINY_NUMBER};
use super::record::{About, Decided, Judge};
use super::rules::Rule;
use crate::exec::Failure;
use crate::explore::{Explorer, Fault, Finding, Input, Step};
use crate::lang::{Description, HUGE, Heap, OpId, Param, Role, Type};
use crate::model::names::conventional;

/// What shows a fault.
#[derive(Clone, Copy)]
pub enum Basis<'a> {
    /// A run that breaks the module's own invariant.
    Stated(&'a Finding),
    /// A run that breaks an inferred clause.
    Inferred(&'a Finding),
    Dissent(&'a Dissent),
    Violation(&'a Case),
    Crash(&'a Finding),
}

#[derive(Clone)]
pub struct Lead<'a> {
    /// The operation at fault.
    pub op: OpId,
    pub basis: Basis<'a>,
    is_extreme: bool,
    /// Whether it may be meant.
    is_question: bool,
    support: u32,
    /// The other operations of its script that could be its cause.
    earlier: Vec<OpId>,
}

/// All that a scan of one type has met.
#[derive(Clone, Copy)]
pub struct Faults<'a> {
    pub description: &'a Description,
    pub heap: &'a Heap,
    pub explorer: &'a Explorer<'a>,
    pub stated: &'a [Finding],
    pub inferred: &'a [Finding],
    pub dissents: &'a [Dissent],
    pub audit: &'a Audit,
}

#[derive(Default)]
pub struct Findings<'a> {
    /// Each with the other operations that it shows through.
    pub reported: Vec<(Lead<'a>, Vec<OpId>)>,
    /// The departures from convention, the likeliest faults first.
    pub questions: Vec<Lead<'a>>,
    /// One for each operation that has no finding, with the rule that excuses it.
    pub excused: Vec<(Lead<'a>, Rule)>,
    /// Those that the specification accepts.
    pub accepted: Vec<Lead<'a>>,
    pub hazards: Vec<&'a Finding>,
}

impl Lead<'_> {
    /// The place of the assertion or the match that it fails.
    fn failed_assertion(&self) -> Option<&str> {
        if let Fault::Hazard(Failure::Assertion(place)) = &self.basis.run().fault { Some(place) } else { None }
    }

    /// Whether its script is to fail by not ending.
    pub fn is_loop(&self) -> bool {
        matches!(self.basis, Basis::Crash(Finding { fault: Fault::Hazard(failure), .. }) if failure.is_greedy())
    }
}

impl<'a> Basis<'a> {
    pub fn run(self) -> &'a Finding {
        match self {
            Self::Stated(run) | Self::Inferred(run) | Self::Crash(run) => run,
            Self::Violation(case) => &case.finding,
            Self::Dissent(dissent) => &dissent.witness,
        }
    }
}

impl<'a> Faults<'a> {
    fn name(&self, op: OpId) -> &'a str {
        &self.description.signature.operations[op].name
    }

    fn lead(&self, op: OpId, basis: Basis<'a>) -> Lead<'a> {
        let run = basis.run();
        let is_own = self.name(run.last_op()) == self.name(op);
        // A value that has broken one clause soon breaks another, whichever operation comes next.
        let counts =
            |op: &OpId| matches!(basis, Basis::Inferred(_) | Basis::Dissent(_)) || !self.audit.basic.contains(op);
        let earlier = run.program.steps.iter().rev().skip(is_own.into()).map(|step| step.op).filter(counts);
        let (support, earlier) = match basis {
            Basis::Stated(_) => (STATED_SUPPORT, Vec::new()),
            Basis::Inferred(_) | Basis::Dissent(_) => (INVARIANT_SUPPORT, earlier.collect()),
            Basis::Violation(case) => (case.violation.support.max(INVARIANT_SUPPORT + 1), earlier.collect()),
            Basis::Crash(_) => (CRASH_SUPPORT, earlier.collect()),
        };
        let is_question = match basis {
            Basis::Violation(case) => case.violation.is_question,
            Basis::Dissent(dissent) => !dissent.is_sure,
            _ => false,
        };
        Lead { op, basis, is_question, is_extreme: run.program.is_extreme(self.heap), support, earlier }
    }

    fn has_doubtful_argument(&self, judge: &Judge, run: &Finding) -> bool {
        judge.fires(Rule::DoubtfulArgument, run.program.has_doubtful_argument(&self.description.signature))
    }

    /// Whether a call that does not return had so little to do that it must be in a loop.
    fn is_small(&self, hazard: &Finding) -> bool {
        let steps = &hazard.program.steps;
        steps.len() <= FEW_STEPS
            && steps.iter().all(|step| step.times() == 1)
            && hazard.program.is_within(self.heap, 0..=SMALL_NUMBER)
    }

    /// Whether the caller may have asked for endless work: by a function, by a value that has one in it, or by a number
    /// in which the work is exponential.
    fn may_be_endless(&self, hazard: &Finding) -> bool {
        let signature = &self.description.signature;
        let types = &self.description.signature.types;
        let is_open = |ty| types.is_deferred(ty) || matches!(types[ty], Type::Arrow { .. } | Type::Opaque { .. });
        let takes_function =
            |op: OpId| signature.params(op).iter().any(|param| is_open(param.ty) && types.ordering(param.ty).is_none());
        let is_exponent = |(arg, param): (&Input, &Param)| matches!((arg, &types[param.ty]), (Input::Plain(number), Type::Int { .. }) if number.as_int() > Some(TINY_NUMBER));
        let last = hazard.program.steps.last();
        last.is_some_and(|last| std::iter::zip(&last.args, signature.params(last.op)).any(is_exponent))
            || hazard
                .program
                .steps
                .iter()
                .any(|step| takes_function(step.op) || signature.operations[step.op].role == Role::Foreign)
            || types.contents(signature.repr()).into_iter().any(|part| is_open(part) && types.ordering(part).is_none())
    }

    /// The operation that was given a large number before a crash. That may be an index out of range, which it trusted.
    fn misled(&self, hazard: &Finding) -> Option<OpId> {
        let is_large = &mut |input: &Input| matches!(input, Input::Plain(value) if value.as_int() > Some(SMALL_NUMBER));
        let signature = &self.description.signature;
        let mut earlier = hazard.program.steps.iter().rev().skip(1);
        matches!(hazard.fault, Fault::Hazard(Failure::Crashed(_))).then_some(())?;
        let has_index = |step: &&Step| {
            let mut given = std::iter::zip(&step.args, signature.params(step.op));
            self.explorer.plan.takes_subject(step.op)
                && given.any(|(arg, param)| {
                    signature.types.any(param.ty, |part| matches!(part, Type::Int { .. })) && arg.any(is_large)
                })
        };
        earlier.find(has_index).map(|step| step.op)
    }

    /// The operation that has just changed a value round which a mere reader then goes for ever.
    fn tangler(&self, hazard: &Finding) -> Option<OpId> {
        let ([.., before, last], plan) = (&hazard.program.steps[..], self.explorer.plan) else { return None };
        let is_special = plan.takes_subject(before.op)
            && !self.audit.is_reading(plan, before.op)
            && !self.audit.basic.contains(&before.op);
        let is_loop = matches!(&hazard.fault, Fault::Hazard(failure) if failure.is_greedy());
        (is_loop && is_special && last.args.len() == 1 && self.audit.is_reading(plan, last.op)).then_some(before.op)
    }

    /// Whether a hazard is only a question. It is neither that nor a fault for the rule that is given, or as an extreme case.
    fn as_crash(&self, judge: &Judge, hazard: &Finding) -> Result<bool, Option<Rule>> {
        let may_be_demand = match &hazard.fault {
            Fault::Hazard(Failure::Crashed(_)) => false,
            Fault::Hazard(Failure::Assertion(_)) if hazard.program.is_extreme(self.heap) => return Err(None),
            Fault::Hazard(Failure::Assertion(text)) => {
                text.ends_with("Assertion failed") && !self.description.is_dead_end(text)
            }
            // One large allocation is no loop.
            Fault::Hazard(Failure::OutOfMemory) => return Err(None),
            Fault::Hazard(failure) if failure.is_greedy() && self.is_small(hazard) => self.may_be_endless(hazard),
            _ => return Err(None),
        };
        let rule = self
            .has_doubtful_argument(judge, hazard)
            .then_some(Rule::DoubtfulArgument)
            .or_else(|| judge.when(Rule::MadeUpArgument, !self.description.has_lawful_arguments()));
        rule.map_or_else(|| Ok(judge.fires(Rule::AssertedPrecondition, may_be_demand)), |rule| Err(Some(rule)))
    }

    /// Every lead that has a sound script. The others go to `findings`.
    fn leads(&self, judge: &Judge, findings: &mut Findings<'a>) -> Vec<Lead<'a>> {
        let signature = &self.description.signature;
        let mut is_sound = |lead: &Lead<'a>| {
            let is_doubtful = self.has_doubtful_argument(judge, lead.basis.run());
            findings.excused.extend(is_doubtful.then(|| (lead.clone(), Rule::DoubtfulArgument)));
            !is_doubtful
        };
        let stated = self.stated.iter().map(|run| self.lead(run.op(signature), Basis::Stated(run)));
        let mut leads: Vec<Lead<'a>> = stated.filter(&mut is_sound).collect();
        // That arithmetic wraps around is no surprise, and so no question.
        let is_worth_it = |case: &&Case| {
            !case.violation.is_question
                || case.violation.culprit.is_none()
                || case.finding.program.is_within(self.heap, -HUGE + 1..=HUGE - 1)
        };
        let cases = self
            .audit
            .cases
            .iter()
            .filter(is_worth_it)
            .filter(|case| is_sound(&self.lead(case.finding.last_op(), Basis::Violation(case))));
        let (asked, sure): (Vec<&Case>, Vec<&Case>) = cases.partition(|case| case.violation.is_question);
        let culprit = |run: &Finding| Culprit { op: run.op(signature), is_extreme: run.program.is_extreme(self.heap) };
        let dissenting = self.dissents.iter().filter(|dissent| dissent.is_sure).map(|dissent| &dissent.witness);
        let mut known: Vec<Culprit> =
            self.explorer.set_aside.iter().chain(self.stated).chain(dissenting).map(culprit).collect();
        for cases in [sure, asked] {
            let causes = self.audit.causes(judge, self.explorer.plan, self.heap, cases, &known);
            known.extend(causes.iter().map(|(cause, _)| *cause));
            leads.extend(causes.into_iter().map(|(cause, case)| self.lead(cause.op, Basis::Violation(case))));
        }
        let inferred = self.inferred.iter().map(Basis::Inferred).chain(self.dissents.iter().map(Basis::Dissent));
        leads.extend(inferred.map(|basis| self.lead(basis.run().op(signature), basis)).filter(is_sound));
        for hazard in &self.explorer.hazards {
            let op = hazard.op(signature);
            match self.as_crash(judge, hazard) {
                Ok(is_question) => {
                    let misled = self.misled(hazard).filter(|_| judge.fires(Rule::AssertedPrecondition, true));
                    let tangler = self.tangler(hazard).filter(|_| judge.fires(Rule::NeededCall, true));
                    let lead = self.lead(misled.or(tangler).unwrap_or(op), Basis::Crash(hazard));
                    leads.push(Lead { is_question: is_question || misled.is_some(), ..lead })
                }
                Err(rule) => {
                    judge.decide(About::Fault(op), Decided::Hazard, rule);
                    findings.hazards.push(hazard);
                }
            }
        }
        leads
    }

    /// The operation that only makes a bad value in this lead, as it may if its arguments break a precondition.
    fn maker(lead: &Lead<'_>) -> Vec<OpId> {
        match lead.basis {
            Basis::Violation(case) if case.probe().is_some() => vec![lead.op, case.finding.last_op()],
            Basis::Violation(case) if lead.op == case.finding.last_op() => Vec::new(),
            _ => vec![lead.op],
        }
    }

    /// Moves to `findings` the leads that need a bad value from an operation which asks something of its caller.
    fn excuse_demands(&self, judge: &Judge, leads: &mut Vec<Lead<'a>>, findings: &mut Findings<'a>) {
        let demand = |op: OpId| Some((op, precondition(judge, self.description, self.name(op))?));
        let demanding: Vec<(OpId, Rule)> = leads.iter().flat_map(Self::maker).filter_map(demand).collect();
        leads.retain(|lead| {
            let involved = Self::maker(lead).into_iter().take(1).chain(lead.earlier.iter().copied());
            let excuse =
                involved.filter_map(|op| demanding.iter().find(|(known, _)| self.name(*known) == self.name(op))).next();
            findings.excused.extend(excuse.map(|&(op, rule)| (Lead { op, ..lead.clone() }, rule)));
            excuse.is_none()
        });
    }

    /// Whether one fault is that of `cause`: the operation is the same under another name, or calls it, or needs its result.
    fn comes_of(&self, lead: &Lead<'_>, cause: &Lead<'_>) -> bool {
        let (name, culprit) = (self.name(lead.op), self.name(cause.op));
        let uses = self.description.definitions.get(name).map_or(&[][..], |source| &source.uses);
        let is_guess = cause.is_question && matches!(cause.basis, Basis::Dissent(_));
        (cause.is_question, cause.is_extreme) <= (lead.is_question, lead.is_extreme)
            && (!is_guess || lead.op == cause.op && matches!(lead.basis, Basis::Dissent(_)))
            && (conventional(name) == conventional(culprit)
                || uses.iter().any(|used| used == culprit)
                || lead.failed_assertion().is_some_and(|own| Some(own) == cause.failed_assertion())
                || lead.earlier.iter().any(|&op| self.name(op) == culprit))
    }

    /// One lead for each cause, with the other operations that it shows through.
    fn merged(&self, judge: &Judge, leads: &[Lead<'a>]) -> Vec<(Lead<'a>, Vec<OpId>)> {
        let all = 0..leads.len();
        let is_above = |cause: usize, other: usize| {
            cause != other
                && self.comes_of(&leads[other], &leads[cause])
                && ((leads[cause].op, cause) < (leads[other].op, other) || !self.comes_of(&leads[cause], &leads[other]))
        };
        let is_merged = |&index: &usize| judge.fires(Rule::SameCause, all.clone().any(|cause| is_above(cause, index)));
        let (others, causes): (Vec<usize>, Vec<usize>) = all.clone().partition(is_merged);
        for &other in &others {
            judge.decide(About::Fault(leads[other].op), Decided::Merged, Some(Rule::SameCause));
        }
        let with_others = |cause: usize| {
            let mut shown: Vec<OpId> = others
                .iter()
                .filter(|&&other| is_above(cause, other) && !leads[other].is_question)
                .map(|&other| leads[other].op)
                .collect();
            shown.retain(|&op| self.name(op) != self.name(leads[cause].op));
            shown.sort_by_key(|&op| self.name(op));
            (leads[cause].clone(), shown)
        };
        causes.into_iter().map(with_others).collect()
    }

    /// `run_scripts` says of each lead whether its script passes when it is all that a process does. The script is what
    /// users get, so it has the last word.
    pub fn findings(&self, judge: &Judge, run_scripts: impl FnOnce(&[Lead<'a>]) -> Vec<bool>) -> Findings<'a> {
        let mut findings = Findings::default();
        let mut leads = self.leads(judge, &mut findings);
        let has_lead = |hazard: &Finding| {
            leads.iter().any(|lead| self.name(lead.op) == self.name(hazard.op(&self.description.signature)))
        };
        let is_accepted = |op: OpId| self.description.accepted.iter().any(|accepted| accepted == self.name(op));
        findings.hazards.retain(|hazard| {
            let is_shown = matches!(hazard.fault, Fault::Hazard(_)) && has_lead(hazard);
            !is_shown && !is_accepted(hazard.op(&self.description.signature))
        });
        self.excuse_demands(judge, &mut leads, &mut findings);
        leads.sort_by_key(|lead| {
            (
                lead.is_question,
                lead.is_extreme,
                self.name(lead.op).contains('.'),
                Reverse(lead.support),
                lead.basis.run().program.steps.len(),
            )
        });
        let mut passes = run_scripts(&leads).into_iter();
        let passing = leads.extract_if(.., |_| judge.fires(Rule::ScriptPasses, passes.next() != Some(false)));
        for lead in passing {
            match lead.basis {
                // It is only slow, or wants much memory.
                Basis::Crash(hazard) if lead.is_loop() => findings.hazards.push(hazard),
                _ => findings.excused.push((lead, Rule::ScriptPasses)),
            }
        }

        for (lead, others) in self.merged(judge, &leads) {
            let op = lead.op;
            let decided = if is_accepted(op) {
                findings.accepted.push(lead);
                Decided::Accepted
            } else if lead.is_question {
                findings.questions.push(lead);
                Decided::Question
            } else {
                findings.reported.push((lead, others));
                Decided::Finding
            };
            judge.decide(About::Fault(op), decided, None);
        }
        let mut named: Vec<&str> = leads.iter().map(|lead| self.name(lead.op)).collect();
        findings.excused.retain(|(lead, rule)| {
            judge.decide(About::Fault(lead.op), Decided::Excused, Some(*rule));
            let is_new = !named.contains(&self.name(lead.op));
            named.push(self.name(lead.op));
            is_new
        });
        findings
    }
}

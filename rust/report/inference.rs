//! Words the outcome of an inference, and where the invariant may be incomplete.

use super::phrases::{counted, listed};
use super::reporter::symptom;
use super::{ClauseReport, Gap, Report, Reporter, Status};
use crate::emit::{self, Given};
use crate::explore::Explorer;
use crate::infer::{Answer, Conclusion, Ending, Outcome, ReasonedClause};
use crate::judge::shortfalls::is_thin;
use crate::judge::{Compromise, Doubt, Scarcity};
use crate::lang::{Clause, Counterexample, Heap, Type, Value};
use crate::load::Error;

fn compromise(compromise: Compromise) -> &'static str {
    match compromise {
        Compromise::FewerClauses => {
            "The search did not settle on a short invariant, so only the surest clauses were kept."
        }
        Compromise::OutOfTime => "Time ran short, so only the surest clauses were kept. Allow more with --timeout.",
        Compromise::RetractedClause => {
            "A clause was left out, since its text does not compile, or rejects a value that repok could not read."
        }
        Compromise::UnprovedClause => {
            "A clause that held in every test is left out, since it depends on one that repok did not find."
        }
        Compromise::InductionUntested => {
            "The invariant held of every value that calls built. No call could be made on any other, to see whether it is enough."
        }
    }
}

impl Reporter<'_> {
    /// `given` is the text of the conclusion's invariant.
    pub fn inferred(
        &self,
        heap: &Heap,
        explorer: &Explorer<'_>,
        conclusion: &Conclusion,
        given: &Given,
    ) -> Result<Report, Error> {
        let mut report = match &conclusion.outcome {
            Outcome::Found(answer) => self.answer(heap, explorer, conclusion, answer, given),
            Outcome::GaveUp(ending, last) => {
                let mut report = self.not_inferred(heap, explorer, ending)?;
                let shown = if let Ending::Violated(found) = ending { Some(found) } else { last.as_ref() };
                report.counterexample = shown.map(|found| self.describe(heap, found));
                report
            }
            Outcome::Violation(finding) => return Ok(self.violation(heap, explorer, finding, None)),
            Outcome::NothingTested => return Ok(self.nothing_tested(heap, explorer)),
            Outcome::Uncompiled(error) => {
                let text = given.text.as_deref().unwrap_or_default();
                return Err(Error::Run(format!(
                    "The inferred invariant does not compile, which is a fault in repok.\n{error}\n{text}"
                )));
            }
        };
        report.stats.rounds = conclusion.rounds;
        if conclusion.rounds > 0 {
            let clause = |ReasonedClause { clause, rejected, prevented }: &ReasonedClause| {
                self.clause(heap, conclusion, clause, *rejected, prevented.as_ref())
            };
            report.invariant.clone_from(&given.text);
            report.clauses = conclusion.clauses.iter().map(clause).collect();
        }
        Ok(report)
    }

    /// A clause is there for the harm that it prevents, or else for the number of values that bear it out.
    fn clause(
        &self,
        heap: &Heap,
        conclusion: &Conclusion,
        clause: &Clause,
        rejected: Option<Value>,
        prevented: Option<&Counterexample>,
    ) -> ClauseReport {
        let because = match prevented.and_then(|found| Some((found.op?, found.harm))) {
            Some((op, harm)) => format!("{} {} a value without it", self.name(op), symptom(harm)),
            None => {
                let source = self
                    .plan
                    .signature
                    .formula_in(&clause.body)
                    .map(|formula| format!("it was read off line {}, and ", formula.line));
                format!(
                    "{}it is true of all {} values that calls built",
                    source.unwrap_or_default(),
                    conclusion.positives
                )
            }
        };
        let says = emit::sentence(self.plan.signature, self.layout, &conclusion.invariant, clause);
        ClauseReport { says, rules_out: rejected.map(|value| self.display(heap, value)), because }
    }

    fn headline(&self, answer: &Answer, is_trivial: bool) -> String {
        let description = &self.module.description;
        let name = format!("{}.{}", description.path, description.type_name);
        let counts = [(answer.doubts.len(), "gap"), (answer.findings.len(), "finding")]
            .into_iter()
            .filter(|(count, _)| *count > 0);
        let counts: Vec<String> = counts.map(|(count, noun)| counted(count, noun)).collect();
        let doubt = if counts.is_empty() { String::new() } else { format!(", with {}", counts.join(" and ")) };
        match (is_trivial, answer.is_strongest) {
            (true, true) if !answer.doubts.is_empty() => {
                format!("Found no clause for {name}{doubt}: its invariant may be more than `true`.")
            }
            (true, true) => format!(
                "The invariant of {name} is `true`: no condition that repok can express is both true of all its values and inductive."
            ),
            (true, false) => format!("The invariant of {name} is `true`: the specification holds of every value."),
            (false, true) if !answer.is_inductive => format!("Found an invariant of {name}{doubt}."),
            (false, true) => format!("Found an inductive invariant of {name}{doubt}."),
            (false, false) => format!("Found a sufficient, inductive invariant of {name}."),
        }
    }

    fn answer(
        &self,
        heap: &Heap,
        explorer: &Explorer<'_>,
        conclusion: &Conclusion,
        answer: &Answer,
        given: &Given,
    ) -> Report {
        let signature = self.plan.signature;
        let invariant = &conclusion.invariant;
        let mut report = self.tested(
            heap,
            explorer,
            Some(given),
            Status::Invariant,
            self.headline(answer, invariant.clauses.is_empty()),
        );
        report.gaps = answer.doubts.iter().map(|doubt| self.gap(heap, explorer, doubt)).collect();
        report.observed = answer
            .observed
            .iter()
            .map(|seen| self.clause(heap, conclusion, &seen.clause, Some(seen.value), None))
            .collect();
        report.stats.final_tests = answer.final_tests;
        for (run, offence) in std::iter::zip(&answer.findings, &answer.offences) {
            report.findings.push(self.breach(heap, run, given, offence.as_ref().map(|offence| (invariant, offence))));
        }
        let assumes: Vec<String> =
            explorer.set_aside.iter().filter_map(|run| emit::precondition(signature, run)).collect();
        report.assumes = (!assumes.is_empty()).then(|| assumes.join("\n"));
        if answer.doubts.is_empty() && answer.behaves {
            let tested = answer.reader.map_or(String::new(), |reader| {
                format!(", or tell it from another with the same {}", self.name(reader))
            });
            report
                .notes
                .push(format!("No value that it accepts made an operation crash or raise unexpectedly{tested}."));
        }
        let types = &signature.types;
        let is_function =
            |&part: &_| matches!(types[part], Type::Arrow { .. } | Type::Seq { .. }) && types.ordering(part).is_none();
        if types.contents(signature.repr()).iter().any(is_function) {
            report.notes.push("Part of the type was treated as opaque: it is a function.".to_owned());
        }
        // The gap of a thin pool names the same operations.
        if !is_thin(explorer) || !answer.is_strongest {
            report.notes.extend(self.unchecked(explorer));
        }
        report
    }

    /// Lines of units, as `ring.ml:12, 40`.
    fn lines(&self, sites: &[(String, u32)]) -> String {
        let shown = |(index, (unit, line)): (usize, &(String, u32))| match index > 0 && sites[index - 1].0 == *unit {
            true => line.to_string(),
            false => format!("{}:{line}", self.module.source_of(unit).rsplit('/').next().unwrap_or_default()),
        };
        let shown: Vec<String> = sites.iter().enumerate().map(shown).collect();
        listed(&shown)
    }

    fn gap(&self, heap: &Heap, explorer: &Explorer<'_>, doubt: &Doubt) -> Gap {
        let says = match doubt {
            Doubt::Misbehaves(found) => {
                let culprit = found.op.map_or("A call", |op| self.name(op));
                let values: Vec<String> = found.inputs.iter().map(|&input| self.display(heap, input)).collect();
                let says = format!("{culprit} {} a value that the invariant accepts.", symptom(found.harm));
                return Gap { says, value: Some(values.join(" and ")) };
            }
            Doubt::ThinPool(scarcity) => {
                let cause = match scarcity {
                    Scarcity::Trickling => "Calls seldom made a new one; gen_ functions in --spec could supply better arguments".to_owned(),
                    Scarcity::TooLarge => "Most were too large to read".to_owned(),
                    Scarcity::Starved(starved) => format!("Few or no calls of {} succeeded; gen_ functions in --spec could supply their arguments", self.names(starved.iter().copied())),
                };
                format!("Too few values were built to tell what all are like ({}). {cause}.", explorer.pool.values().len())
            }
            Doubt::MadeUpContainer => "The functor's argument has a made-up container, so only the surest clauses were kept. Apply it to a real one.".to_owned(),
            Doubt::Uncounted => "The code could not be compiled again to see which parts run, so only the surest clauses were kept.".to_owned(),
            Doubt::Undefined(field, line) => format!("Line {line} works {field} out from other fields, and no clause says how."),
            Doubt::Unbounded(field, line, largest) => format!("Line {line} writes {field} after a test of its arguments. It was never above {largest}, and no clause bounds it."),
            Doubt::Foreign => "C code may write part of the type, and repok cannot read that code.".to_owned(),
            Doubt::Unrun(sites) => format!("Some code that writes the type never ran: {}.", self.lines(sites)),
            Doubt::Unsettled(clause, op) => {
                let says = self.sentence(clause);
                format!("Every operation but {} keeps this: {says}. If that is meant, {0} is at fault.", self.name(*op))
            }
            Doubt::Unbuilt(constructors) => format!("No call was seen to build a value with {}.", listed(constructors)),
            Doubt::Opaque(reason) => format!("repok cannot look inside part of the type: {reason}."),
            Doubt::Sealed(name) => format!("repok cannot look inside part of the type: only the functor's argument can open {name}."),
            Doubt::Compromise(made) => compromise(*made).to_owned(),
        };
        Gap { says, value: None }
    }

    fn not_inferred(&self, heap: &Heap, explorer: &Explorer<'_>, ending: &Ending) -> Result<Report, Error> {
        let by_hand = "Write one by hand, and test it with `repok check`.";
        let message = match ending {
            Ending::Stopped(stop) => return self.stopped(heap, explorer, stop.clone()),
            Ending::Violated(_) => "A property fails on values that public calls can build, but no short script was found. Try another --seed.".to_owned(),
            Ending::TooLong(_) => format!("No short invariant describes these values. {by_hand}"),
            Ending::OutOfRounds => format!("The search did not settle on an invariant. {by_hand}"),
            Ending::NoCandidate => format!("No invariant that repok can express is both sufficient and inductive. {by_hand}"),
            Ending::Untested => "Too few calls could be made to test an invariant. Supply arguments with gen_ functions in --spec, or leave out unsafe operations with --skip.".to_owned(),
        };
        Ok(self.tested(heap, explorer, None, Status::GaveUp, message))
    }
}

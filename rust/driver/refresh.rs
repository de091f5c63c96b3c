//! Infers an invariant again, and keeps what its maintainer has written.
//!
//! The committed text loses each clause that no longer compiles or holds, and nothing else. Whatever is inferred and
//! does not follow from the rest is added after it. Only a text that has nothing of its own left is replaced.

use std::path::Path;

use super::check::check_text;
use super::inference::{Faults, Inferred, infer_loaded};
use super::refuted;
use super::session::{Clock, Session};
use crate::emit::{self, amend};
use crate::explore::Inspection;
use crate::infer::Budget;
use crate::lang::{Heap, Invariant};
use crate::load::{Error, read_text};
use crate::report::{Report, Status};

/// How many forged values a clause must hold of, to follow from the committed text.
const FORGERIES: usize = 20_000;
/// What a compiler's message calls the file.
const SHOWN: &str = "the committed invariant";

/// Why a text cannot stand.
enum Trouble {
    /// It no longer compiles: at this byte, if the compiler says where.
    Stale(Option<usize>),
    /// This clause fails, by its words.
    Broken(String),
}

/// The byte that a compiler's message is about.
fn position(said: &str, text: &str) -> Option<usize> {
    let number = |after: &str| {
        said.split_once(after)?
            .1
            .trim_start_matches(['s', ' '])
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    let line = number(&format!("\"{SHOWN}\", line"))?;
    Some(text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum::<usize>() + number(", characters")?)
}

fn trouble(session: &Session<'_>, clock: &Clock<'_>, text: &str) -> Result<Option<Trouble>, Error> {
    match check_text(session, clock, text, SHOWN) {
        Ok(Report { status: Status::Violation, blame: Some(blame), .. }) => {
            Ok(Some(Trouble::Broken(blame.clause().to_owned())))
        }
        Ok(Report { status: Status::GaveUp, message, .. }) => Err(Error::Run(message)),
        Ok(_) => Ok(None),
        Err(Error::Compile(said) | Error::Input(said)) => Ok(Some(Trouble::Stale(position(&said, text)))),
        Err(other) => Err(other),
    }
}

/// The text without the clauses that cannot stand, unless that leaves none. Each of those gets a note.
fn pruned(
    session: &Session<'_>,
    clock: &Clock<'_>,
    mut text: String,
    notes: &mut Vec<String>,
) -> Result<Option<String>, Error> {
    while let Some(found) = trouble(session, clock, &text)? {
        let spans = session.module.conjuncts(&text).unwrap_or_default();
        let (culprit, why) = match &found {
            Trouble::Stale(at) => {
                let around = spans.iter().filter(|(start, end)| at.is_some_and(|at| (*start..*end).contains(&at)));
                (around.min_by_key(|(start, end)| end - start), "compiles")
            }
            Trouble::Broken(clause) => {
                // The clause that fails may be in a helper of the module's.
                let cures =
                    |span: &&_| matches!(trouble(session, clock, &amend::without_clause(&text, **span)), Ok(None));
                let named = spans.iter().find(|span| amend::clause(&text, **span) == *clause);
                (named.or_else(|| spans.iter().find(cures)), "holds")
            }
        };
        let Some(&span) = culprit else {
            notes.push(format!("The committed invariant no longer {why}, so it is replaced."));
            return Ok(None);
        };
        notes.push(format!("A committed clause no longer {why}, so it is taken out: {}", amend::clause(&text, span)));
        text = amend::without_clause(&text, span);
    }
    Ok(Some(text))
}

/// The text, with the inferred clauses that do not follow from it.
fn completed(session: &Session<'_>, clock: &Clock<'_>, text: &str, inferred: &Invariant) -> Result<String, Error> {
    let module = session.module;
    let limits = || clock.overall_pulse();
    let (given, object) = module.given(Some((text.to_owned(), SHOWN.to_owned())))?;
    let sandbox = session.sandbox(object, &limits)?;
    let budget = Budget::new(session.scale(), true);
    let heap = &mut Heap::default();
    let mut tester = session.tester(&sandbox, Inspection::Both, budget.check);
    tester.explorer.take_up(heap, &session.steered(clock).corpus);
    let has_pool = tester.explore(heap, budget.pool).is_ok();
    let mut lacks = |terms: &Invariant| {
        !has_pool || !tester.implies(heap, terms, FORGERIES).is_ok_and(|forged| forged.has_passed())
    };
    let mut missing = if lacks(inferred) { inferred.clone() } else { Invariant::default() };
    missing.clauses.retain(|clause| lacks(&Invariant { clauses: vec![clause.clone()] }));
    if missing.clauses.is_empty() {
        return Ok(text.to_owned());
    }
    let more = emit::invariant(&module.description, &session.layout, &missing);
    Ok(amend::with_more(text, given.form, module.description.arity, &more))
}

/// Keeps the text for as long as it holds. This is for a rule that gives no `--invariant`, as release 1 wrote them.
/// Such a rule is part of `dune test`, which a new clause must not turn red.
fn infer_if_broken(session: &Session<'_>, clock: &Clock<'_>, text: String) -> Result<Report, Error> {
    match check_text(session, clock, &text, SHOWN) {
        Ok(report) if report.status == Status::Holds => {
            Ok(Report { status: Status::Invariant, invariant: Some(text), ..report })
        }
        Ok(_) | Err(Error::Compile(_) | Error::Input(_)) => Ok(infer_loaded(session, clock, Faults::Tolerated)?.report),
        Err(other) => Err(other),
    }
}

/// The inference of an invariant whose committed text is in `file`.
pub fn infer_again(session: &Session<'_>, clock: &Clock<'_>, file: &Path) -> Result<Report, Error> {
    let text = read_text(file)?;
    let description = &session.module.description;
    if session.options.invariant.is_none() {
        return infer_if_broken(session, clock, text);
    }
    let mut inferred = infer_loaded(session, clock, Faults::SetAside)?;
    if inferred.report.status != Status::Invariant {
        return Ok(inferred.report);
    }
    let is_refuted: Vec<bool> =
        inferred.report.clauses.iter().map(|clause| refuted::is_recorded(&text, &clause.says)).collect();
    refuted::leave_out(&mut inferred, &is_refuted, description, &session.layout, refuted::BY_TESTS);
    // The search may have used up its time, and each check is short.
    clock.limit.set(std::time::Duration::MAX);
    let Inferred { mut report, invariant } = inferred;
    if let Some(kept) = pruned(session, clock, text.clone(), &mut report.notes)? {
        let whole = completed(session, clock, &kept, &invariant)?;
        let is_covered =
            report.invariant.as_ref().is_some_and(|fresh| amend::is_covered(&refuted::unrecorded(&kept), fresh));
        if whole == text {
            report.notes.push(format!("{} says all this, so its text is kept.", file.display()));
        }
        if whole == text || !is_covered {
            report.invariant = Some(whole);
        }
    }
    session.finish(report)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compilers_message_leads_to_a_byte_of_the_text() {
        let text = "let invariant t =\n  t.size >= 0\n";
        let at = |file: &str, place: &str| position(&format!("File \"{file}\", {place}:\nError: Unbound field"), text);
        assert_eq!(at(SHOWN, "line 2, characters 4-8"), text.find("size"));
        assert_eq!(at(SHOWN, "lines 1-2, characters 4-8"), text.find("invariant"));
        assert_eq!(at("pile.ml", "line 2, characters 4-8"), None);
    }
}

//! Words the judge's decisions, for `--explain`.

use super::{ExplainedDecision, Explanation, Reporter};
use crate::judge::{About, Decided, Decision, Judge};

/// An outcome in words, and the reason for it where no rule decided.
fn words(outcome: Decided) -> (&'static str, &'static str) {
    match outcome {
        Decided::In => ("in the invariant", "it held of every value that calls built, and no rule doubts it"),
        Decided::Kept => ("kept, although calls break it", "most operations keep it"),
        Decided::Finding => ("a finding", "its script shows the fault"),
        Decided::Cause => ("the cause of a later fault", "its script shows the fault"),
        Decided::Merged => ("part of another finding", "the two have one cause"),
        Decided::Distrusted => ("not built on", "it imports bad values"),
        Decided::Accepted => ("accepted", "the specification says so"),
        Decided::Question => ("a question", "it departs from what is usual, and contradicts nothing"),
        Decided::Excused => ("excused", "it may be the caller's fault"),
        Decided::Hazard => ("a hazard", "it may be the caller's fault"),
        Decided::NotMeant => ("not meant", "calls break it, and nothing shows that the module means to keep it"),
        Decided::Undecided => ("undecided", "too little was seen to say"),
        Decided::Unsaid => ("assumed, and not said", "it is no concern of the module's"),
        Decided::NotInductive => ("not inductive", "a call breaks it, from a value that the other clauses accept"),
        Decided::LacksReason => ("left out for want of a reason", "nothing calls for it"),
        Decided::Barred => ("left out", "it only describes the values that were built"),
        Decided::Implied => ("not needed", "the invariant rejects every value that it was seen to reject"),
        Decided::Refuted => ("refuted", "a value that calls built breaks it"),
    }
}

impl Reporter<'_> {
    pub fn explanation(&self, judge: &Judge) -> Explanation {
        let mut decisions = judge.decisions();
        decisions.sort_by_key(|decision| (decision.outcome, decision.rule));
        let explained = |Decision { about, outcome, rule }: Decision| {
            let about = match about {
                About::Clause(clause) => self.sentence(&clause),
                About::Importer(op) | About::Fault(op) => self.name(op).to_owned(),
            };
            let (outcome, because) = words(outcome);
            ExplainedDecision {
                about,
                outcome: outcome.to_owned(),
                rule: rule.map(|rule| rule.name().to_owned()),
                because: rule.map_or(because, |rule| rule.says()).to_owned(),
            }
        };
        Explanation {
            decisions: decisions.into_iter().map(explained).collect(),
            rules: judge.firings().map(|(rule, count)| (rule.name().to_owned(), count)).collect(),
        }
    }
}

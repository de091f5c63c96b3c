//! Takes a fake module through the real search, and says in lines of text what came of it.

use crate::audit::{self, Search};
use crate::code::{Facts, Grounds};
use crate::emit;
use crate::exec::fake::{Fake, FakeSandbox};
use crate::exec::{Sandbox, Stop};
use crate::explore::{Corpus, Effort, Explorer, Inspection, Plan};
use crate::infer::{self, Activity, Budget, Conclusion, Faults, Host, Outcome, Scale, Setup};
use crate::judge::{self, Audit, ClauseStandard, Judge, Rule};
use crate::lang::{Examples, Heap, Invariant, Layout};
use crate::load::Error;
use crate::synth::{Learner, Synthesizer};
use crate::verify::Tester;

/// A fake module is small, and needs fewer and shorter runs than a real one.
const RUNS: Effort = Effort { calls: 3000, longest: 60, property_weight: 0 };

/// How far a fake module is taken, and the lines that come of that.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Each clause that is believed with no further reason, in words.
    Mining,
    /// Each clause of the invariant, `a gap`, and `finding in OPERATION`.
    Inference,
    /// The same, with the findings of a scan, and `question in OPERATION`.
    Scan,
}

/// A module on which one rule makes a difference.
pub struct Case {
    fake: Fake,
    grounds: Grounds,
    stage: Stage,
    /// A part of some line, and whether that is there only with the rule, or only without it.
    words: &'static str,
    is_due_to_rule: bool,
    /// Whether the scripts of its findings pass.
    pub have_passing_scripts: bool,
}

impl Stage {
    /// The case in which the rule brings these words about.
    pub fn gains(self, words: &'static str, fake: Fake) -> Case {
        Case {
            grounds: Grounds::unread(&fake.description.signature),
            fake,
            stage: self,
            words,
            is_due_to_rule: true,
            have_passing_scripts: false,
        }
    }

    /// The case in which it keeps them out.
    pub fn loses(self, words: &'static str, fake: Fake) -> Case {
        Case { is_due_to_rule: false, ..self.gains(words, fake) }
    }
}

struct Study<'a> {
    case: &'a Case,
    judge: Judge,
    plan: Plan<'a>,
    layout: Layout,
}

impl Host for Study<'_> {
    fn sandbox(&self, invariant: Option<&Invariant>) -> Result<Box<dyn Sandbox + '_>, Error> {
        Ok(Box::new(FakeSandbox { fake: &self.case.fake, layout: &self.layout, invariant: invariant.cloned() }))
    }

    fn pulse(&self) -> Result<(), Stop> {
        Ok(())
    }

    fn allow_time(&self, _: f64) {}

    fn enter(&self, _: Activity) {}
}

impl Study<'_> {
    fn sentences(&self, invariant: &Invariant) -> Vec<String> {
        invariant
            .clauses
            .iter()
            .map(|clause| emit::sentence(self.plan.signature, &self.layout, invariant, clause))
            .collect()
    }

    fn mine(&self) -> Vec<String> {
        let Self { case, judge, plan, layout } = self;
        let sandbox = self.sandbox(None).unwrap();
        let mut heap = Heap::default();
        let mut tester = Tester::new(Explorer::new(&*sandbox, plan, layout, judge, Inspection::Snapshot, 1), judge, 0);
        assert!(tester.explore(&mut heap, RUNS).unwrap().has_passed());
        let standard = ClauseStandard::new(judge, plan.signature, &case.grounds);
        let mut examples = Examples::default();
        standard.look_at_pool(&case.fake.description, &tester.explorer);
        examples.add_positives(tester.pool());
        let mut learner = Learner::new(plan.signature, layout, tester.oracle(), &|| true, Some(&standard));
        learner.synthesize(&mut heap, &examples);
        self.sentences(&learner.strongest())
    }

    fn infer(&self) -> Vec<String> {
        let Self { case, judge, plan, layout } = self;
        let budget = Budget {
            pool: RUNS,
            survey: RUNS,
            check: 1500,
            fresh: RUNS,
            ..Budget::new(Scale::new(plan, Some(4000)), true)
        };
        let setup = Setup {
            host: self,
            judge,
            description: &case.fake.description,
            plan,
            layout,
            corpus: &Corpus::default(),
            grounds: &case.grounds,
            seed: 1,
            budget,
            strongest: true,
            faults: if let Stage::Scan = case.stage { Faults::Sought } else { Faults::SetAside },
        };
        infer::infer(&setup, |conclusion, heap, explorer| Ok(self.lines(&conclusion, heap, explorer))).unwrap()
    }

    fn lines(&self, conclusion: &Conclusion, heap: &mut Heap, explorer: &mut Explorer<'_>) -> Vec<String> {
        let Outcome::Found(answer) = &conclusion.outcome else { return vec!["no invariant".to_owned()] };
        let judge = &self.judge;
        let description = &self.case.fake.description;
        let mut culprits: Vec<_> = answer.findings.iter().map(|finding| finding.op(self.plan.signature)).collect();
        let mut asked = Vec::new();
        if let Stage::Scan = self.case.stage {
            let mut audit = Audit::default();
            if judge::may_blame(judge, description) {
                Search { judge, explorer, heap, effort: Effort { calls: 1500, longest: 40, ..audit::EFFORT } }
                    .run(&mut audit)
                    .1
                    .unwrap();
            }
            let faults = judge::Faults {
                description,
                heap,
                explorer,
                stated: &[],
                inferred: &answer.findings,
                dissents: &answer.dissents,
                audit: &audit,
            };
            let findings = faults.findings(judge, |leads| vec![self.case.have_passing_scripts; leads.len()]);
            culprits = findings.reported.iter().map(|(lead, _)| lead.op).collect();
            asked = findings.questions.iter().map(|lead| lead.op).collect();
        }
        let mut lines = self.sentences(&conclusion.invariant);
        lines.extend(asked.into_iter().map(|op| format!("question in {}", self.case.fake.name(op))));
        lines.extend(answer.doubts.first().map(|_| "a gap".to_owned()));
        lines.extend(culprits.into_iter().map(|op| format!("finding in {}", self.case.fake.name(op))));
        lines
    }
}

impl Case {
    /// Changes what the code is taken to say of one slot.
    pub fn knowing(mut self, slot: &str, change: fn(&mut Facts)) -> Self {
        change(self.grounds.slots.entry(slot.to_owned()).or_insert(self.grounds.rest.clone()));
        self
    }

    /// What comes of it, and the rules that fire.
    fn outcome(&self, off: Vec<Rule>) -> (Vec<String>, Vec<Rule>) {
        let signature = &self.fake.description.signature;
        let plan = Plan::new(signature, Vec::new());
        let layout = Layout::new(&signature.types, signature.repr());
        let study = Study { case: self, judge: Judge::new(off, false), plan, layout };
        let lines = if let Stage::Mining = self.stage { study.mine() } else { study.infer() };
        (lines, study.judge.firings().map(|(rule, _)| rule).collect())
    }

    /// Asserts that the outcome is right with the rule, and wrong without it.
    pub fn needs(&self, rule: Rule) {
        let [(with, fired), (without, _)] = [Vec::new(), vec![rule]].map(|off| self.outcome(off));
        let has_words = |lines: &[String]| lines.iter().any(|line| line.contains(self.words));
        let expected = [self.is_due_to_rule, !self.is_due_to_rule];
        assert_eq!(
            [has_words(&with), has_words(&without)],
            expected,
            "{:?}\nwith: {with:#?}\nwithout: {without:#?}\nfired: {fired:?}",
            self.words
        );
    }
}

//! Decides what each operation is held to.
//!
//! First every rule that an operation's type allows is on trial, and only counted. Then the type's discipline is the one
//! that some operation builds values by, and each operation's law is the one that it keeps best of those that its name
//! suggests. The less the name says, the better the law must be kept. A call is a lapse if it breaks that law, and has
//! no *alibi*: no other law that the operation keeps well explains it.

use super::Method;
use super::binding::{Binder, Binding};
use super::contents::Contents;
use super::conventional;
use super::habits::Habit;
use super::lapse::Probe;
use super::laws::{Discipline, Naming, Slot, Use};
use super::ports::Ports;
use super::probes::{COUNTS, MEMBERSHIP, probes};
use super::score::{ANSWERED, Score};
use super::verdict::Class;
use crate::explore::Plan;
use crate::lang::{OpId, Type};

/// A share of fewer calls than this says nothing. A law that no name suggests needs the next number.
const FEW_CALLS: u32 = 5;
const MANY_CALLS: u32 = 40;
/// With fewer calls than this, a law that is often broken may just be the wrong one.
const SOME_CALLS: u32 = 20;
/// The share of its calls in which an operation must keep a founding law, to show the discipline.
const FOUNDING_SHARE: f64 = 0.9;
/// The share of lively calls that must keep a law with a firm name, and with a likely one. A yes or no is right half
/// the time by chance, so a law that gives one needs the third, and any law needs the last if nothing else speaks for it.
const FIRM_SHARE: f64 = 0.15;
const LIKELY_SHARE: f64 = 0.5;
const BOOLEAN_SHARE: f64 = 0.7;
const SURE_SHARE: f64 = 0.92;
/// A law that the name does not suggest is an alibi if it is kept this well. Faulty calls may have spoilt the rest.
const PERFECT_SHARE: f64 = 0.99;
/// The operation's own law, with its arguments another way round, needs only this.
const ALIBI_SHARE: f64 = 0.3;
/// An operation that declines this share of the calls that it should decline is held to declining them all.
const DECLINING_SHARE: f64 = 0.7;
/// A type is bounded if it has a capacity, and one call in this many that should add an item finds no room.
const FULL_ODDS: u32 = 100;
/// The names that would make no sense for a container in which order means nothing.
const ORDERLY: [&str; 4] = ["append", "prepend", "rev", "reverse"];

#[derive(Clone)]
pub enum Test {
    Law { binding: Binding, discipline: Discipline, ignores_order: bool },
    Habit(Habit),
}

#[derive(Clone, PartialEq)]
pub enum Standing {
    OnTrial,
    /// A call of these classes must keep it.
    Enforced(Vec<Class>),
    Alibi,
}

#[derive(Clone)]
pub struct Rule {
    pub test: Test,
    pub standing: Standing,
    /// How it did on trial.
    pub score: Score,
}

pub struct Duties {
    pub ports: Ports,
    pub rules: Vec<Rule>,
}

pub struct Charter {
    pub contents: Option<Contents>,
    pub discipline: Discipline,
    /// Whether a value may be too full to take more items.
    pub is_bounded: bool,
    /// For each operation.
    pub duties: Vec<Duties>,
}

impl Rule {
    fn binding(&self, wanted: Discipline) -> Option<&Binding> {
        match &self.test {
            Test::Law { binding, discipline, .. } if *discipline == wanted => Some(binding),
            _ => None,
        }
    }

    /// The rule without what the operation, or the type, does not promise.
    fn relaxed(mut self, is_orderly: bool, is_bounded: bool) -> Self {
        if let Test::Law { ignores_order, .. } = &mut self.test
            && !is_orderly
            && self.score.disordered > 0
        {
            (*ignores_order, self.score) = (true, self.score.pardoning(self.score.disordered));
        }
        Self { score: self.score.pardoning(if is_bounded { self.score.short } else { 0 }), ..self }
    }
}

/// The classes of call in which a habit is enforced, if it is one. A free adder adds items to a type with no capacity.
fn habit_classes(habit: Habit, score: &Score, discipline: Discipline, is_free_adder: bool) -> Option<Vec<Class>> {
    let share = score.share(&[Class::Lively], FEW_CALLS);
    let is_habit = match habit {
        Habit::LeavesAlone(_) => discipline != Discipline::Unknown && share >= BOOLEAN_SHARE,
        Habit::RefusesHuge(_) => score.share(&[Class::Outside], FEW_CALLS) == 1.,
        Habit::HasNoAccident => discipline != Discipline::Unknown && share >= LIKELY_SHARE,
        Habit::HasRoom => discipline == Discipline::Sequence && share >= LIKELY_SHARE,
        Habit::Accepts(_) => is_free_adder && share >= ALIBI_SHARE,
        Habit::Adds(..) => discipline == Discipline::Unknown && share >= SURE_SHARE,
        Habit::Repeats(..) => share > 0.,
        Habit::Coheres(_) => true,
    };
    is_habit.then(|| vec![Class::Lively])
}

/// The classes of call in which a law is enforced, if it is kept well enough to be meant.
fn law_classes(binding: &Binding, score: &Score, discipline: Discipline) -> Option<Vec<Class>> {
    let is_boolean = matches!(binding.law.gives, [Slot::Bool | Slot::Zero]);
    let (needed, least) = match binding.naming {
        Naming::Unnamed if discipline == Discipline::Unknown || is_boolean || !binding.is_telling() => return None,
        Naming::Unnamed => (SURE_SHARE, MANY_CALLS),
        _ if discipline == Discipline::Unknown => (SURE_SHARE, FEW_CALLS),
        _ if is_boolean => (BOOLEAN_SHARE, FEW_CALLS),
        Naming::Likely if !binding.law.gives.contains(&Slot::Items) => (SURE_SHARE, FEW_CALLS),
        Naming::Likely => (LIKELY_SHARE, FEW_CALLS),
        Naming::Firm => (FIRM_SHARE, FEW_CALLS),
    };
    let is_kept =
        |class| score.share(&[class], least) >= if score.calls(ANSWERED) < SOME_CALLS { SURE_SHARE } else { needed };
    let is_dullness_kept = is_kept(Class::Dull) || score.calls(&[Class::Dull]) < least;
    let is_firm = binding.naming == Naming::Firm && !is_boolean && discipline != Discipline::Unknown;
    // A function that is seldom called stays constant, and so a fault can leave no call lively.
    let takes_function = binding.law.takes.iter().any(|slot| matches!(slot, Slot::Function(..)));
    let is_only_dull = is_firm
        && takes_function
        && score.calls(&[Class::Lively]) < least
        && score.share(&[Class::Dull], least) >= LIKELY_SHARE;
    (is_kept(Class::Lively) && (is_dullness_kept || is_firm) || is_only_dull).then_some(())?;
    let declines =
        |class: &Class| binding.naming != Naming::Unnamed && score.share(&[*class], FEW_CALLS) >= DECLINING_SHARE;
    Some(ANSWERED.iter().copied().chain([Class::Outside, Class::Negative].into_iter().filter(declines)).collect())
}

/// An operation's best law, and its alibis.
fn chosen_laws(rules: &[Rule], discipline: Discipline) -> Vec<Rule> {
    let laws = || rules.iter().filter_map(|rule| Some((rule, rule.binding(discipline)?)));
    let share = |rule: &Rule| rule.score.share(ANSWERED, FEW_CALLS);
    let is_named = laws().any(|(_, binding)| binding.naming != Naming::Unnamed);
    // A law that few calls put to the test has had little chance to fail.
    let rank = |(rule, binding): &(&Rule, &Binding)| {
        let cautious =
            f64::from(rule.score.kept(ANSWERED)) / f64::from(rule.score.calls(ANSWERED).saturating_add(FEW_CALLS));
        (cautious, binding.law.purpose != Use::Loose, binding.naming)
    };
    let eligible = laws().filter(|(rule, binding)| {
        (binding.naming != Naming::Unnamed) == is_named
            && rule.score.calls(if binding.naming == Naming::Firm { ANSWERED } else { &[Class::Lively] }) >= FEW_CALLS
    });
    let best = eligible.reduce(|best, other| if rank(&other) > rank(&best) { other } else { best });
    let Some((best, classes)) =
        best.and_then(|(rule, binding)| Some((rule, law_classes(binding, &rule.score, discipline)?)))
    else {
        return Vec::new();
    };
    let is_alibi = |(rule, binding): &(&Rule, &Binding)| match binding.naming {
        _ if std::ptr::eq(*rule, best) || binding.law.purpose == Use::Loose => false,
        Naming::Unnamed if is_named => share(rule) >= PERFECT_SHARE,
        _ => {
            share(rule) >= share(best)
                || best.binding(discipline).is_some_and(|best| std::ptr::eq(best.law, binding.law))
                    && rule.score.share(&[Class::Lively], FEW_CALLS) >= ALIBI_SHARE
        }
    };
    let alibis = laws().filter(is_alibi).map(|(rule, _)| Rule { standing: Standing::Alibi, ..rule.clone() });
    std::iter::once(Rule { standing: Standing::Enforced(classes), ..best.clone() }).chain(alibis).collect()
}

impl Charter {
    /// Every rule that the types allow, on trial.
    pub fn draft(plan: &Plan<'_>, contents: Option<Contents>) -> Self {
        let (item, readers) =
            contents.as_ref().map_or((&[][..], &[][..]), |contents| (&contents.columns, &contents.others));
        let unordered = contents.as_ref().map(|contents| contents.unordered);
        let ordered = (unordered == Some(Discipline::Bag)).then_some(Discipline::Sequence);
        let mut disciplines: Vec<Discipline> =
            ordered.into_iter().chain(unordered).chain([Discipline::Unknown]).collect();
        disciplines.dedup();
        // Where no operation vouches for a reader, only one that lists items can be taken to show all of a value.
        let is_listed = contents
            .as_ref()
            .is_some_and(|contents| matches!(contents.reader.method, Method::Lists | Method::Walks { .. }));
        // Any function of a number could be taken to give the item at an index.
        let is_guessed = contents.as_ref().is_some_and(|contents| contents.is_guess(plan.signature));
        let duties = |op: OpId| {
            let (ports, mut tests) = (Ports::of(plan, op, item, readers), Vec::new());
            if plan.operations.contains(&op) {
                for binding in
                    if item.is_empty() { Vec::new() } else { Binder { plan, op, ports: &ports, item }.bindings() }
                {
                    let fitting = disciplines.iter().filter(|discipline| binding.law.disciplines.contains(discipline));
                    let fitting = fitting.filter(|&&discipline| {
                        discipline != Discipline::Unknown
                            || is_listed
                            || !is_guessed && binding.law.takes != [Slot::Items, Slot::Items]
                    });
                    tests.extend(fitting.map(|&discipline| Test::Law {
                        binding: binding.clone(),
                        discipline,
                        ignores_order: false,
                    }));
                }
                tests.extend(Habit::candidates(plan, op, &ports).into_iter().map(Test::Habit));
            }
            Duties {
                ports,
                rules: tests
                    .into_iter()
                    .map(|test| Rule { test, standing: Standing::OnTrial, score: Score::default() })
                    .collect(),
            }
        };
        let duties = (0..plan.signature.operations.len()).map(duties).collect();
        Self { contents, discipline: Discipline::Unknown, is_bounded: false, duties }
    }

    /// Adds what one process counted: a score for each rule of each operation.
    pub fn record(&mut self, scores: &[Vec<Score>]) {
        for (duties, scores) in std::iter::zip(&mut self.duties, scores) {
            std::iter::zip(&mut duties.rules, scores).for_each(|(rule, score)| rule.score.add(score));
        }
    }

    fn rules(&self, discipline: Discipline) -> impl Iterator<Item = (&Score, &Binding)> {
        self.duties
            .iter()
            .flat_map(|duties| &duties.rules)
            .filter_map(move |rule| Some((&rule.score, rule.binding(discipline)?)))
    }

    /// The scores of the founding laws that are kept, if those that fall short are forgiven.
    fn founders(&self, discipline: Discipline) -> impl Iterator<Item = (&Score, &Binding)> {
        self.rules(discipline).filter(|(score, binding)| {
            let forgiven = score.pardoning(score.short.min(score.kept(&[Class::Lively])));
            binding.is_founding() && forgiven.share(&[Class::Lively], 2 * FEW_CALLS) >= FOUNDING_SHARE
        })
    }

    fn is_founded(&self, discipline: Discipline) -> bool {
        // Any value that can be parsed and printed gives back its characters. Only a text counts them too.
        let counts = |(score, binding): (&Score, &Binding)| {
            binding.law.gives == [Slot::Int] && score.share(&[Class::Lively], FEW_CALLS) >= FOUNDING_SHARE
        };
        let is_printed = self.contents.as_ref().is_some_and(|contents| contents.reader.is_whole());
        self.founders(discipline).next().is_some() && (!is_printed || self.rules(discipline).any(counts))
    }

    /// The charter that the trial calls for.
    pub fn settled(mut self, plan: &Plan<'_>) -> Self {
        let unordered = self.contents.as_ref().map(|contents| contents.unordered);
        let discipline = [Discipline::Sequence]
            .into_iter()
            .chain(unordered)
            .find(|&discipline| self.is_founded(discipline))
            .unwrap_or(Discipline::Unknown);
        let has_capacity = plan.operations.iter().any(|&op| {
            let is_number = |param: &crate::lang::Param| {
                plan.signature.types.any(param.ty, |part| matches!(part, Type::Int { .. }))
            };
            !plan.takes_subject(op)
                && plan.signature.may_hold_subject(plan.signature.result(op))
                && plan.signature.params(op).iter().any(is_number)
        });
        let adders = || self.founders(discipline).filter(|(_, binding)| binding.adds_one());
        let is_bounded = has_capacity
            && adders().next().is_some()
            && adders().all(|(score, _)| score.short * FULL_ODDS > score.calls(&[Class::Lively]));
        // Values that a faulty call has spoilt may cost a set's test of membership its law, just where it is needed.
        let mostly_finds = |rule: &Rule| {
            rule.binding(Discipline::Set)
                .is_some_and(|binding| binding.law.purpose == Use::Finding && binding.naming == Naming::Firm)
                && rule.score.share(&[Class::Lively], 1) >= FIRM_SHARE
        };
        let finders: Vec<OpId> = (0..self.duties.len())
            .filter(|&op| discipline == Discipline::Set && self.duties[op].rules.iter().any(mostly_finds))
            .collect();
        for (duties, operation) in std::iter::zip(&mut self.duties, &plan.signature.operations) {
            // An operation that seldom gets the order right by any law does not promise one, unless its name does.
            let keeps_order = |rule: &Rule| {
                (rule.score.disordered < rule.score.kept(&[Class::Lively])
                    || ORDERLY.contains(&conventional(&operation.name)))
                    && rule.score.share(&[Class::Lively], FEW_CALLS) >= FIRM_SHARE
            };
            let is_orderly = duties.rules.iter().any(|rule| rule.binding(discipline).is_some() && keeps_order(rule));
            let rules: Vec<Rule> = duties.rules.drain(..).map(|rule| rule.relaxed(is_orderly, is_bounded)).collect();
            let laws = chosen_laws(&rules, discipline);
            let is_free_adder =
                !has_capacity && laws.first().and_then(|rule| rule.binding(discipline)).is_some_and(Binding::adds_one);
            let enforced = |rule: &Rule| match rule.test {
                Test::Habit(habit) => Some(Rule {
                    standing: Standing::Enforced(habit_classes(habit, &rule.score, discipline, is_free_adder)?),
                    ..rule.clone()
                }),
                Test::Law { .. } => None,
            };
            duties.rules = laws.into_iter().chain(rules.iter().filter_map(enforced)).collect();
        }
        Self { discipline, is_bounded, ..self }.with_coherence(plan, &finders)
    }

    /// Holds whatever makes a value to one operation that counts items, and to one that looks for a key.
    fn with_coherence(mut self, plan: &Plan<'_>, finders: &[OpId]) -> Self {
        let key = self
            .contents
            .as_ref()
            .filter(|_| self.discipline != Discipline::Unknown)
            .map(|contents| contents.columns[0]);
        let following = |names: &[&str], purpose| {
            probes(plan, names, key).into_iter().find(|probe| {
                finders.contains(&probe.op) || self.law(probe.op).is_some_and(|binding| binding.law.purpose == purpose)
            })
        };
        let probes: Vec<Probe> = following(&COUNTS, Use::Counting)
            .into_iter()
            .chain(following(&MEMBERSHIP, Use::Finding))
            .filter(|_| key.is_some())
            .collect();
        for &op in plan.operations.iter().filter(|&&op| plan.is_productive(op)) {
            let rule = |&probe| Rule {
                test: Test::Habit(Habit::Coheres(probe)),
                standing: Standing::Enforced(vec![Class::Lively]),
                score: Score::default(),
            };
            self.duties[op].rules.extend(probes.iter().map(rule));
        }
        self
    }

    /// The law that an operation is held to.
    pub fn law(&self, op: OpId) -> Option<&Binding> {
        self.duties.get(op)?.rules.first()?.binding(self.discipline)
    }
}

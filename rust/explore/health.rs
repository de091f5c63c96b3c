//! What experience has taught about each operation, so that none eats the budget and none is starved.
//!
//! Any integer argument may be a size. So each starts on probation: it is given one large number, and what the call
//! allocates shows whether it is one. An operation that still takes too much is given smaller integers, then smaller
//! values, and is called less often. Allocation stands in for time, since it is the same on every run.

use serde::{Deserialize, Serialize};

use super::program::Step;
use crate::exec::{Failure, USUAL_ALLOWANCE};
use crate::lang::{MAX_INT, Rng, Role};

/// Large enough to show in what a call allocates, even as a count of bits, and small enough to be quick.
pub const PROBE: i64 = 1 << 18;
/// An argument that makes a call allocate this many words when it is [`PROBE`] is a size.
const SIZE_WORDS: u64 = 2000;
/// The cheap calls with [`PROBE`] after which an argument may be any integer.
const PROBATION: u8 = 3;

/// The ceiling of [`Tolerance::Moderate`], which is enough to pass a block of 4,096 items.
pub const MODERATE: i64 = 5000;
/// The ceiling of [`Tolerance::Small`], which keeps quadratic work cheap.
const SMALL: i64 = 64;

/// One unit of work is a plain call, or the allocation of this many words.
const WORDS_PER_WORK: u64 = 1500;
/// A call that allocates more than this is treated like one that ran out of memory.
const EXCESSIVE_WORDS: u64 = USUAL_ALLOWANCE;
/// The words that a cheap operation may allocate on small arguments.
const SMALL_ALLOWANCE: u64 = USUAL_ALLOWANCE / 4;
/// An operation whose calls take more work than this on average is called less often, in proportion.
const FAIR_WORK: u64 = 8;
/// Work that tests nothing counts this many times.
const WASTE_FACTOR: u64 = 4;
/// However costly an operation is, it takes one turn in this many.
const RAREST_ODDS: u64 = 100;

/// After this many calls that change nothing and make nothing, an operation is taken for an observer.
const IDLE_CALLS: u64 = 40;
/// If its type said that it could make a value, it then takes only one turn in this many.
const OBSERVER_ODDS: usize = 4;

/// An operation is no longer called once it has this many strikes. A failure that costs a wait counts for half.
const MAX_STRIKES: u32 = 8;
/// Values no larger than this are never too large for an operation.
const SMALL_VALUE: u32 = 24;
/// A value with an integer of more bits than this may stand for something huge, such as a range.
const MODERATE_WIDTH: u8 = 16;

/// The integers that one argument may hold. Later variants are stricter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Tolerance {
    /// On probation, with this many cheap calls so far.
    Untried(u8),
    Any,
    Moderate,
    Small,
}

impl Tolerance {
    pub fn ceiling(self) -> i64 {
        match self {
            Self::Untried(_) => PROBE,
            Self::Any => MAX_INT,
            Self::Moderate => MODERATE,
            Self::Small => SMALL,
        }
    }
}

/// How large the subjects of a call are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub size: u32,
    /// The bits of their largest integer.
    pub width: u8,
    /// Whether it is given a value of another module too, which may be an endless stream.
    pub may_be_endless: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Health {
    pub tolerances: Vec<Tolerance>,
    /// It fails on reachable values, so its failures say nothing about its input.
    pub hazardous: bool,
    /// It is an importer that makes bad values, so nothing goes on from what it returns.
    pub is_distrusted: bool,
    /// Whether it is given no negative integer, since one seems to damage memory.
    pub shuns_negatives: bool,
    is_foreign: bool,
    largest_value: u32,
    widest_value: u8,
    strikes: u32,
    calls: u64,
    work: u64,
    /// The calls that made or changed an abstract value.
    effects: u64,
    /// The most times that one of its calls has called back.
    most_answers: usize,
}

impl Health {
    pub fn new(arity: usize, role: Role) -> Self {
        Self {
            tolerances: vec![Tolerance::Untried(0); arity],
            hazardous: false,
            is_distrusted: false,
            shuns_negatives: false,
            is_foreign: role == Role::Foreign,
            largest_value: u32::MAX,
            widest_value: u8::MAX,
            strikes: 0,
            calls: 0,
            work: 0,
            effects: 0,
            most_answers: 0,
        }
    }

    /// Its failures may have been on values that will not be built again.
    pub fn enable(&mut self) {
        self.hazardous = false;
        self.strikes = 0;
    }

    /// Gives it no more huge numbers.
    pub fn restrain(&mut self) {
        self.tolerances.iter_mut().for_each(|tolerance| *tolerance = Tolerance::Moderate.max(*tolerance));
    }

    pub fn disable(&mut self) {
        self.strikes = MAX_STRIKES;
    }

    pub fn is_disabled(&self) -> bool {
        self.strikes >= MAX_STRIKES
    }

    pub fn has_effects(&self) -> bool {
        self.effects > 0
    }

    pub fn is_observer(&self) -> bool {
        self.effects == 0 && self.calls >= IDLE_CALLS
    }

    pub fn note_answers(&mut self, answers: usize) {
        self.most_answers = self.most_answers.max(answers);
    }

    /// Whether it asks a callback for one result, as `find_or_add` does, and never for more.
    pub fn asks_once(&self) -> bool {
        self.most_answers == 1 && self.calls >= IDLE_CALLS
    }

    /// The largest integer that a search which aims at a threshold may give as this argument.
    pub fn reach(&self, argument: usize) -> i64 {
        match self.tolerances.get(argument) {
            Some(Tolerance::Moderate) => PROBE,
            other => other.map_or(0, |tolerance| tolerance.ceiling()),
        }
    }

    /// Whether to call the operation now that its turn has come.
    pub fn takes_turn(&self, is_productive: bool, rng: &mut Rng) -> bool {
        let cost_odds = (self.work / (self.calls + 1) / FAIR_WORK).clamp(1, RAREST_ODDS) as usize;
        let odds = cost_odds * if is_productive && self.is_observer() { OBSERVER_ODDS } else { 1 };
        !self.is_disabled() && (odds == 1 || rng.one_in(odds))
    }

    pub fn can_bear(&self, load: Load) -> bool {
        load.size <= self.largest_value && load.width <= self.widest_value
    }

    /// The words that a call on forged values may allocate. Many of those make it loop, so where all is small and the
    /// operation has always been cheap, it is stopped sooner.
    pub fn allowance(&self, step: &Step, load: Load) -> u64 {
        let is_cheap = self.calls >= IDLE_CALLS && self.work <= self.calls * FAIR_WORK;
        let is_small = load.size <= SMALL_VALUE
            && u32::from(load.width) <= SMALL.ilog2()
            && step.magnitudes.iter().all(|magnitude| *magnitude <= SMALL);
        if is_cheap && is_small { SMALL_ALLOWANCE } else { USUAL_ALLOWANCE }
    }

    /// Whether some argument is larger than the operation is now given.
    pub fn is_strained_by(&self, step: &Step) -> bool {
        std::iter::zip(&step.magnitudes, &self.tolerances)
            .any(|(magnitude, tolerance)| *magnitude > tolerance.ceiling())
    }

    /// Notes a call that ended, having allocated `words`. Returns the work that it took.
    pub fn note_call(&mut self, step: &Step, load: Load, words: u64, has_effect: bool) -> usize {
        let mut is_probe = false;
        for (tolerance, _) in
            std::iter::zip(&mut self.tolerances, &step.magnitudes).filter(|(_, magnitude)| **magnitude > MODERATE)
        {
            let Tolerance::Untried(passed) = *tolerance else { continue };
            is_probe = true;
            *tolerance = match passed + 1 {
                _ if words > SIZE_WORDS + 64 * u64::from(load.size) => Tolerance::Moderate,
                PROBATION.. => Tolerance::Any,
                passed => Tolerance::Untried(passed),
            };
        }
        if is_probe {
            return 1;
        }
        if words > EXCESSIVE_WORDS {
            self.lighten(step, load);
        }
        let work = 1 + words.min(EXCESSIVE_WORDS) / WORDS_PER_WORK;
        self.calls += 1;
        self.work += work;
        self.effects += u64::from(has_effect);
        work as usize
    }

    /// Lowers the ceiling of the arguments above this one's, and says whether there were any.
    fn tame(&mut self, step: &Step, stricter: Tolerance) -> bool {
        let mut is_cause = false;
        for (tolerance, magnitude) in std::iter::zip(&mut self.tolerances, &step.magnitudes) {
            if *magnitude > stricter.ceiling() {
                *tolerance = stricter.max(*tolerance);
                is_cause = true;
            }
        }
        is_cause
    }

    /// Notes a result too large to read.
    pub fn note_oversize(&mut self, step: &Step) {
        self.tame(step, Tolerance::Moderate);
    }

    /// Notes a result that took far more time than its allocation shows.
    pub fn note_swelling(&mut self, step: &Step) {
        self.lighten(step, Load::default());
        self.work += EXCESSIVE_WORDS / WORDS_PER_WORK;
    }

    /// Notes that a call was cut short on what this operation made, which may well be endless.
    pub fn note_waste(&mut self, words: u64) {
        self.work += WASTE_FACTOR * words / WORDS_PER_WORK;
    }

    /// Gives the operation less of whatever was large in this call, and says whether anything was.
    fn lighten(&mut self, step: &Step, load: Load) -> bool {
        if self.tame(step, Tolerance::Moderate) {
            return true;
        }
        if load.width > MODERATE_WIDTH {
            self.widest_value = MODERATE_WIDTH;
            return true;
        }
        let is_large = load.size > SMALL_VALUE;
        if is_large {
            self.largest_value = self.largest_value.min((load.size / 4).max(SMALL_VALUE));
        }
        self.tame(step, Tolerance::Small) || is_large
    }

    /// Notes a failure, and says whether it is the operation's fault, and not that of a huge argument.
    pub fn note_failure(&mut self, failure: &Failure, step: &Step, load: Load) -> bool {
        if *failure == Failure::Limited {
            return false;
        }
        // Another module's operation is only a means, and not worth a second process.
        if self.is_foreign && matches!(failure, Failure::Crashed(_) | Failure::Hung) {
            self.disable();
        }
        let is_cheap = matches!(failure, Failure::Exhausted | Failure::Abandoned);
        if load.may_be_endless && is_cheap || failure.is_greedy() && self.lighten(step, load) {
            return false;
        }
        self.strikes += match failure {
            Failure::Hung | Failure::OutOfMemory if load.size == 0 && !load.may_be_endless => MAX_STRIKES,
            Failure::Hung | Failure::OutOfMemory => MAX_STRIKES / 2,
            Failure::Raised | Failure::Assertion(_) => 0,
            _ => 1,
        };
        *failure != Failure::Abandoned && !(load.may_be_endless && failure.is_greedy())
    }

    /// Takes in what another process has learned from the same start.
    pub fn merge(&mut self, other: &Self) {
        std::iter::zip(&mut self.tolerances, &other.tolerances).for_each(|(own, other)| *own = (*own).max(*other));
        self.hazardous |= other.hazardous;
        self.is_distrusted |= other.is_distrusted;
        self.shuns_negatives |= other.shuns_negatives;
        self.largest_value = self.largest_value.min(other.largest_value);
        self.widest_value = self.widest_value.min(other.widest_value);
        self.strikes = self.strikes.max(other.strikes);
        self.effects = self.effects.max(other.effects);
        self.note_answers(other.most_answers);
        if other.calls > self.calls {
            self.calls = other.calls;
            self.work = other.work;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(magnitudes: [i64; 2]) -> Step {
        Step {
            id: 0,
            op: 0,
            args: Vec::new(),
            probes: Vec::new(),
            manner: Default::default(),
            magnitudes: magnitudes.to_vec(),
        }
    }

    #[test]
    fn probation_tells_a_size_from_a_key() {
        let mut health = Health::new(2, Role::Public);
        health.note_call(&call([PROBE, 3]), Load::default(), PROBE as u64 / 62, true);
        (0..PROBATION).for_each(|_| _ = health.note_call(&call([3, PROBE]), Load::default(), 10, true));
        assert_eq!(health.tolerances, [Tolerance::Moderate, Tolerance::Any]);
    }

    #[test]
    fn a_hang_is_the_operation_s_fault_only_when_nothing_was_large() {
        let mut health = Health::new(2, Role::Public);
        let large = Load { size: 2000, ..Load::default() };
        assert!(!health.note_failure(&Failure::Hung, &call([MAX_INT, 0]), Load::default()));
        assert!(!health.note_failure(&Failure::Hung, &call([1, 0]), large));
        assert!(!health.can_bear(large) && health.can_bear(Load::default()) && !health.is_disabled());
        assert!(health.note_failure(&Failure::Hung, &call([1, 0]), Load::default()));
        assert!(health.is_disabled());
    }

    #[test]
    fn a_costly_operation_gets_few_turns_but_some() {
        let mut health = Health::new(2, Role::Public);
        let mut rng = Rng::new(1);
        (0..10).for_each(|_| _ = health.note_call(&call([1, 1]), Load::default(), 600_000, true));
        let turns = (0..2000).filter(|_| health.takes_turn(true, &mut rng)).count();
        assert!((10..100).contains(&turns), "{turns}");
    }
}

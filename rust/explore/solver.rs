//! Changes a run until a comparison in its last call comes out another way.
//!
//! The counted module says how far apart the two operands were. Most such gaps are linear in some knob of the run, so
//! each knob is tried in turn by the secant method: turn it by one, see how the gap moves, and jump to where that line
//! meets the goal. This finds `n` in `7 * n + 3 = 2_939_303`, and how many calls take a count past 8,192. It is AFL++'s
//! CmpLog for operands that are computed. A string that was compared is put in place of the other, as there.

use super::frontier::{Goal, MAX_LEAD_STEPS};
use super::input::Input;
use super::knobs::{Knob, MAX_REPEATS, Turning, knobs};
use super::program::Program;
use super::runs::Runs;
use crate::exec::{Event, Trace};
use crate::lang::Kind;

/// The most knobs that one attempt tries.
const MAX_KNOBS: usize = 24;
/// The most runs for each knob.
const MAX_ROUNDS: usize = 10;
/// The most strings that one attempt puts in.
const MAX_TEXTS: usize = 12;
/// A repetition grows by no more than this factor at a time.
const REPEAT_GROWTH: f64 = 16.;
/// It does not grow once each of its calls runs this many points.
const POINTS_PER_REPEAT: f64 = 64.;
/// After a jump that leaves the comparison's branch, the search starts again about this many times as far the other way.
const RECOIL: usize = 64;
/// The most calls that are added to a lead.
const MAX_EXTENSIONS: usize = 16;
/// How many of them may get no closer.
const MAX_MISSES: usize = 3;
/// The most comparisons that are solved to keep an added call on the path of the one before.
const MAX_TURNINGS: usize = 3;
/// Past this, a gap is too coarse to show a step of one.
const EXACT: f64 = (1u64 << 50) as f64;

fn replaced(text: &[u8], old: &[u8], new: &[u8]) -> Option<Vec<u8>> {
    let start = (0..=text.len().checked_sub(old.len())?).find(|&start| text[start..].starts_with(old))?;
    Some([&text[..start], new, &text[start + old.len()..]].concat())
}

impl Goal {
    fn is_met(self, event: Event) -> bool {
        event.tally as u8 & self.signs != 0
    }

    /// How far to turn a knob from a place with this gap, where one turn moves the gap by `slope`.
    fn jump(self, gap: f64, slope: f64, is_whole: bool) -> f64 {
        let exact = -gap / slope;
        let wants_equal = self.signs & 0b010 != 0;
        let onward = if self.signs & 0b001 != 0 { -slope.signum() } else { slope.signum() };
        match (is_whole, self.signs == 0b010) {
            (false, _) if wants_equal => exact,
            (false, _) => exact + onward,
            (true, true) => exact.round(),
            (true, false) if wants_equal && exact.fract() == 0. => exact,
            (true, false) => ((exact * onward).floor() + 1.) * onward,
        }
    }
}

impl Runs<'_> {
    fn trace(&self) -> Option<&Trace> {
        self.scout.as_ref().map(|scout| &scout.trace)
    }

    /// What the latest call made of the comparison, if it came to that.
    fn outcome(&self, goal: Goal) -> Option<Event> {
        self.trace()?.comparisons.iter().find(|event| event.number == goal.comparison).copied()
    }

    fn measure(&mut self, program: &Program, goal: Goal) -> Option<Event> {
        (!self.is_spent() && self.replay(program)).then(|| self.outcome(goal))?
    }

    /// The run that meets the goal by this knob alone, from one that is `gap` away.
    fn turn(&mut self, program: &Program, knob: &Knob, goal: Goal, gap: f64) -> Option<Program> {
        let unit = (gap.abs() / EXACT * 64.).ceil().max(1.);
        let repeats = matches!(knob.kind, Turning::Repeats { .. });
        let mut known = Some((0., gap));
        let mut next = unit;
        let mut may_recoil = !repeats;
        for _ in 0..MAX_ROUNDS {
            let turned = knob.turned(self.runner.plan, self.runner.heap, &self.found.health, program, next);
            let is_in_range = turned.is_some();
            let Some((event, turned)) = turned.and_then(|turned| Some((self.measure(&turned, goal)?, turned))) else {
                match known {
                    Some((0., _)) if next == unit => next = -unit,
                    Some((at, _)) if at != 0. && is_in_range && std::mem::take(&mut may_recoil) => {
                        (known, next) =
                            (None, -next * (RECOIL + self.runner.arguments.scalars.rng.below(RECOIL)) as f64)
                    }
                    _ => return None,
                }
                continue;
            };
            if goal.is_met(event) {
                return Some(turned);
            }
            let mut jump = match known.replace((next, event.gap)) {
                None => unit,
                Some((_, before)) if before == event.gap => return None,
                Some((at, before)) => {
                    goal.jump(event.gap, (event.gap - before) / (next - at), knob.kind != Turning::Float)
                }
            };
            if repeats {
                let is_cheap = self.trace()?.steps() as f64 <= (next + REPEAT_GROWTH) * POINTS_PER_REPEAT;
                let is_within_reach = next + jump < MAX_REPEATS as f64;
                if !is_cheap || !is_within_reach {
                    return None;
                }
                jump = jump.min((next + 1.) * REPEAT_GROWTH);
            }
            next += Some(jump).filter(|jump| jump.is_finite() && *jump != 0.)?;
        }
        None
    }

    /// The run that meets the goal with one of the strings that the latest call compared, in place of the other.
    fn substitute(&mut self, program: &Program, knobs: &[Knob], goal: Goal) -> Option<Program> {
        let compared: Vec<Vec<u8>> = self.trace()?.texts().map(<[u8]>::to_vec).collect();
        let pairs = compared.as_chunks().0.iter().rev().flat_map(|[a, b]| [(a, b), (b, a)]);
        let mut tried = 0;
        for ((old, new), knob) in pairs
            .flat_map(|pair| knobs.iter().filter(|knob| knob.kind == Turning::Length).map(move |knob| (pair, knob)))
        {
            let mut changed = program.clone();
            let Some(Input::Plain(text)) = knob.input(&mut changed) else { continue };
            let Some(bytes) = replaced(&self.runner.heap.bytes(*text), old, new) else { continue };
            *text = self.runner.heap.text(Kind::Text, 0, &bytes);
            tried += 1;
            if self.measure(&changed, goal).is_some_and(|event| goal.is_met(event)) {
                return Some(changed);
            }
            if tried >= MAX_TEXTS {
                return None;
            }
        }
        None
    }

    fn solve(&mut self, program: &Program, goal: Goal, is_wanted: impl Fn(&Knob) -> bool) -> Option<Program> {
        let event = self.measure(program, goal)?;
        let mut knobs = knobs(self.runner.plan, self.runner.heap, program);
        knobs.retain(is_wanted);
        while knobs.len() > MAX_KNOBS {
            let surplus = self.runner.arguments.scalars.rng.between(MAX_KNOBS as i64 / 2, knobs.len() as i64 - 1);
            knobs.remove(surplus as usize);
        }
        if goal.is_met(event) {
            return Some(program.clone());
        }
        self.substitute(program, &knobs, goal)
            .or_else(|| knobs.iter().find_map(|knob| self.turn(program, knob, goal, event.gap)))
    }

    /// The run with its last operation called once more, and kept to the same path as far as its arguments can.
    /// That is how a protocol gets from one stage to the next.
    pub(super) fn extended(&mut self, program: &Program) -> Option<Program> {
        if program.steps.len() >= MAX_LEAD_STEPS || !self.replay(program) {
            return None;
        }
        let path = self.trace()?.comparisons.clone();
        if !self.add_call(program.steps.last()?.op) {
            return None;
        }
        let mut longer = self.runner.program(&self.steps);
        for _ in 0..MAX_TURNINGS {
            let departure = self.trace()?.comparisons.iter().find_map(|event| {
                let before =
                    path.iter().find(|before| before.number == event.number && before.tally & event.tally == 0)?;
                Some(Goal { comparison: event.number, signs: before.tally as u8 })
            });
            let Some(solved) = departure.and_then(|goal| self.solve(&longer, goal, |knob| knob.is_in_last(&longer)))
            else {
                break;
            };
            longer = solved;
        }
        Some(longer)
    }

    /// Tries to meet the goal from a lead: by its knobs, and then by more calls for as long as they get closer.
    pub(super) fn follow(&mut self, mut lead: Program, goal: Goal) -> Option<()> {
        let mut gap = self.measure(&lead, goal)?.gap.abs();
        let mut misses = 0;
        if self.solve(&lead, goal, |_| true).is_some() {
            return None;
        }
        for _ in 0..MAX_EXTENSIONS {
            match self.extended(&lead).and_then(|longer| Some((self.measure(&longer, goal)?, longer))) {
                Some((event, _)) if goal.is_met(event) => break,
                Some((event, longer)) if event.gap.abs() < gap && gap <= MAX_LEAD_STEPS as f64 => {
                    (lead, gap) = (longer, event.gap.abs())
                }
                _ => misses += 1,
            }
            if misses >= MAX_MISSES {
                return None;
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_ends_at_the_nearest_place_with_a_wanted_sign() {
        for (signs, gap, slope) in
            (1..7).flat_map(|signs| (-9..=9).flat_map(move |gap| [-3, -1, 1, 2].map(|slope| (signs, gap, slope))))
        {
            let is_met = |gap: i32| signs >> (gap.signum() + 1) & 1 == 1;
            if is_met(gap) || signs == 0b101 || signs == 0b010 && gap % slope != 0 {
                continue;
            }
            let jump = Goal { comparison: 0, signs }.jump(gap.into(), slope.into(), true) as i32;
            assert!(
                is_met(gap + jump * slope) && !is_met(gap + (jump - jump.signum()) * slope),
                "{signs:b} {gap} {slope}"
            );
        }
    }
}

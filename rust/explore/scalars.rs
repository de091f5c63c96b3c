//! Draws integers, floats, characters, strings and lengths.
//!
//! One run keeps to one *style* of numbers and one alphabet. That makes keys collide, or line up, far more often
//! than an even mix would. What a run has already used, or has been given back, is likely to be drawn again.

use super::alphabet::{ALPHABETS, Alphabet};
use super::health::{MODERATE, PROBE, Tolerance};
use crate::lang::{HUGE, Heap, Kind, MAX_INT, MIN_INT, Rng, Signature, Type, Value, Width};

/// Integers stay below this where the specification assumes moderate ones. A product of two does not wrap around.
pub const ASSUMED_BOUND: i64 = 1 << 30;
/// How many integers, and how many strings, a run remembers.
const REMEMBERED: usize = 200;
/// The longest string or list that is drawn to match a constant.
const MAX_LENGTH: usize = 5000;
/// What a size argument is usually kept below, so that most values stay quick to read.
const USUAL_SIZE: i64 = 64;
/// One size argument in this many that would be too large goes up to its ceiling, and not just to the usual size.
const CEILING_ODDS: usize = 8;
/// Where the numbers of a call may start, in a run that hops.
const HOPPING_RANGE: i64 = 300;
/// A list as long as a constant up to this is cheap.
const CHEAP_LENGTH: usize = 300;
/// One in this many of the longer ones is still drawn.
const COSTLY_LENGTH_ODDS: usize = 4;
/// A plain length is below this, so a limit that is too needs no aiming at.
const SHORT_LENGTH: usize = 6;
/// The largest size that [`Style::Echo`] repeats.
const LONGEST_ECHO: usize = 7;
/// The ceilings on the numbers of a modest call.
pub const MODEST: [i64; 3] = [2, 4, 7];
/// One run in this many has a hub.
const HUB_ODDS: usize = 8;
/// A hub, an aim or a known start takes one draw in this many, which leaves most of them to the run's style.
const BIAS_ODDS: usize = 3;
/// One wide number in this many is negative.
const NEGATIVE_ODDS: usize = 3;
/// One constant of the module's source in this many is negated.
const NEGATED_CONSTANT_ODDS: usize = 5;
/// One known string in this many is edited before it is used again.
const EDIT_ODDS: usize = 3;
/// Programs in Hanoi's language count in unary.
const NATURALS: i64 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Range(i64, i64),
    /// Each number is this much more than the last.
    Counting(i64),
    /// The numbers of one call rise slowly, and the next call starts elsewhere. That makes narrow ranges that lie apart.
    Hopping,
    Extreme,
    /// The constants of the module's source.
    Constants,
    /// Most numbers and lengths are one of these two, so that arguments agree in size.
    Echo([u8; 2]),
}

/// Each with its share of the runs.
const STYLES: [(usize, Style); 12] = [
    (1, Style::Range(0, 3)),
    (1, Style::Range(0, 7)),
    (2, Style::Range(-4, 12)),
    (1, Style::Range(0, 40)),
    (1, Style::Range(-60, 100)),
    (1, Style::Range(-1000, 1000)),
    (1, Style::Counting(1)),
    (1, Style::Counting(-1)),
    (1, Style::Hopping),
    (2, Style::Extreme),
    (1, Style::Constants),
    (1, Style::Echo([0, 0])),
];

/// Where a number comes from.
#[derive(Clone, Copy)]
enum Source {
    Remembered,
    Small,
    Constant,
    /// Somewhere inside the value at hand, as an index is.
    Position,
    Style,
}

#[derive(Clone, Copy)]
enum Extreme {
    End,
    Arbitrary,
    PowerOfTwo,
    NearZero,
}

#[derive(Clone, Copy)]
enum Fraction {
    /// An integer of the run's style, over a small power of two.
    Simple,
    /// Between 0 and 1, and as likely to be tiny as not.
    Probability,
    AnyMagnitude,
    NotFinite,
}

pub struct Scalars<'a> {
    signature: &'a Signature,
    pub rng: Rng,
    pub style: Style,
    alphabet: Alphabet,
    /// What the integers of the current argument may be.
    pub tolerance: Tolerance,
    pub shuns_negatives: bool,
    /// The largest integer drawn for the current argument that could be a size.
    pub magnitude: i64,
    /// The size of the value at hand.
    pub scale: u32,
    /// A constant to size the arguments by.
    pub aim: Option<i64>,
    /// The rank of the next key, if that is not left to chance.
    pub forced: Option<i64>,
    /// Whether this run has drawn a number that may wrap around, or that is not finite.
    pub has_gone_huge: bool,
    /// Whether the current call takes only numbers that the run has used.
    pub recalls: bool,
    /// The largest number that it takes, if it takes only small natural ones.
    pub modest: Option<i64>,
    /// Whether the run's first number keeps coming back, as the hub of a graph does.
    has_hub: bool,
    integers: Vec<i64>,
    texts: Vec<Value>,
    /// Strings that the module has printed, in any run.
    printed: Vec<Value>,
    counter: i64,
}

/// A string that stands for this rank, and compares as ranks do.
pub fn ranked_text(heap: &mut Heap, rank: i64) -> Value {
    heap.text(Kind::Text, 0, &[b'a'.saturating_add(rank.clamp(0, 100) as u8)])
}

/// Adds an item, in place of a random one if the memory is full.
fn store<T>(memory: &mut Vec<T>, item: T, rng: &mut Rng) {
    match memory.len() < REMEMBERED {
        true => memory.push(item),
        false => memory[rng.below(REMEMBERED)] = item,
    }
}

impl<'a> Scalars<'a> {
    pub fn new(signature: &'a Signature, seed: u64) -> Self {
        Self {
            signature,
            rng: Rng::new(seed),
            style: STYLES[0].1,
            alphabet: ALPHABETS[0].1,
            tolerance: Tolerance::Any,
            shuns_negatives: false,
            magnitude: 0,
            scale: 0,
            aim: None,
            forced: None,
            has_gone_huge: false,
            recalls: false,
            modest: None,
            has_hub: false,
            integers: Vec::new(),
            texts: Vec::new(),
            printed: Vec::new(),
            counter: 0,
        }
    }

    /// Forgets earlier arguments, and takes up a new style.
    pub fn restart(&mut self) {
        self.style = self.rng.weighted(&STYLES).unwrap_or(self.style);
        if let Style::Echo(sizes) = &mut self.style {
            sizes.fill_with(|| self.rng.below(LONGEST_ECHO + 1) as u8);
        }
        self.alphabet = self.rng.weighted(&ALPHABETS).unwrap_or(self.alphabet);
        self.counter = self.rng.between(-2, 4);
        self.has_hub = self.rng.one_in(HUB_ODDS);
        self.scale = 0;
        self.aim = None;
        self.forced = None;
        self.has_gone_huge = false;
        self.recalls = false;
        self.modest = None;
        self.integers.clear();
        self.texts.clear();
    }

    pub fn begin_call(&mut self) {
        if self.style == Style::Hopping {
            let known = self.rng.pick(&self.integers).filter(|known| known.abs() < HUGE && self.rng.one_in(BIAS_ODDS));
            self.counter = known.map_or_else(|| self.rng.between(0, HOPPING_RANGE), |known| known - 1);
        }
    }

    pub fn has_room(&self) -> bool {
        self.integers.len() < REMEMBERED
    }

    pub fn remember(&mut self, number: i64) {
        store(&mut self.integers, number, &mut self.rng);
    }

    /// Notes an argument that was not drawn here.
    pub fn adopt(&mut self, heap: &Heap, value: Value) {
        match (value.as_int(), heap.kind(value)) {
            (Some(number), _) => {
                self.has_gone_huge |= number.abs() >= HUGE;
                self.remember(number);
            }
            (_, Some(Kind::Text)) => self.remember_text(value),
            (_, Some(Kind::Boxed)) => self.has_gone_huge |= heap.bits(value).unsigned_abs() >= HUGE as u64,
            (_, Some(Kind::Float)) => self.has_gone_huge |= !heap.as_float(value).is_finite(),
            _ => {}
        }
    }

    pub fn remember_text(&mut self, text: Value) {
        store(&mut self.texts, text, &mut self.rng);
    }

    pub fn remember_printed(&mut self, text: Value) {
        self.remember_text(text);
        store(&mut self.printed, text, &mut self.rng);
    }

    fn extreme(&mut self) -> i64 {
        let kinds = [(4, Extreme::End), (1, Extreme::Arbitrary), (1, Extreme::PowerOfTwo), (4, Extreme::NearZero)];
        let rng = &mut self.rng;
        match rng.weighted(&kinds) {
            Some(Extreme::End) => {
                rng.weighted(&[(2, MIN_INT), (2, MAX_INT), (1, MIN_INT + 1), (1, MAX_INT - 1)]).unwrap_or(0)
            }
            Some(Extreme::Arbitrary) => rng.arbitrary() >> 1 >> if rng.one_in(3) { 31 } else { 0 },
            Some(Extreme::PowerOfTwo) => {
                (1 << rng.below(62)) * if rng.one_in(NEGATIVE_ODDS) { -1 } else { 1 } - rng.between(0, 1)
            }
            _ => rng.between(-1, 3),
        }
    }

    fn nudge(&mut self) -> i64 {
        self.rng.weighted(&[(4, 0), (1, 1), (1, -1)]).unwrap_or(0)
    }

    fn constant(&mut self) -> i64 {
        let constant = self.rng.pick(&self.signature.constants).unwrap_or(0);
        constant * if self.rng.one_in(NEGATED_CONSTANT_ODDS) { -1 } else { 1 } + self.nudge()
    }

    /// A number that might take a value past the aim, perhaps in other units.
    fn aimed(&mut self) -> Option<i64> {
        let aim = self.aim.filter(|_| self.rng.one_in(BIAS_ODDS))?;
        Some(aim.saturating_mul(self.rng.weighted(&[(4, 1), (2, 2), (1, 9)])?).saturating_add(self.rng.between(-1, 2)))
    }

    /// A number of the run's style, with no regard to what it is for.
    fn number(&mut self) -> i64 {
        if let Some(chosen) = self.forced.take().or_else(|| self.aimed()) {
            return chosen.clamp(MIN_INT, MAX_INT);
        }
        if let Some(largest) = self.modest {
            return self.rng.between(0, largest);
        }
        if let Some(known) = self.integers.first().copied().filter(|_| self.has_hub && self.rng.one_in(BIAS_ODDS)) {
            return known;
        }
        if let Some(known) = self.recalls.then(|| self.rng.pick(&self.integers)).flatten() {
            return known;
        }
        let reuse = if self.integers.is_empty() {
            0
        } else if matches!(self.style, Style::Counting(_)) {
            1
        } else {
            6
        };
        let constants = if self.style == Style::Constants { 9 } else { 1 };
        let sources = [
            (reuse, Source::Remembered),
            (1, Source::Small),
            (constants, Source::Constant),
            (usize::from(self.scale > 0), Source::Position),
            (19 - reuse - constants, Source::Style),
        ];
        let source = self.rng.weighted(&sources).filter(|_| !matches!(self.style, Style::Hopping | Style::Echo(_)));
        let number = match (source.unwrap_or(Source::Style), self.style) {
            (Source::Remembered, _) => self.rng.pick(&self.integers).unwrap_or(0) + self.nudge(),
            (Source::Small, _) => self.rng.between(0, 5),
            (Source::Constant, _) => self.constant(),
            (Source::Position, _) => self.rng.between(0, 2 * i64::from(self.scale)),
            (Source::Style, Style::Constants) => self.rng.between(0, 9),
            (Source::Style, Style::Range(low, high)) => self.rng.between(low, high),
            (Source::Style, Style::Echo(sizes)) => {
                let size = self.rng.pick(&sizes).unwrap_or(0).into();
                if self.rng.one_in(BIAS_ODDS) { self.rng.between(0, size) } else { size }
            }
            (Source::Style, Style::Extreme) => self.extreme(),
            (Source::Style, Style::Hopping) => {
                self.counter += self.rng.between(0, 3);
                self.counter
            }
            (Source::Style, Style::Counting(stride)) => {
                self.counter += stride;
                self.counter
            }
        };
        if self.signature.is_moderate { number % ASSUMED_BOUND } else { number.clamp(MIN_INT, MAX_INT) }
    }

    fn is_near_constant(&self, number: i64) -> bool {
        self.signature.constants.iter().any(|constant| constant.abs_diff(number) <= 1)
    }

    /// An integer that the operation could take for a size.
    fn tolerated(&mut self) -> i64 {
        let number = self.number();
        let ceiling = self.tolerance.ceiling();
        let number = match self.tolerance {
            Tolerance::Any => number,
            Tolerance::Untried(_) if number.abs() > MODERATE => PROBE,
            Tolerance::Untried(_) => number,
            Tolerance::Moderate if number.abs() <= PROBE && (self.aim.is_some() || self.is_near_constant(number)) => {
                number
            }
            _ if number.abs() <= USUAL_SIZE
                || number.abs() <= ceiling && (self.aim.is_some() || self.rng.one_in(2)) =>
            {
                number
            }
            _ => number % if self.rng.one_in(CEILING_ODDS) { ceiling } else { USUAL_SIZE },
        };
        let number = if self.shuns_negatives { number.abs().min(MAX_INT) } else { number };
        self.magnitude = self.magnitude.max(number.abs().min(MAX_INT));
        self.has_gone_huge |= number.abs() >= HUGE;
        number
    }

    /// The length of all the collections at this depth of an argument, if the run has one.
    pub fn echoed_length(&self, depth: usize) -> Option<usize> {
        if let Style::Echo(sizes) = self.style { Some(sizes[depth % 2].into()) } else { None }
    }

    /// Mostly short, but with no ceiling that a bound could mistake for the module's own.
    pub fn length(&mut self) -> usize {
        if let Some(aimed) = self.aimed().map(i64::unsigned_abs).filter(|length| *length <= MAX_LENGTH as u64) {
            return aimed as usize;
        }
        match self.rng.weighted(&[(2, None), (1, Some(100)), (4, Some(30)), (42, Some(0))]).flatten() {
            Some(0) => self.rng.below(SHORT_LENGTH),
            Some(limit) => self.rng.early(limit),
            None if self.rng.one_in(2) => self.tested_length(),
            None => match self.constant().unsigned_abs() as usize {
                length if length <= CHEAP_LENGTH || length <= MAX_LENGTH / 2 && self.rng.one_in(COSTLY_LENGTH_ODDS) => {
                    length + self.rng.pick(&[0, 0, 5, length]).unwrap_or(0)
                }
                _ => 1,
            },
        }
    }

    /// A length at or just below a limit that the code tests.
    fn tested_length(&mut self) -> usize {
        let is_worth_aiming_at = |limit: &i64| (SHORT_LENGTH as i64..=CHEAP_LENGTH as i64).contains(limit);
        let limits: Vec<i64> = self.signature.limits.iter().copied().filter(is_worth_aiming_at).collect();
        self.rng.pick(&limits).map_or(1, |limit| (limit - self.rng.between(0, 1)) as usize)
    }

    fn float(&mut self) -> f64 {
        let odd = if self.style == Style::Extreme { 4 } else { 0 };
        let kinds = [
            (12, Fraction::Simple),
            (4, Fraction::Probability),
            (1 + odd, Fraction::AnyMagnitude),
            (odd / 4, Fraction::NotFinite),
        ];
        let mantissa = self.rng.between(1, 999) as f64 / 1000.;
        let number = match self.rng.weighted(&kinds) {
            Some(Fraction::Probability) => mantissa / 10f64.powi(self.rng.early(12) as i32),
            Some(Fraction::AnyMagnitude) => {
                let exponent = if odd > 0 { self.rng.between(-308, 308) } else { self.rng.between(-9, 9) };
                mantissa * 10f64.powi(exponent as i32) * if self.rng.one_in(NEGATIVE_ODDS) { -1. } else { 1. }
            }
            Some(Fraction::NotFinite) => {
                self.rng.pick(&[f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -0.]).unwrap_or(0.)
            }
            _ => self.number() as f64 / self.rng.pick(&[1., 1., 2., 8.]).unwrap_or(1.),
        };
        // A float can be a size or a duration too.
        let number = if self.tolerance > Tolerance::Any { number % self.tolerance.ceiling() as f64 } else { number };
        if number.abs() > MODERATE as f64 && matches!(self.tolerance, Tolerance::Untried(_)) {
            self.magnitude = PROBE;
            return PROBE as f64;
        }
        self.magnitude = self.magnitude.max((number.abs() as i64).min(MAX_INT));
        self.has_gone_huge |= !number.is_finite();
        number
    }

    fn character(&mut self) -> u8 {
        self.alphabet.character(&mut self.rng, &self.signature.texts)
    }

    fn fresh_text(&mut self) -> Vec<u8> {
        let length = self.length();
        self.alphabet.text(&mut self.rng, &self.signature.texts, length)
    }

    /// A known string with one small change, or with the end of another. Those that the module printed are in its own syntax.
    fn edited(&mut self, heap: &Heap, mut text: Vec<u8>) -> Vec<u8> {
        let from = self.rng.below(text.len() + 1);
        match text.get(from) {
            Some(byte) if byte.is_ascii_digit() && !self.rng.one_in(4) => text[from] = b'0' + self.rng.below(10) as u8,
            _ if self.rng.one_in(EDIT_ODDS) => {
                let other = self.rng.pick(&self.printed).map_or(Vec::new(), |other| heap.bytes(other));
                text.truncate(from);
                text.extend(other.iter().skip(self.rng.below(other.len() + 1)));
            }
            _ => {
                let upto = (from + self.rng.early(4)).min(text.len());
                let inserted = if self.rng.one_in(3) { Vec::new() } else { self.fresh_text() };
                text.splice(from..upto, inserted);
            }
        }
        text
    }

    fn text(&mut self, heap: &mut Heap) -> Value {
        if let Some(rank) = self.forced.take() {
            return ranked_text(heap, rank);
        }
        let known = if self.alphabet == Alphabet::Syntax && self.rng.one_in(2) { &self.printed } else { &self.texts };
        let bytes = match self.rng.pick(known).filter(|_| self.rng.below(5) < 2) {
            Some(known) if !self.rng.one_in(EDIT_ODDS) => return known,
            Some(known) => self.edited(heap, heap.bytes(known)),
            None => self.fresh_text(),
        };
        let text = heap.text(Kind::Text, 0, &bytes);
        self.remember_text(text);
        text
    }

    fn boxed(&mut self, width: Width) -> i64 {
        let (low, high) = if width == Width::Int32 { (i32::MIN.into(), i32::MAX.into()) } else { (i64::MIN, i64::MAX) };
        match self.tolerated() {
            MIN_INT => low,
            MAX_INT => high,
            number => number.clamp(low, high),
        }
    }

    /// A value of a type that has no parts.
    pub fn draw(&mut self, heap: &mut Heap, ty: &Type) -> Option<Value> {
        let number = match ty {
            Type::Int { natural: true } => self.number().abs() % NATURALS,
            Type::Int { .. } => self.tolerated(),
            // Polymorphic code cannot take its argument for a size.
            Type::Var { .. } => self.number(),
            Type::Char => return Some(Value::int(self.character().into())),
            Type::String | Type::Bytes => return Some(self.text(heap)),
            Type::Float => return Some(heap.float(self.float())),
            Type::Boxed { width } => return Some(heap.wide(Kind::Boxed, self.boxed(*width))),
            _ => return None,
        };
        self.has_gone_huge |= number.abs() >= HUGE;
        self.remember(number);
        Some(Value::int(number))
    }
}

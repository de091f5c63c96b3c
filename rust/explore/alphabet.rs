//! Draws characters and new strings. One run keeps to one alphabet.

use crate::lang::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alphabet {
    Letters(&'static [u8]),
    Printable,
    Bytes,
    /// Whole characters of UTF-8: accented, combining, wide and astral ones.
    Unicode,
    /// The literals of the module's source, between short words and numbers.
    Syntax,
}

/// Each with its share of the runs.
pub const ALPHABETS: [(usize, Alphabet); 8] = [
    (2, Alphabet::Letters(b"ab")),
    (3, Alphabet::Letters(b"abcdefgh")),
    (2, Alphabet::Letters(b"abcABC")),
    (1, Alphabet::Letters(b"0123456789")),
    (1, Alphabet::Printable),
    (1, Alphabet::Bytes),
    (1, Alphabet::Unicode),
    (3, Alphabet::Syntax),
];

const UNICODE: [&str; 8] = ["a", "Z", " ", "\n", "\u{e9}", "\u{301}", "\u{4e2d}", "\u{1f42b}"];
const PUNCTUATION: &[u8] = b" ,.:/-\n";

impl Alphabet {
    /// `literals` are the strings in the module's source.
    pub fn character(self, rng: &mut Rng, literals: &[String]) -> u8 {
        let chosen = match self {
            Self::Letters(letters) => rng.pick(letters),
            Self::Bytes => Some(rng.below(256) as u8),
            Self::Syntax => literal(rng, literals).first().copied().or_else(|| rng.pick(PUNCTUATION)),
            Self::Printable | Self::Unicode => Some(b' ' + rng.below(95) as u8),
        };
        chosen.unwrap_or(b'a')
    }

    /// A string of so many characters, or in a syntax, of so many words.
    pub fn text(self, rng: &mut Rng, literals: &[String], length: usize) -> Vec<u8> {
        match self {
            Self::Unicode => (0..length).filter_map(|_| rng.pick(&UNICODE)).flat_map(str::bytes).collect(),
            Self::Syntax => phrase(rng, literals, length),
            _ => (0..length).map(|_| self.character(rng, literals)).collect(),
        }
    }
}

fn literal<'a>(rng: &mut Rng, literals: &'a [String]) -> &'a [u8] {
    literals.get(rng.below(literals.len())).map_or(&[], String::as_bytes)
}

/// A small number, or up to three letters.
fn word(rng: &mut Rng) -> Vec<u8> {
    match rng.below(3) {
        0 => rng.early(300).to_string().into_bytes(),
        _ => (0..=rng.below(3)).filter_map(|_| rng.pick(b"abcdefxA")).collect(),
    }
}

/// Words and literals with separators between them, such as `ab.12.f`.
fn phrase(rng: &mut Rng, literals: &[String], length: usize) -> Vec<u8> {
    let mut text = Vec::new();
    let mut separator = Vec::new();
    for position in 0..length {
        if position == 0 || rng.one_in(2) {
            separator = if rng.one_in(3) {
                rng.pick(PUNCTUATION).into_iter().collect()
            } else {
                literal(rng, literals).to_vec()
            };
        }
        text.extend(separator.iter().filter(|_| position > 0 || rng.one_in(4)));
        text.extend(if rng.one_in(5) { literal(rng, literals).to_vec() } else { word(rng) });
    }
    text
}

//! What a counted copy of a module ran in one call. `ocaml/support/repok_count.c` keeps the counts.

/// The most points, and the most comparisons, that are told apart.
pub const MAX_EVENTS: usize = 16384;
/// The most bytes that are kept of the strings that one call compared.
pub const MAX_TEXT_BYTES: usize = 1024;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Event {
    /// For a comparison, its left operand less its right, where they were closest.
    pub gap: f64,
    pub number: u32,
    /// For a point, how often it ran. For a comparison, a bit for each of less, equal and greater.
    pub tally: u32,
}

#[derive(Clone, Default)]
pub struct Trace {
    pub points: Vec<Event>,
    pub comparisons: Vec<Event>,
    /// Short strings that were compared and differed, each after its length.
    pub texts: Vec<u8>,
}

impl Trace {
    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.texts[..];
        std::iter::from_fn(move || {
            let (length, after) = rest.split_first()?;
            let text;
            (text, rest) = after.split_at_checked(usize::from(*length))?;
            Some(text)
        })
    }

    /// A measure of the work that was done.
    pub fn steps(&self) -> u64 {
        self.points.iter().map(|point| u64::from(point.tally)).sum()
    }
}

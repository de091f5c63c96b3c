//! Remembers an answer for most of the nodes that it was lately told of, in bounded memory.
//!
//! A node's place in the table follows from its place in the heap, with no hashing. The nodes of a value are made one
//! after another, so a walk of it touches few lines of memory. Of two that want one place, the later gets it.

use super::heap::LEAST_WORDS;
use super::{StateId, Value};

/// The low bits of a key, which hold its state.
const STATE_BITS: u32 = 6;
/// The states that a key can hold.
pub(super) const STATES: usize = 1 << STATE_BITS;
/// The entries of one node in two states lie this far apart.
const STATE_STRIDE: usize = 37;

/// Most tables stay small, and each page that a new process touches costs a fault.
const FIRST_ENTRIES: usize = 256;
/// The table grows this many times over, once one entry in as many has been pushed out.
const GROWTH: usize = 4;

pub struct Memo<Answer> {
    /// Keys and answers. No key is 0.
    entries: Vec<(u32, Answer)>,
    evictions: usize,
    most_entries: usize,
}

#[inline]
fn key(state: StateId, node: Value) -> Option<u32> {
    let number = node.offset() / LEAST_WORDS + 1;
    (number < 1 << (u32::BITS - STATE_BITS)).then_some((number << STATE_BITS | state) as u32)
}

impl<Answer: Copy + Default> Memo<Answer> {
    pub fn new(most_entries: usize) -> Self {
        Self { entries: Vec::new(), evictions: 0, most_entries }
    }

    #[inline]
    fn place(&self, key: u32) -> usize {
        (key as usize / STATES + key as usize % STATES * STATE_STRIDE) & self.entries.len().wrapping_sub(1)
    }

    #[inline]
    pub fn get(&self, state: StateId, node: Value) -> Option<Answer> {
        let key = key(state, node)?;
        self.entries.get(self.place(key)).filter(|(known, _)| *known == key).map(|(_, answer)| *answer)
    }

    /// An integer is never remembered.
    #[inline]
    pub fn set(&mut self, state: StateId, node: Value, answer: Answer) {
        let Some(key) = key(state, node) else { return };
        if self.evictions >= self.entries.len() / GROWTH && self.entries.len() < self.most_entries {
            self.grow();
        }
        let place = self.place(key);
        self.evictions += usize::from(self.entries[place].0 != 0);
        self.entries[place] = (key, answer);
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Default::default(); FIRST_ENTRIES.max(self.entries.len() * GROWTH)];
        for entry in std::mem::replace(&mut self.entries, larger).into_iter().filter(|(key, _)| *key != 0) {
            let place = self.place(entry.0);
            self.entries[place] = entry;
        }
        self.evictions = 0;
    }
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashMap;

    use super::*;
    use crate::lang::Rng;

    #[test]
    fn it_mostly_answers_and_then_as_a_plain_map_does() {
        let mut rng = Rng::new(1);
        let mut memo = Memo::new(1 << 14);
        let mut plain = FxHashMap::default();
        let mut forgotten = 0;
        for answer in 0..20_000 {
            let state = rng.below(2) * (STATES - 1);
            let node = Value::node(rng.below(900) * LEAST_WORDS);
            let known = memo.get(state, node);
            let expected = plain.get(&(state, node)).copied();
            assert!(known.is_none() || known == expected);
            forgotten += usize::from(known != expected);
            memo.set(state, node, answer);
            plain.insert((state, node), answer);
        }
        assert!(forgotten < 1000, "{forgotten}");
        memo.set(0, Value::int(3), 1);
        assert_eq!(memo.get(0, Value::int(3)), None);
    }
}

//! Remembers one answer for each question and node.
//!
//! The nodes of a value are made one after another, and are asked about together. So answers are kept in runs of
//! neighbouring nodes, and a walk of a value touches few places in memory.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// `RUN` neighbours share an entry. The default answer stands for none.
pub struct Memo<Question, Answer, const RUN: usize>(FxHashMap<(Question, u32), [Answer; RUN]>);

impl<Question, Answer, const RUN: usize> Default for Memo<Question, Answer, RUN> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<Question: Hash + Eq, Answer: Copy + Default, const RUN: usize> Memo<Question, Answer, RUN> {
    #[inline]
    pub fn get(&self, question: Question, node: usize) -> Answer {
        self.0.get(&(question, (node / RUN) as u32)).map_or_else(Answer::default, |run| run[node % RUN])
    }

    #[inline]
    pub fn set(&mut self, question: Question, node: usize, answer: Answer) {
        self.0.entry((question, (node / RUN) as u32)).or_insert([Answer::default(); RUN])[node % RUN] = answer;
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;

    #[test]
    fn it_answers_as_a_plain_map_does() {
        let (mut rng, mut memo, mut plain) =
            (Rng::new(1), Memo::<usize, Option<usize>, 8>::default(), FxHashMap::default());
        for answer in 0..5000 {
            let (question, node) = (rng.below(4), rng.below(300));
            assert_eq!(memo.get(question, node), plain.get(&(question, node)).copied());
            if rng.one_in(3) {
                memo.set(question, node, Some(answer));
                plain.insert((question, node), answer);
            }
        }
    }
}

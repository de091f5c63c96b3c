//! The choice of clauses, as a problem about sets of counterexamples.

use fixedbitset::FixedBitSet;

use super::cover::Offer;

/// The negatives, as sets of their indices.
pub struct Problem {
    pub offers: Vec<Offer>,
    /// For each candidate, all the negatives that it rejects, whether or not they are a reason for it.
    pub rejects: Vec<FixedBitSet>,
    /// For each candidate, the implications whose output it rejects.
    pub breaks: Vec<FixedBitSet>,
    pub unconditional: FixedBitSet,
    pub soft: FixedBitSet,
}

impl Problem {
    /// A clause that is in for a reason does the work of the plainer ones that it implies.
    pub fn without_implied(&self, mut chosen: Vec<usize>, wanted: &FixedBitSet) -> Vec<usize> {
        for position in chosen.clone() {
            let mut own = &self.offers[position].rejects & wanted;
            chosen
                .iter()
                .filter(|&&other| other != position)
                .for_each(|&other| own.difference_with(&self.rejects[other]));
            if own.is_clear() && self.offers[position].rejects == self.rejects[position] {
                chosen.retain(|&other| other != position);
            }
        }
        chosen
    }

    /// Houdini: drops the clauses that some call breaks from inputs that all the others accept.
    /// Also returns the negatives that the rest reject.
    pub fn inductive(&self, mut usable: Vec<usize>) -> (Vec<usize>, FixedBitSet) {
        loop {
            let none = FixedBitSet::with_capacity(self.soft.len());
            let rejected = usable.iter().fold(none, |all, &position| &all | &self.offers[position].rejects);
            let before = usable.len();
            usable.retain(|&position| self.breaks[position].is_subset(&rejected));
            if usable.len() == before {
                return (usable, rejected);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(negatives: &[usize]) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(3);
        set.extend(negatives.iter().copied());
        set
    }

    #[test]
    fn a_clause_falls_with_the_one_that_protected_it() {
        // Nothing rejects the input of negative 0. Only clause 0 rejects that of 1, and clause 3 rejects that of 2.
        let rejects = vec![set(&[1]), set(&[]), set(&[]), set(&[2])];
        let problem = Problem {
            offers: rejects.iter().map(|rejects| Offer { cost: 1, rejects: rejects.clone() }).collect(),
            rejects,
            breaks: vec![set(&[0]), set(&[1]), set(&[2]), set(&[])],
            unconditional: set(&[]),
            soft: set(&[]),
        };
        assert_eq!(problem.inductive(vec![0, 1, 2, 3]), (vec![2, 3], set(&[2])));
    }
}

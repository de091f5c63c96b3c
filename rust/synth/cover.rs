//! Chooses a cheap set of clauses that together reject given examples.

use fixedbitset::FixedBitSet;

/// How many rounds of exchanges are tried after the first pruning.
const ROUNDS: usize = 6;

/// A clause: what it costs, and which examples it rejects.
pub struct Offer {
    pub cost: u32,
    pub rejects: FixedBitSet,
}

/// The indices of offers that reject everything in `wanted` that any of `usable` does, with none
/// to spare. Dropping the costliest first leaves the plainest clauses that will do.
pub fn cover(offers: &[Offer], usable: &[usize], wanted: &FixedBitSet) -> Vec<usize> {
    let mut useful: Vec<usize> =
        usable.iter().copied().filter(|&index| !offers[index].rejects.is_disjoint(wanted)).collect();
    useful.sort_by_key(|&index| (offers[index].cost, index));
    let total = |chosen: &[usize]| chosen.iter().map(|&index| offers[index].cost).sum::<u32>();
    let mut best = prune(offers, useful.clone(), wanted);
    for _ in 0..ROUNDS {
        // One costlier clause may do the work of several cheap ones.
        let exchanges = useful.iter().filter(|index| !best.contains(index));
        let exchanges =
            exchanges.map(|&index| prune(offers, std::iter::once(index).chain(best.iter().copied()).collect(), wanted));
        match exchanges.min_by_key(|other| total(other)) {
            Some(better) if total(&better) < total(&best) => best = better,
            _ => break,
        }
    }
    best.sort_unstable();
    best
}

/// Drops each offer that the others make needless, the last first.
fn prune(offers: &[Offer], chosen: Vec<usize>, wanted: &FixedBitSet) -> Vec<usize> {
    let mut before = vec![FixedBitSet::with_capacity(wanted.len())];
    for &index in &chosen {
        before.push(&before[before.len() - 1] | &offers[index].rejects);
    }
    let mut open = wanted.clone();
    let mut kept = Vec::new();
    for (position, &index) in chosen.iter().enumerate().rev() {
        let rejects = &offers[index].rejects;
        if open.intersection(rejects).any(|example| !before[position].contains(example)) {
            open.difference_with(rejects);
            kept.push(index);
        }
    }
    kept.reverse();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;

    fn rejected(offers: &[Offer], chosen: &[usize]) -> FixedBitSet {
        chosen.iter().fold(FixedBitSet::with_capacity(12), |all, &index| &all | &offers[index].rejects)
    }

    #[test]
    fn covers_are_complete_and_irredundant_and_close_to_the_naive_optimum() {
        let mut rng = Rng::new(1);
        let mut found = 0;
        let mut optimal = 0;
        for _ in 0..200 {
            let offer = |_| {
                let mut rejects = FixedBitSet::with_capacity(12);
                rejects.extend((0..12).filter(|_| rng.one_in(3)));
                Offer { cost: 2 + rng.below(8) as u32, rejects }
            };
            let (offers, all): (Vec<Offer>, Vec<usize>) = ((0..8).map(offer).collect(), (0..8).collect());
            let wanted = rejected(&offers, &all);
            let chosen = cover(&offers, &all, &wanted);
            assert_eq!(rejected(&offers, &chosen), wanted);
            for skipped in 0..chosen.len() {
                assert_ne!(rejected(&offers, &[&chosen[..skipped], &chosen[skipped + 1..]].concat()), wanted);
            }
            let total = |chosen: &[usize]| chosen.iter().map(|&index| offers[index].cost).sum::<u32>();
            let subsets =
                (0..256).map(|bits| all.iter().copied().filter(|index| bits >> index & 1 == 1).collect::<Vec<_>>());
            optimal += subsets
                .filter(|subset| rejected(&offers, subset) == wanted)
                .map(|subset| total(&subset))
                .min()
                .unwrap();
            found += total(&chosen);
        }
        assert!(found * 100 <= optimal * 105, "{found} against {optimal}");
    }
}

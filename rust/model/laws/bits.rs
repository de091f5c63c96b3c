//! The laws of bit vectors, which are sequences of booleans.

use super::Slot::{Bool, Int, Items};
use super::call::{any_of, count, items, truth};
use super::{Call, Item, Law, ORDERED, Prediction, law};
use crate::lang::Value;

const SHIFTS: &str = "shiftl shiftr shift_left shift_right";

fn bit(truth: bool) -> Item {
    Item::bare(Value::bool(truth))
}

fn bits(items: &[Item]) -> Option<Vec<bool>> {
    items.iter().map(|&item| [bit(false), bit(true)].contains(&item).then_some(item == bit(true))).collect()
}

fn zipped(call: &Call<'_>, combine: fn(bool, bool) -> bool) -> Option<Prediction> {
    let (own, other) = (bits(call.items)?, bits(call.other).filter(|other| other.len() == call.items.len())?);
    items(std::iter::zip(own, other).map(|(a, b)| bit(combine(a, b))))
}

fn changed(call: &Call<'_>, change: fn(bool) -> bool) -> Option<Prediction> {
    let own = bits(call.items)?;
    any_of(call.indexed()?.into_iter().map(|at| [call.replaced(at, Some(bit(change(own[at]))))]))
}

fn shifted(call: &Call<'_>, places: i64) -> Option<Prediction> {
    let own = bits(call.items)?;
    let source = |at: usize| own.get(usize::try_from(at as i64 + places).ok()?);
    items((0..own.len()).map(|at| bit(source(at) == Some(&true))))
}

#[rustfmt::skip]
pub const LAWS: &[Law] = &[
    law("count the bits that are set", "popcount pop | cardinal count", ORDERED, (&[Items], &[Int]), |c| count(bits(c.items)?.into_iter().filter(|is_set| *is_set).count())),
    law("say whether no bit is set", "all_zeros | is_empty", ORDERED, (&[Items], &[Bool]), |c| truth(!bits(c.items)?.contains(&true))),
    law("say whether every bit is set", "all_ones", ORDERED, (&[Items], &[Bool]), |c| truth(!bits(c.items)?.contains(&false))),
    law("invert each bit", "bw_not lognot negate | complement", ORDERED, (&[Items], &[Items]), |c| items(bits(c.items)?.into_iter().map(|is_set| bit(!is_set)))),
    law("set the bits that are set in both", "bw_and logand inter", ORDERED, (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a && b)),
    law("set the bits that are set in either", "bw_or logor union", ORDERED, (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a || b)),
    law("set the bits that are set in just one", "bw_xor logxor sym_diff", ORDERED, (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a != b)),
    law("set the bit", "set", ORDERED, (&[Int, Items], &[Items]), |c| changed(c, |_| true)),
    law("clear the bit", "reset unset clear", ORDERED, (&[Int, Items], &[Items]), |c| changed(c, |_| false)),
    law("invert the bit", "flip toggle", ORDERED, (&[Int, Items], &[Items]), |c| changed(c, |is_set| !is_set)),
    law("move the bits toward the front", SHIFTS, ORDERED, (&[Int, Items], &[Items]), |c| shifted(c, c.numbers[0])),
    law("move the bits toward the back", SHIFTS, ORDERED, (&[Int, Items], &[Items]), |c| shifted(c, -c.numbers[0])),
];

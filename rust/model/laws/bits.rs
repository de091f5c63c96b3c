//! The laws of bit vectors, which are sequences of booleans.

use super::call::{Call, Prediction, any_of, count, items, truth};
use super::item::Item;
use super::law::Slot::{Bool, Int, Items};
use super::law::{Law, ORDERED, Slot, Use, law};
use crate::lang::Value;

const SHIFTS: &str = "shiftl shiftr shift_left shift_right";

fn bit(truth: bool) -> Item {
    Item::bare(Value::bool(truth))
}

fn bits(items: &[Item]) -> Option<Vec<bool>> {
    items.iter().map(|&item| [bit(false), bit(true)].contains(&item).then_some(item == bit(true))).collect()
}

fn zipped(call: &Call<'_>, combine: fn(bool, bool) -> bool) -> Option<Prediction> {
    let own = bits(call.items)?;
    let other = bits(call.other).filter(|other| other.len() == call.items.len())?;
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

const fn bitwise(
    says: &'static str,
    names: &'static str,
    slots: (&'static [Slot], &'static [Slot]),
    predict: fn(&Call<'_>) -> Option<Prediction>,
) -> Law {
    law(says, names, ORDERED, slots, predict).used(Use::Bitwise)
}

#[rustfmt::skip]
pub const LAWS: &[Law] = &[
    bitwise("count the bits that are set", "popcount pop | cardinal count", (&[Items], &[Int]), |c| count(bits(c.items)?.into_iter().filter(|is_set| *is_set).count())),
    bitwise("say whether no bit is set", "all_zeros | is_empty", (&[Items], &[Bool]), |c| truth(!bits(c.items)?.contains(&true))),
    bitwise("say whether every bit is set", "all_ones", (&[Items], &[Bool]), |c| truth(!bits(c.items)?.contains(&false))),
    bitwise("invert each bit", "bw_not lognot negate | complement", (&[Items], &[Items]), |c| items(bits(c.items)?.into_iter().map(|is_set| bit(!is_set)))),
    bitwise("set the bits that are set in both", "bw_and logand inter", (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a && b)),
    bitwise("set the bits that are set in either", "bw_or logor union", (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a || b)),
    bitwise("set the bits that are set in just one", "bw_xor logxor sym_diff", (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a != b)),
    bitwise("set the bits that are set in only the first", "diff", (&[Items, Items], &[Items]), |c| zipped(c, |a, b| a && !b)),
    bitwise("set the bit", "set", (&[Int, Items], &[Items]), |c| changed(c, |_| true)),
    bitwise("clear the bit", "reset unset clear", (&[Int, Items], &[Items]), |c| changed(c, |_| false)),
    bitwise("invert the bit", "flip toggle", (&[Int, Items], &[Items]), |c| changed(c, |is_set| !is_set)),
    bitwise("move the bits toward the front", SHIFTS, (&[Int, Items], &[Items]), |c| shifted(c, c.numbers[0])),
    bitwise("move the bits toward the back", SHIFTS, (&[Int, Items], &[Items]), |c| shifted(c, -c.numbers[0])),
];

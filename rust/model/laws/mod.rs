//! The table of laws: what the operations of containers do to their items, and what those operations are called.
//!
//! A law says nothing about the order of its arguments, nor whether it works in place, nor whether a collection is a
//! subject or a list. [`super::binding`] tries every way that an operation's type allows. Where a name has several
//! meanings, it stands in the row of each.

mod bits;
mod call;
mod item;
mod law;
mod observers;
mod sequences;
mod sets;
mod updates;

pub use call::{Call, Focus, Part, Prediction};
pub use item::{Item, MAX_ITEMS, has_key, sorted};
pub use law::{Discipline, Gives, Law, Naming, Slot, Takes, Use};

impl Law {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        [observers::LAWS, updates::LAWS, sequences::LAWS, sets::LAWS, bits::LAWS].into_iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_firm_before_the_bar_and_likely_after_it() {
        let best = |name| Law::all().map(|law| law.naming(name)).max();
        assert_eq!(["cardinal", "size", "height"].map(best), [Naming::Firm, Naming::Likely, Naming::Unnamed].map(Some));
    }
}

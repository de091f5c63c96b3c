//! Modules in which a call goes wrong, and the fault could be put down to the wrong operation, or to the module at all.

use super::harness::Case;
use super::harness::Stage::Scan;
use super::modules::{Items, Pile, Tree, pushed, sequence, set};
use crate::exec::Failure;
use crate::exec::fake::Fake;

type Wrapped = (Items,);

/// A sequence that `last` misreads if its flag is set.
fn flagged() -> Fake {
    Fake::new("t = { items : 'a list; flag : int }")
        .value("empty : t", (Items::new(), 0))
        .op("to_list : t -> 'a list", |((items, _),): (Pile,)| items)
        .partial("last : t -> 'a", |((items, flag),): (Pile,)| {
            if flag == 1 { items.first() } else { items.last() }.copied()
        })
}

/// Loses an item of a long sequence.
fn faulty_rev(((items,),): (Wrapped,)) -> Wrapped {
    (items.iter().rev().skip(usize::from(items.len() == 5)).copied().collect(),)
}

/// A set with an importer of this name, which takes the order of its keys on trust.
fn trusting(name: &str) -> Fake {
    set().op(&format!("{name} : 'a list -> t"), |(keys,): (Items,)| Tree::of(&keys))
}

pub fn needed_call() -> Case {
    let fake = flagged()
        .op("push : 'a -> t -> t", |(item, (items, _)): (i64, Pile)| (pushed(item, &items), 0))
        .op("compact : t -> t", |((items, _),): (Pile,)| (items.clone(), i64::from((2..5).contains(&items.len()))));
    Scan.gains("finding in compact", fake)
}

pub fn spoiling_call() -> Case {
    let fake = Fake::new("t = { items : 'a list; is_shut : bool }")
        .value("empty : t", (Items::new(), false))
        .partial("push : 'a -> t -> t", |(item, (items, is_shut)): (i64, (Items, bool))| {
            (!is_shut).then(|| (pushed(item, &items), false))
        })
        .op("rev : t -> t", |((items, _),): ((Items, bool),)| {
            (Items::from_iter(items.iter().rev().copied()), items.len() == 1)
        })
        .op("to_list : t -> 'a list", |((items, _),): ((Items, bool),)| items);
    Scan.gains("finding in rev", fake)
}

pub fn earlier_fault() -> Case {
    // `push` has one fault that shows at once, and one that only `last` shows.
    let lossy = |(item, (items, _)): (i64, Pile)| match (item, items.len()) {
        (1, 3) => (items, 0),
        (_, length) => (pushed(item, &items), i64::from(length == 5)),
    };
    Scan.loses("finding in last", flagged().op("push : 'a -> t -> t", lossy))
}

pub fn doubtful_argument() -> Case {
    let fake = Fake::new("source and t = { items : int list }")
        .value("empty : t", (Items::new(),))
        .op("push : int -> t -> t", |(item, (items,)): (i64, Wrapped)| (pushed(item, &items),))
        .op("Source.make : (unit -> int) -> (unit -> int) -> source", |_: (serde_json::Value, serde_json::Value)| {
            vec![0]
        })
        .failing("of_source : source -> t", |_: Wrapped| Err::<Wrapped, _>(Failure::Crashed("SIGSEGV".to_owned())));
    Scan.loses("finding", fake)
}

pub fn asserted_precondition() -> Case {
    let failed = || Failure::Assertion("File \"fake.ml\", line 9, characters 2-8: Assertion failed".to_owned());
    let skip =
        move |(n, (items,)): (i64, Wrapped)| Ok((items.get(n.unsigned_abs() as usize..).ok_or_else(failed)?.to_vec(),));
    Scan.loses("finding", sequence().failing("advance : int -> t -> t", skip))
}

pub fn stated_demand() -> Case {
    Scan.loses("finding", trusting("import").documenting("import", "The keys must be in order."))
}

pub fn advice() -> Case {
    Scan.gains(
        "finding in import",
        trusting("import").documenting("import", "For best performance, the list should be short."),
    )
}

pub fn same_cause() -> Case {
    Scan.loses("finding in rev_exn", sequence().op("rev : t -> t", faulty_rev).op("rev_exn : t -> t", faulty_rev))
}

pub fn script_passes() -> Case {
    let mut case = Scan.loses("finding", sequence().op("rev : t -> t", faulty_rev));
    case.have_passing_scripts = true;
    case
}

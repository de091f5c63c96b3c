//! The conventional names of operations. Each law has its own beside it, in the table of laws.

/// The usual names of readers. An earlier one is likelier to give the items in the order that indices count.
pub const READERS: &str =
    "to_list elements bindings to_alist to_array iter iteri fold_left fold foldi get nth to_seq contents to_string";
pub const MEMBERSHIP: [&str; 3] = ["mem", "contains", "member"];
pub const COUNTS: [&str; 4] = ["count", "length", "cardinal", "size"];
pub const CAPACITY: &str = "capacity";
pub const EQUALITIES: [&str; 3] = ["equal", "equals", "eq"];
pub const COMPARISONS: [&str; 2] = ["compare", "cmp"];
/// The names of a function that checks a value.
pub const CHECKERS: [&str; 8] = [
    "check",
    "validate",
    "well_formed",
    "is_well_formed",
    "wellformed",
    "check_invariant",
    "check_invariants",
    "invariants",
];
/// How many of those, from the first, may as well be about the caller's data.
pub const VAGUE_CHECKERS: usize = 2;
pub const HASH: &str = "hash";

/// What follows the name of an operation, in that of one which does the same with many items.
const BULK_ENDINGS: [&str; 5] = ["_all", "_list", "_many", "_seq", "_array"];
/// Words that turn the name of an operation into that of its inverse.
const OPPOSITES: [(&str, &str); 5] =
    [("next", "prev"), ("next", "previous"), ("succ", "pred"), ("add", "sub"), ("incr", "decr")];
/// The operations that are their own inverses.
const INVOLUTIONS: [&str; 6] = ["neg", "negate", "rev", "reverse", "lognot", "complement"];
/// Words that turn the name of a printer into that of its parser.
const CODECS: [(&str, &str); 6] = [
    ("to", "of"),
    ("to", "from"),
    ("print", "parse"),
    ("encode", "decode"),
    ("serialize", "deserialize"),
    ("pack", "unpack"),
];
const COMMUTATIVE: [&str; 8] = ["mul", "gcd", "lcm", "inter", "intersection", "logand", "logor", "logxor"];
const SET_OPERATIONS: [&str; 6] = ["union", "inter", "intersection", "diff", "difference", "sym_diff"];
const COPIES: [&str; 2] = ["copy", "clone"];
/// The words by which a reader says that it shows how a value is stored.
const SHAPES: [&str; 8] = [CAPACITY, HASH, "height", "depth", "stats", "id", "debug", "dump"];

/// The words by which a name says that an argument may change.
const IN_PLACE: [&str; 6] = ["mut", "inplace", "place", "into", "destructive", "transient"];
/// The words by which a name asks something of the caller.
const DEMANDING: [&str; 5] = ["sorted", "increasing", "monotone", "monotonic", "raw"];
/// The words by which it warns that a call may do anything.
const UNSAFE: [&str; 2] = ["unsafe", "unchecked"];

/// An operation's name without its module, and without what says only how it fails or where its result goes.
pub fn conventional(operation: &str) -> &str {
    let name = if operation.starts_with(char::is_uppercase) {
        operation.rsplit('.').next().unwrap_or(operation)
    } else {
        operation
    };
    let endings = ["'", "_exn", "_opt", "_safe", "_or_error", "_in_place", "_inplace", "_into", "_endo"];
    endings.iter().fold(name, |name, ending| name.strip_suffix(ending).unwrap_or(name))
}

fn has_word(operation: &str, words: &[&str]) -> bool {
    operation.split(['_', '.']).any(|word| words.iter().any(|mark| word.eq_ignore_ascii_case(mark)))
}

/// Whether its name says that it may change an argument, although it gives a result: `union_into`.
pub fn works_in_place(operation: &str) -> bool {
    has_word(operation, &IN_PLACE)
}

/// Whether its name asks something of its arguments: `of_sorted_list`. A last underscore marks what is exported only
/// for the module's own use.
pub fn makes_demands(operation: &str) -> bool {
    operation.ends_with('_') || operation.split(['_', '.']).any(|word| DEMANDING.contains(&word))
}

/// Whether its name says that it tests nothing, as `unsafe_get` does, or that ocamllex made it for its own use.
pub fn is_unsafe(operation: &str) -> bool {
    has_word(operation, &UNSAFE) || operation.starts_with("__ocaml_lex_")
}

/// Whether it is the `invariant` of the module, or of one inside it.
pub fn is_invariant(operation: &str) -> bool {
    operation.rsplit('.').next() == Some("invariant")
}

/// Whether one name is the other, with one of these words for its partner.
fn is_counterpart(pairs: &[(&str, &str)], first: &str, second: &str) -> bool {
    let swapped = |(own, other): &(&str, &str)| {
        let words = || conventional(first).split('_');
        words().any(|word| word == *own)
            && words().map(|word| if word == *own { *other } else { word }).eq(conventional(second).split('_'))
    };
    pairs.iter().any(swapped)
}

pub fn are_inverse(first: &str, second: &str) -> bool {
    is_counterpart(&OPPOSITES, first, second)
        || is_counterpart(&OPPOSITES, second, first)
        || first == second && INVOLUTIONS.contains(&conventional(first))
}

pub fn reads_back(parser: &str, printer: &str) -> bool {
    is_counterpart(&CODECS, printer, parser)
}

pub fn is_setter_of(setter: &str, getter: &str) -> bool {
    let part = conventional(getter).trim_start_matches("get_");
    (conventional(setter), part) == ("set", "get")
        || ["set_", "with_"].iter().any(|start| conventional(setter).strip_prefix(start) == Some(part))
}

pub fn is_bulk_of(bulk: &str, single: &str) -> bool {
    BULK_ENDINGS.iter().any(|ending| conventional(bulk).strip_suffix(ending) == Some(conventional(single)))
}

pub fn is_commutative(operation: &str) -> bool {
    COMMUTATIVE.contains(&conventional(operation))
}

pub fn is_set_operation(operation: &str) -> bool {
    SET_OPERATIONS.contains(&conventional(operation))
}

pub fn is_copy(operation: &str) -> bool {
    COPIES.contains(&conventional(operation))
}

pub fn shows_shape(operation: &str) -> bool {
    has_word(operation, &SHAPES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_warn_its_caller() {
        let names = ["of_sorted_list", "make_", "unsafe_get", "Unsafe.get", "sort"];
        assert_eq!(names.map(makes_demands), [true, true, false, false, false]);
        assert_eq!(names.map(is_unsafe), [false, false, true, true, false]);
    }

    #[test]
    fn names_pair_up_word_by_word() {
        assert!(are_inverse("sub_days", "add_days") && are_inverse("neg", "neg") && !are_inverse("add", "add"));
        assert!(
            reads_back("of_hex_exn", "to_hex") && !reads_back("of_hex", "to_string") && !reads_back("to_hex", "of_hex")
        );
    }

    #[test]
    fn a_name_loses_its_module_and_its_way_of_failing() {
        let names = ["Exceptionless.find", "pop_exn", "filter_map_inplace", "filter'", "+.", "opt"];
        assert_eq!(names.map(conventional), ["find", "pop", "filter_map", "filter", "+.", "opt"]);
    }
}

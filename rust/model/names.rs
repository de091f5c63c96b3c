//! The conventional names of operations. Each law has its own beside it, in the table of laws.

/// The usual names of readers. An earlier one is likelier to give the items in the order that indices count.
pub const READERS: &str =
    "to_list elements bindings to_alist to_array iter iteri fold_left fold foldi get nth to_seq contents to_string";
pub const MEMBERSHIP: [&str; 3] = ["mem", "contains", "member"];
pub const COUNTS: [&str; 4] = ["count", "length", "cardinal", "size"];
pub const CAPACITY: &str = "capacity";
pub const ADDS: [&str; 3] = ["add", "insert", "put"];
/// What follows the name of an operation, in that of one which does the same with many items.
pub const BULK_ENDINGS: [&str; 5] = ["_all", "_list", "_many", "_seq", "_array"];

const IN_PLACE: [&str; 6] = ["mut", "inplace", "place", "into", "destructive", "transient"];
/// The words by which a name asks something of the caller, and those by which it warns that a call may do anything.
const DEMANDING: [&str; 5] = ["sorted", "increasing", "monotone", "monotonic", "raw"];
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

/// Whether its name asks something of its arguments: `of_sorted_list`. A last underscore marks what is exported only for
/// the module's own use.
pub fn makes_demands(operation: &str) -> bool {
    operation.ends_with('_') || operation.split(['_', '.']).any(|word| DEMANDING.contains(&word))
}

/// Whether its name says that it tests nothing: `unsafe_get`.
pub fn is_unsafe(operation: &str) -> bool {
    has_word(operation, &UNSAFE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_loses_its_module_and_its_way_of_failing() {
        let names = ["Exceptionless.find", "pop_exn", "filter_map_inplace", "filter'", "+.", "opt"];
        assert_eq!(names.map(conventional), ["find", "pop", "filter_map", "filter", "+.", "opt"]);
    }
}

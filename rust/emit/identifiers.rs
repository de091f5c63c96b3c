//! OCaml's names: how to write one, find one in a text, and make a new one.

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '\''
}

/// Whether the name has no symbol and no dot in it.
pub fn is_word(name: &str) -> bool {
    name.chars().all(is_word_character)
}

/// The name of a value, after any modules that it is in, and in brackets if it is an operator.
pub fn value_name(name: &str) -> String {
    if let Some((module, inner)) = name.split_once('.').filter(|_| name.starts_with(char::is_uppercase)) {
        return format!("{module}.{}", value_name(inner));
    }
    let is_keyword = ["mod", "land", "lor", "lxor", "lsl", "lsr", "asr", "or"].contains(&name);
    if is_word(name) && !is_keyword { name.to_owned() } else { format!("( {name} )") }
}

/// Whether `name` occurs in `text` as a whole word, or at all if it is an operator.
pub fn mentions(text: &str, name: &str) -> bool {
    if is_word(name) { text.split(|c| !is_word_character(c)).any(|word| word == name) } else { text.contains(name) }
}

/// The first of `name`, `name2`, `name3` and so on that is free.
pub fn numbered(name: &str, is_free: impl Fn(&String) -> bool) -> String {
    let later = (2..).map(|number| format!("{name}{number}"));
    std::iter::once(name.to_owned()).chain(later).find(is_free).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operator_gets_brackets() {
        assert_eq!(
            ["add'", "Infix.<--", "land", "+."].map(value_name),
            ["add'", "Infix.( <-- )", "( land )", "( +. )"]
        );
    }

    #[test]
    fn a_part_of_a_word_is_no_mention() {
        assert_eq!(
            ["size", "size'", "siz", "=="].map(|name| mentions("size' t==sizes", name)),
            [false, true, false, true]
        );
    }

    #[test]
    fn a_name_gets_a_number_only_if_it_is_taken() {
        let is_free = |name: &String| !["t", "t2"].contains(&name.as_str());
        assert_eq!([numbered("t", is_free), numbered("u", is_free)], ["t3", "u"]);
    }
}

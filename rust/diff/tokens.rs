//! Cuts OCaml source into words, so that a change of layout or of comments is no change.

use crate::code::Position;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a [u8],
    pub at: Position,
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_'".contains(&byte) || !byte.is_ascii()
}

/// The length of the string or character that the text starts with, if it does.
fn literal(text: &[u8]) -> Option<usize> {
    let closed_by = |end: &[u8], from: usize| {
        (from..text.len()).find(|&at| text[at..].starts_with(end)).map_or(text.len(), |at| at + end.len())
    };
    match text {
        [b'"', ..] => {
            let mut at = 1;
            while text.get(at).is_some_and(|byte| *byte != b'"') {
                at += 1 + usize::from(text[at] == b'\\');
            }
            Some(text.len().min(at + 1))
        }
        [b'\'', b'\\', ..] => Some(closed_by(b"'", 3)),
        [b'\'', _, b'\'', ..] => Some(3),
        [b'{', rest @ ..] => {
            let name = rest.iter().take_while(|byte| byte.is_ascii_lowercase() || **byte == b'_').count();
            (rest.get(name) == Some(&b'|')).then(|| closed_by(&[b"|", &rest[..name], b"}"].concat(), name + 2))
        }
        _ => None,
    }
}

/// The words outside comments. A literal is one word, and so is each byte of an operator.
pub fn tokens(source: &[u8]) -> Vec<Token<'_>> {
    let mut found = Vec::new();
    let mut rest = source;
    let mut at = (1, 0);
    let mut comments = 0usize;
    while let [first, ..] = *rest {
        let is_opening = rest.starts_with(b"(*");
        let is_closing = comments > 0 && rest.starts_with(b"*)");
        let word = || rest.iter().take_while(|byte| is_word(**byte)).count().max(1);
        let text;
        (text, rest) = rest.split_at(if is_opening || is_closing { 2 } else { literal(rest).unwrap_or_else(word) });
        if comments == 0 && !is_opening && !first.is_ascii_whitespace() {
            found.push(Token { text, at });
        }
        comments = comments + usize::from(is_opening) - usize::from(is_closing);
        at = text
            .iter()
            .fold(at, |(line, column), byte| if *byte == b'\n' { (line + 1, 0) } else { (line, column + 1) });
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;

    #[test]
    fn comments_end_where_the_compiler_ends_them() {
        let source = "let x' = (* a (* b *) \"*)\" '\"' *) '\\''\n  {k|(* |} |k} \"\\\"\"";
        let words: Vec<_> =
            tokens(source.as_bytes()).iter().map(|token| (str::from_utf8(token.text).unwrap(), token.at.0)).collect();
        assert_eq!(words, [("let", 1), ("x'", 1), ("=", 1), ("'\\''", 1), ("{k|(* |} |k}", 2), ("\"\\\"\"", 2)]);
    }

    #[test]
    fn each_token_of_any_text_is_where_it_says() {
        let mut rng = Rng::new(1);
        for _ in 0..5000 {
            let source: Vec<u8> = (0..rng.below(12)).filter_map(|_| rng.pick(b"(*)\"'\\{|}a \xff")).collect();
            assert!(tokens(&source).iter().all(|token| source[token.at.1 as usize..].starts_with(token.text)));
        }
    }
}

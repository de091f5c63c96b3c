//! What the text of a format says of a call of `sprintf` or its kin.

use super::machine::Machine;
use super::rows;
use super::value::Value;
use crate::code::Global;

/// A format whose conversions each take one number, truth or string, and run no code.
#[derive(Debug, PartialEq, Eq)]
pub struct Plain {
    pub conversions: usize,
    /// `Format` reads the description of a box only as it prints, and fails on `@[<odd>`.
    pub may_raise: bool,
}

/// `None` for `%a` and `%t`, which call a function, and for `%*d`, whose width may be more than a string can hold.
fn parse(text: &[u8]) -> Option<Plain> {
    let mut conversions = 0;
    let mut rest = text.iter();
    while rest.any(|&byte| byte == b'%') {
        match rest.find(|byte| !b"-+ #.0123456789".contains(byte))? {
            b'%' | b'@' | b'!' | b',' => {}
            letter if b"diuxXolLnNsScCfFeEgGhHbB".contains(letter) => conversions += 1,
            _ => return None,
        }
    }
    Some(Plain { conversions, may_raise: text.contains(&b'@') })
}

/// A format is linked as its text.
pub fn plain(machine: &Machine<'_>, format: &Value<'_>) -> Option<Plain> {
    let Value::Row(row) = format else { return None };
    let text: Vec<u8> = rows::known_bytes(machine, row)?.into_iter().map(|byte| byte as u8).collect();
    parse(&text)
}

/// Whether it prints to a string of its own, and gives that.
pub fn gives_text(global: &Global) -> bool {
    global.is_standard && matches!(global.name.as_str(), "sprintf" | "asprintf")
}

/// Whether it prints to a string of its own, and passes that to its first argument.
pub fn passes_text(global: &Global) -> bool {
    global.is_standard && matches!(global.name.as_str(), "ksprintf" | "kasprintf")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_conversions_that_run_no_code_are_plain() {
        assert_eq!(parse(b"100%% of %-3ld, %.2f%!"), Some(Plain { conversions: 2, may_raise: false }));
        assert_eq!(parse(b"@[%s@]"), Some(Plain { conversions: 1, may_raise: true }));
        for text in ["%a", "%t", "%*d", "%.*f", "%(%d%)", "%"] {
            assert_eq!(parse(text.as_bytes()), None, "{text}");
        }
    }
}

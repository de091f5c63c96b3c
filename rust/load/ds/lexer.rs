//! Splits a task into tokens.

use super::mistake::{Position, Result, mistake};

const KEYWORDS: [&str; 17] = [
    "fun",
    "match",
    "with",
    "type",
    "of",
    "let",
    "unit",
    "maintains",
    "struct",
    "sig",
    "end",
    "forall",
    "val",
    "binding",
    "mu",
    "fix",
    "accumulating",
];
const SYMBOLS: [&str; 10] = ["->", "=", ".", ",", ":", ";", "*", "|", "(", ")"];

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A keyword or a symbol.
    Fixed(&'static str),
    Name(String),
    Constructor(String),
    Number(usize),
    End,
}

struct Cursor<'a> {
    rest: &'a str,
    at: Position,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        for c in taken.chars() {
            self.at = if c == '\n' { (self.at.0 + 1, 1) } else { (self.at.0, self.at.1 + 1) };
        }
        self.rest = rest;
        taken
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !test(c)).unwrap_or(self.rest.len()))
    }

    fn skip_comment(&mut self) -> Result<()> {
        let start = self.at;
        let mut depth = 0usize;
        while let Some(next) = self.rest.chars().next() {
            let opens = self.rest.starts_with("(*");
            let closes = self.rest.starts_with("*)");
            self.take(if opens || closes { 2 } else { next.len_utf8() });
            depth = depth + usize::from(opens) - usize::from(closes);
            if depth == 0 {
                return Ok(());
            }
        }
        mistake(start, "this comment is never closed")
    }
}

/// The last token is always `End`.
pub fn tokens(text: &str) -> Result<Vec<(Token, Position)>> {
    let mut cursor = Cursor { rest: text, at: (1, 1) };
    let mut tokens = Vec::new();
    loop {
        cursor.take_while(char::is_whitespace);
        let at = cursor.at;
        let token = match (cursor.rest.chars().next(), SYMBOLS.iter().find(|symbol| cursor.rest.starts_with(**symbol)))
        {
            (None, _) => Token::End,
            _ if cursor.rest.starts_with("(*") => {
                cursor.skip_comment()?;
                continue;
            }
            (_, Some(symbol)) => {
                cursor.take(symbol.len());
                Token::Fixed(symbol)
            }
            (Some('0'..='9'), _) => {
                Token::Number(cursor.take_while(|c| c.is_ascii_digit()).parse().unwrap_or(usize::MAX))
            }
            (Some(first), _) if first.is_ascii_alphabetic() => {
                let word = cursor.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
                match KEYWORDS.iter().find(|keyword| **keyword == word) {
                    Some(keyword) => Token::Fixed(keyword),
                    None if first.is_ascii_uppercase() => Token::Constructor(word.to_owned()),
                    None => Token::Name(word.to_owned()),
                }
            }
            (Some(other), _) => return mistake(at, format!("unexpected character {other:?}")),
        };
        tokens.push((token.clone(), at));
        if token == Token::End {
            return Ok(tokens);
        }
    }
}

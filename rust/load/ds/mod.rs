//! Translates a task in Hanoi's language to OCaml. `nat` becomes an `int` that is never negative.

mod lexer;
mod mistake;
mod parser;
mod translate;
mod types;

use mistake::Result;
use translate::Task;

pub fn translate(text: &str) -> Result<Task> {
    translate::task(&parser::parse(lexer::tokens(text)?)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Rng;

    const SAMPLE: &str = include_str!("../../../examples/tasks/sorted_bag.ds");

    #[test]
    fn mistakes_are_located() {
        let cases = [
            ("type a = | A\nstruct ?", (2, 8), "unexpected character"),
            ("(* open", (1, 1), "never closed"),
            ("let x = y;;\nstruct type t = nat end : sig type t end maintains True", (1, 9), "y is not defined"),
            (
                "let x = not O;;\nstruct type t = nat end : sig type t end maintains True",
                (1, 13),
                "has type nat, but bool",
            ),
            ("struct type t = nat end : sig type t val f : t end maintains True", (1, 42), "does not define f"),
            (
                "struct type t = nat end : sig type t end maintains forall (x : t) . nat_eq x x",
                (1, 76),
                "has type t, but nat",
            ),
        ];
        for (text, at, message) in cases {
            let found = translate(text).err().unwrap();
            assert_eq!((found.at, found.message.contains(message)), (at, true), "{text}: {}", found.message);
        }
    }

    #[test]
    fn deep_nesting_and_exploding_types_are_refused() {
        let doubling: String = (0..60).map(|n| format!("type t{} = t{n} * t{n}\n", n + 1)).collect();
        let growing: String = (0..1100).map(|n| format!("let f{} = fun (x : nat) -> f{n};;\n", n + 1)).collect();
        let module = "struct type t = nat end : sig type t end maintains";
        let texts = [
            format!("let f0 = O;; {growing} {module} True"),
            format!("{module} {} True", "forall (x : nat) . ".repeat(100_000)),
            format!("let x = {}", "(".repeat(100_000)),
            format!("let x = y{};;", ".0".repeat(100_000)),
            format!("type a = {}", "nat -> ".repeat(100_000)),
            format!("type t0 = nat\n{doubling} struct type t = t60 end : sig type t end maintains True"),
        ];
        for text in texts {
            assert!(translate(&text).err().unwrap().message.contains("limit"));
        }
    }

    #[test]
    fn fuzzed_tasks_are_translated_or_refused_with_a_position() {
        let spaced = SAMPLE.replace('(', " ( ").replace(')', " ) ").replace("( *", "(*").replace("* )", "*)");
        let words: Vec<&str> = spaced.split(' ').filter(|word| !word.is_empty()).collect();
        let mut rng = Rng::new(7);
        let mut translated = 0;
        for _ in 0..5000 {
            let mut changed = words.clone();
            for _ in 0..=rng.below(3) {
                let at = rng.below(changed.len());
                let other = rng.pick(&words).unwrap();
                match rng.below(5) {
                    0 => _ = changed.remove(at),
                    1 => changed.insert(at, other),
                    2 => changed[at] = rng.pick(&["é", "\0", "(*", "99999999999999999999", ".", "mu", "fix"]).unwrap(),
                    3 => changed.truncate(at.max(4)),
                    _ => changed[at] = other,
                }
            }
            let text = changed.join(" ");
            match translate(&text) {
                Ok(_) => translated += 1,
                Err(found) => assert!((1..=text.lines().count() + 1).contains(&found.at.0), "{found:?}"),
            }
        }
        assert!((20..4000).contains(&translated), "{translated}");
    }
}

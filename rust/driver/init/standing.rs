//! The rules that a folder has already: in repok's own file, or in the `dune` file, as earlier releases wrote them.

use std::ops::Range;

use super::arguments::are_of_one_type;
use crate::load::{Sexp, located_sexps};

/// How the comments start that earlier releases put before their rules.
const COMMENTS: [&str; 2] = ["; Check the invariant of ", "; Infer it again."];

/// A stanza, and what it has repok do.
pub struct Rule {
    pub place: Range<usize>,
    /// Empty if it does not run repok.
    command: String,
    /// For `guard`, the name of the library or program.
    pub owner: Option<String>,
    /// The arguments of each type, without `--built`.
    pub types: Vec<Vec<String>>,
}

fn without_built(mut words: Vec<String>) -> Option<Vec<String>> {
    let at = words.iter().position(|word| word == "--built")?;
    words.drain(at..words.len().min(at + 2));
    Some(words)
}

/// The words that follow the name of the program, in a stanza that runs repok on what dune has built. Through `sh -c`,
/// that name is the owner's.
fn call(stanza: &Sexp) -> Option<(Option<String>, Vec<String>)> {
    if let Some(system) = stanza.find("system") {
        let line = *system.atoms().get(1)?;
        return Some((
            None,
            without_built(shlex::split(line.split_once("then repok ")?.1.rsplit_once("; else ")?.0)?)?,
        ));
    }
    let words: Vec<String> = stanza.find("run")?.atoms().into_iter().map(str::to_owned).collect();
    match &words[1..] {
        [program, rest @ ..] if program == "repok" => Some((None, without_built(rest.to_vec())?)),
        [shell, _, _, owner, rest @ ..] if shell == "sh" && rest.first().is_some_and(|command| command == "guard") => {
            Some((Some(owner.clone()), without_built(rest.to_vec()).unwrap_or(rest.to_vec())))
        }
        _ => None,
    }
}

pub fn rules(text: &str) -> Vec<Rule> {
    let rule = |(place, stanza): (Range<usize>, Sexp)| {
        let (owner, mut words) = call(&stanza).unwrap_or_default();
        let command = words.drain(..words.len().min(1)).collect();
        let split = |line: &String| shlex::split(line).map(|words| without_built(words.clone()).unwrap_or(words));
        let types = if owner.is_some() { words.iter().filter_map(split).collect() } else { vec![words] };
        Rule { place, command, owner, types }
    };
    located_sexps(text).unwrap_or_default().into_iter().map(rule).collect()
}

impl Rule {
    /// Its arguments for the type that `subject` names, if it runs one of these commands on that.
    pub fn arguments(&self, commands: &[&str], subject: &[String]) -> Option<&Vec<String>> {
        self.types.iter().find(|own| commands.contains(&self.command.as_str()) && are_of_one_type(own, subject))
    }
}

/// The text of a `dune` file without the rules that an earlier release wrote for this type.
pub fn without_old_rules(text: &str, subject: &[String]) -> String {
    let mut text = text.to_owned();
    for rule in rules(&text).iter().rev().filter(|rule| rule.arguments(&["check", "infer"], subject).is_some()) {
        // The text is Latin-1, where the last byte of a letter in UTF-8 may pass for a space.
        let before = text[..rule.place.start].trim_ascii_end();
        let commented =
            before.rsplit_once('\n').filter(|(_, line)| COMMENTS.iter().any(|start| line.starts_with(start)));
        let start = commented.map_or(before, |(above, _)| above.trim_ascii_end()).len();
        text.replace_range(start..rule.place.end, "");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emit::Rules;

    fn words(line: &str) -> Vec<String> {
        shlex::split(line).unwrap()
    }

    #[test]
    fn a_rule_reads_back_as_the_types_that_it_was_written_for() {
        let types = [
            words("pile.ml"),
            words(r#"'my dir/heap.ml' --module "Make(struct let c = 'a' let s = \"\\\" end)" --strict"#),
        ];
        for archive in [None, Some("demo.cma".to_owned())] {
            let written = Rules {
                name: "demo",
                prerequisites: &[],
                archive,
                package: None,
                is_for_development: false,
                is_optional: true,
                language: (2, 9),
            };
            let read = rules(&written.check("runtest", &types)).remove(0);
            assert_eq!((read.owner.as_deref(), read.types), (Some("demo"), types.to_vec()));
        }
    }

    #[test]
    fn a_comment_before_an_old_rule_keeps_its_last_byte() {
        let comment: String = "(library) ; voilà".bytes().map(char::from).collect();
        let text = format!("{comment}\n\n(rule (action (run repok check a.ml --built x)))\n");
        assert_eq!(without_old_rules(&text, &words("a.ml")), comment + "\n");
    }

    #[test]
    fn only_the_old_rules_of_one_type_go() {
        let rule = |name| {
            format!(
                "\n\n; Check the invariant of it.\n\n(rule (action (run repok check {name}.ml --built x --type t)))"
            )
        };
        let text = format!("(library) ; mine{}{}\n", rule("a"), rule("b"));
        assert_eq!(without_old_rules(&text, &words("a.ml")), format!("(library) ; mine{}\n", rule("b")));
    }
}

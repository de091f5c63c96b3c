//! The dune rules that guard invariants. They go in a file of their own, which the `dune` file includes.

/// The file of rules.
pub const FILE: &str = "repok.inc";
/// What the `dune` file gets.
pub const INCLUDE: &str = "; `dune test` checks invariants, where repok is installed.\n(include repok.inc)\n";
/// The first line of the file of rules.
pub const HEADER: &str =
    "; Written by `repok init`. `dune test` checks these invariants, and `dune build @repok` infers them again.\n";

/// Dune runs this at every build, and a check again whenever the answer changes. So a check that was skipped is made
/// once repok is installed. Windows' shell understands it too.
pub const PROBE: &str = "(rule (targets repok.version) (deps (universe)) (action (with-outputs-to repok.version (system \"repok --version || exit 0\"))))";

/// Its `$0` is the stanza's name.
const IF_INSTALLED: &str =
    r#"command -v repok >/dev/null && exec repok "$@"; echo "Skipped the invariants of $0: repok is not installed.""#;

/// An empty program in a folder of its own. Linking it has dune build, and watch, all that a library needs.
pub struct Anchor<'a> {
    pub library: &'a str,
    /// Whether the library takes the modules of the folders below it.
    pub spans_folders: bool,
}

/// What the rules of one library or program have in common.
pub struct Rules<'a> {
    pub name: &'a str,
    /// What must be built first.
    pub prerequisites: &'a [String],
    /// The archive that `--built` names. With none, each module's own object is named.
    pub archive: Option<String>,
    /// The package whose tests the check belongs to.
    pub package: Option<&'a str>,
    /// Whether a release build must leave the check out, since it may lack the module's libraries.
    pub is_for_development: bool,
    /// Whether dune builds the library only where it can.
    pub is_optional: bool,
    /// The version of the project's `(lang dune ...)`.
    pub language: (u32, u32),
}

fn is_plain(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./=".contains(c))
}

/// Text as it goes between dune's quotes.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace("%{", "\\%{").replace('\n', "\\n")
}

/// One atom of a dune file, quoted if need be.
fn word(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { format!("\"{}\"", escaped(text)) }
}

/// One word for a Unix shell, quoted if need be.
pub fn shell_word(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

pub fn command_line(words: &[String]) -> String {
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

impl Anchor<'_> {
    pub fn folder(&self) -> String {
        format!("repok_{}", self.library)
    }

    pub fn stanza(&self) -> String {
        let apart = if self.spans_folders { " (include_subdirs no)" } else { "" };
        format!(
            "(subdir {}{apart} (rule (write-file link.ml \"\")) (executable (name link) (modes byte exe) (flags (-w -a)) (link_flags -linkall) (libraries {})))",
            self.folder(),
            self.library
        )
    }
}

/// The files that repok reads for a type, which has these arguments: those that they name, and any beside its source.
fn inputs(arguments: &[String]) -> Vec<String> {
    let folder = arguments
        .first()
        .and_then(|source| source.rsplit_once('/'))
        .map_or(String::new(), |(folder, _)| format!("{folder}/"));
    let named = arguments
        .windows(2)
        .filter(|pair| ["--spec", "--invariant"].contains(&pair[0].as_str()))
        .map(|pair| word(&pair[1]));
    let pattern = if folder.is_empty() {
        "*.{invariant,spec}.ml".to_owned()
    } else {
        word(&format!("{folder}*.{{invariant,spec}}.ml"))
    };
    named.chain([format!("(glob_files {pattern})")]).collect()
}

/// The object of the module that these arguments start with.
fn object(arguments: &[String]) -> String {
    let file = arguments.first().map_or("", |source| source.rsplit('/').next().unwrap_or(source));
    format!("%{{cmo:{}}}", file.trim_end_matches(".ml"))
}

impl Rules<'_> {
    /// A pattern matches nothing where dune leaves the library out.
    fn need(&self, file: &str) -> String {
        if self.is_optional { format!("(glob_files {file})") } else { word(file) }
    }

    fn stanza(&self, alias: &str, fields: &str, inputs: Vec<String>, action: &str) -> String {
        let head =
            if self.language >= (2, 0) { format!("rule (alias {alias})") } else { format!("alias (name {alias})") };
        let mut dependencies: Vec<String> = self.prerequisites.iter().map(|file| self.need(file)).collect();
        for input in inputs {
            if !dependencies.contains(&input) {
                dependencies.push(input);
            }
        }
        let gap = if action.contains('\n') { "\n " } else { " " };
        format!("({head}{fields} (deps {}){gap}(action {action}))", dependencies.join(" "))
    }

    /// The argument of `--built`, if the modules have one in common.
    fn built(&self) -> Option<String> {
        self.archive
            .as_ref()
            .map(|archive| if self.is_optional { archive.clone() } else { format!("%{{dep:{archive}}}") })
    }

    /// The one rule that checks these types, each of which is given by its arguments for `repok check`.
    pub fn check(&self, alias: &str, types: &[Vec<String>]) -> String {
        // The command needs a Unix shell.
        let condition = match self.is_for_development {
            true => "(and (= %{os_type} Unix) (<> %{profile} release))",
            false => "(= %{os_type} Unix)",
        };
        let mut fields = self.package.map_or(String::new(), |package| format!(" (package {package})"));
        fields.extend((self.language >= (1, 10)).then(|| format!(" (enabled_if {condition})")));
        let available =
            if self.is_optional { format!("%{{lib-available:{}}} || exit 0; ", self.name) } else { String::new() };
        let target = |arguments: &Vec<String>| match self.archive {
            Some(_) => format!(" {}", word(&command_line(arguments))),
            None => format!(" \"{} --built '{}'\"", escaped(&command_line(arguments)), object(arguments)),
        };
        let built = self.built().map_or(String::new(), |built| format!(" --built {built}"));
        let targets: String = types.iter().map(target).collect();
        let inputs = types.iter().flat_map(|arguments| inputs(arguments)).chain(["repok.version".to_owned()]).collect();
        let script = format!("\"{available}{}\"", escaped(IF_INSTALLED));
        self.stanza(alias, &fields, inputs, &format!("(run sh -c {script}\n  {} guard{built}{targets})", self.name))
    }

    /// The rule that infers this invariant again, and offers a change as a diff.
    pub fn inference(&self, arguments: &[String], invariant: &str) -> String {
        let file = word(invariant);
        let corrected = word(&format!("{invariant}.corrected"));
        let built = self.built().unwrap_or_else(|| object(arguments));
        let words: Vec<String> = arguments
            .iter()
            .filter(|flag| !["--inductive", "--prove"].contains(&flag.as_str()))
            .map(|argument| word(argument))
            .collect();
        let infer = format!("(run repok infer {} --built {built} --invariant {file} -o {corrected})", words.join(" "));
        self.stanza("repok", "", inputs(arguments), &format!("(progn {infer} (diff? {file} {corrected}))"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_quoted_only_if_it_must_be() {
        let words = ["lib/a.ml", "Make(Int)", "t'", ""].map(str::to_owned);
        assert_eq!(command_line(&words), r"lib/a.ml 'Make(Int)' 't'\''' ''");
        assert_eq!(["a.ml", "a \"b\"", "%{c}"].map(word), ["a.ml", r#""a \"b\"""#, r#""\%{c}""#]);
    }

    #[test]
    fn a_rule_depends_on_the_files_that_it_names_and_those_beside_its_source() {
        let arguments = ["sub/a.ml", "--spec", "s.ml", "--type", "u"].map(str::to_owned);
        assert_eq!(inputs(&arguments), ["s.ml", r#"(glob_files "sub/*.{invariant,spec}.ml")"#]);
        assert_eq!(object(&arguments), "%{cmo:a}");
    }
}

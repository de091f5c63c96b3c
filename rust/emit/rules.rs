//! The dune rules that guard a module's invariant.

/// An empty program in a folder of its own. Linking it has dune build, and watch, all that a library needs.
pub struct Anchor<'a> {
    pub library: &'a str,
    /// Whether the library takes the modules of the folders below it.
    pub spans_folders: bool,
}

/// One module to guard, from the `dune` file of its stanza.
pub struct Guard<'a> {
    pub source: &'a str,
    /// The module, for a reader.
    pub name: &'a str,
    /// The argument of `--built`, in dune's syntax.
    pub built: String,
    /// Other files that the run reads, or that must be built first.
    pub dependencies: Vec<String>,
    /// Options for `check` and `infer` alike.
    pub options: &'a [String],
    /// The file that holds the invariant, if the module does not.
    pub invariant: Option<&'a str>,
    /// The package whose tests the check belongs to.
    pub package: Option<&'a str>,
    /// Whether a release build must leave the check out, since it may lack the module's libraries.
    pub is_for_development: bool,
    pub language: (u32, u32),
}

fn is_plain(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./=".contains(c))
}

/// Text as it goes between dune's quotes.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace("%{", "\\%{").replace('\n', "\\n")
}

fn word(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { format!("\"{}\"", escaped(text)) }
}

pub fn shell_word(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

impl Anchor<'_> {
    pub fn folder(&self) -> String {
        format!("repok_{}", self.library)
    }

    pub fn stanza(&self) -> String {
        let (library, apart) = (self.library, if self.spans_folders { "(include_subdirs no)" } else { "" });
        format!(
            "; Linking an empty program has dune build, and watch, all that {library} needs.\n\
             (subdir {} {apart} (rule (write-file link.ml \"\")) (executable (name link) (modes byte exe) (flags (-w -a)) (link_flags -linkall) (libraries {library})))\n",
            self.folder()
        )
    }
}

impl Guard<'_> {
    /// The arguments of a command, each put through `quote`.
    fn arguments(&self, quote: impl Fn(&str) -> String) -> String {
        let invariant = self.invariant.into_iter().flat_map(|file| ["--invariant", file]);
        let options: String = self
            .options
            .iter()
            .map(String::as_str)
            .chain(invariant)
            .map(|option| format!(" {}", quote(option)))
            .collect();
        format!("{} --built {}{options}", quote(self.source), self.built)
    }

    fn stanza(&self, alias: &str, fields: &str, action: &str) -> String {
        let head =
            if self.language >= (2, 0) { format!("rule (alias {alias})") } else { format!("alias (name {alias})") };
        let dependencies: Vec<String> =
            self.dependencies.iter().map(String::as_str).chain(self.invariant).map(word).collect();
        format!("({head} {fields} (deps {}) (action {action}))\n", dependencies.join(" "))
    }

    /// The rule that checks the invariant where repok is installed, and says so where it is not.
    pub fn check(&self, alias: &str) -> String {
        let mut fields = self.package.map_or(String::new(), |package| format!("(package {package})"));
        // The command needs a Unix shell.
        let condition = if self.is_for_development {
            "(and (= %{os_type} Unix) (<> %{profile} release))"
        } else {
            "(= %{os_type} Unix)"
        };
        fields.extend((self.language >= (1, 10)).then(|| format!("(enabled_if {condition})")));
        let for_shell = |text: &str| escaped(&shell_word(text));
        let skipped = for_shell(&format!("Skipped the check of {}: repok is not installed.", self.name));
        let command = format!(
            "if command -v repok >/dev/null; then repok check {}; else echo {skipped}; fi",
            self.arguments(for_shell)
        );
        self.stanza(alias, &fields, &format!("(system \"{command}\")"))
    }

    /// The rule that infers the invariant again, and offers a change of meaning as a diff.
    pub fn inference(&self) -> Option<String> {
        let (file, corrected) = (word(self.invariant?), word(&format!("{}.corrected", self.invariant?)));
        let action =
            format!("(progn (run repok infer {} -o {corrected}) (diff? {file} {corrected}))", self.arguments(word));
        Some(self.stanza("repok", "", &action))
    }
}

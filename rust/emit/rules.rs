//! The dune rules that guard a module's invariant.

/// One module to guard, from the `dune` file of its folder.
pub struct Guard<'a> {
    pub source: &'a str,
    /// The module's name, which dune's variables take.
    pub module: &'a str,
    /// The library that holds the module, if a folder below may link against it.
    pub library: Option<&'a str>,
    /// Other files that the run reads, or that must be built first.
    pub dependencies: Vec<String>,
    /// Options for `check` and `infer` alike.
    pub options: &'a [String],
    /// The file that holds the invariant, if the module does not.
    pub invariant: Option<&'a str>,
    /// Whether that file follows what repok infers.
    pub inferred: bool,
    /// Whether the file already has the stanza that links the library.
    pub has_anchor: bool,
}

fn word(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./=".contains(c)) {
        return text.to_owned();
    }
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace("%{", "\\%{").replace('\n', "\\n"))
}

/// The stanzas to append.
pub fn rules(guard: &Guard<'_>) -> String {
    let Guard { source, module, .. } = guard;
    let mut text = String::new();
    let mut dependencies: Vec<String> =
        std::iter::once(*source).chain(guard.dependencies.iter().map(String::as_str)).map(word).collect();
    if let Some(library) = guard.library {
        let folder = format!("repok_{library}");
        dependencies.push(format!("{folder}/link.exe"));
        if !guard.has_anchor {
            text += &format!(
                "\n; Linking an empty program has dune build, and watch, all that {library} needs.\n\n\
                 (subdir\n {folder}\n (rule\n  (write-file link.ml \"\"))\n (executable\n  (name link)\n  (link_flags -linkall)\n  (libraries {library})))\n"
            );
        }
    }
    let options: String = guard.options.iter().map(|option| format!(" {}", word(option))).collect();
    let run = |command: &str, rest: &str| {
        format!("(run repok {command} {} --built %{{cmo:{module}}}{options}{rest})", word(source))
    };
    let rule = |comment: &str, extra: &str, action: String| {
        format!(
            "\n; {comment}\n\n(rule\n (alias runtest)\n (deps {}{extra})\n (action\n  {action}))\n",
            dependencies.join(" ")
        )
    };
    let Some(file) = guard.invariant else {
        return text + &rule(&format!("Check the invariant of {module}."), "", run("check", ""));
    };
    let (corrected, file) = (word(&format!("{file}.corrected")), word(file));
    text += &rule(
        &format!("Check the invariant of {module}."),
        &format!(" {file}"),
        run("check", &format!(" --invariant {file}")),
    );
    if guard.inferred {
        let action =
            format!("(progn\n   {}\n   (diff? {file} {corrected}))", run("infer", &format!(" -o {corrected}")));
        text += &rule("Infer it again. `dune promote` accepts a change.", &format!(" {file}"), action);
    }
    text
}

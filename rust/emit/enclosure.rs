//! Prints a source file that takes the place of a module's own, and is that module under its monitor.
//!
//! The text has an empty module, `Repok_whole_N`, into which the original is spliced. An ordinary monitor follows, in
//! which the module's names are aliases of that one. Violations go to a log, so that a test which catches exceptions
//! cannot hide them.

use super::code::quoted;
use super::given::{Form, Given};
use super::monitor::{Monitor, runtime};

/// The name of a function that writes a text to the log, if it has not yet done so.
pub const LOG_ONCE: &str = "Repok_log.once";
const LOG: &str = include_str!("../../ocaml/log/log.ml");

/// The text that takes the place of the file, and any that goes at the end of the structure which defines the type.
pub struct Enclosed {
    pub around: String,
    pub inside: String,
}

pub struct Enclosure<'a> {
    /// One file may be enclosed several times, each under a number of its own. That is also the name of its log.
    pub number: usize,
    /// The compiled unit, such as `Demo__Foo`.
    pub unit: &'a str,
    /// The environment variable that names the folder of logs.
    pub variable: &'a str,
}

impl Enclosure<'_> {
    fn logger(&self) -> String {
        let variable = quoted(self.variable.as_bytes());
        let number = self.number;
        format!("module Repok_log = struct\n{LOG}let () = start ~variable:{variable} ~name:\"{number}\"\nend\n")
    }

    /// As [`Self::text`], for an invariant that works only where the type is defined. Each time that structure is
    /// evaluated it offers its invariant, which the monitor takes if there is just one.
    pub fn borrowing(&self, monitor: &Monitor<'_>) -> Option<Enclosed> {
        let description = monitor.setting.description;
        let given = monitor.given;
        description.placement.as_ref()?;
        let applied = given.form.applied("invariant", description.arity, "(Stdlib.Obj.magic value)");
        let inside = format!(
            "open struct\n{}\nlet () = Repok_log.offer (fun value -> {applied})\nend\n",
            given.text.as_deref().unwrap_or_default()
        );
        let borrowed = Some("let judge = Repok_log.take ()\nlet invariant value = judge (Stdlib.Obj.repr value)");
        let given = &Given { form: Form::Test, ..given.clone() };
        Some(Enclosed { inside, ..self.text(&Monitor { borrowed, given, explaining: None, ..*monitor })? })
    }

    /// `None` for an application of a functor, unless the monitor is the functor's.
    pub fn text(&self, monitor: &Monitor<'_>) -> Option<Enclosed> {
        let description = monitor.setting.description;
        let mut path = description.head.split('.');
        let own = path.next()?;
        let inner: Vec<&str> = path.collect();
        if monitor.generic == description.parameters.is_empty() || !self.unit.ends_with(own) {
            return None;
        }
        let whole = format!("Repok_whole_{}", self.number);
        let checked = format!("Repok_checked_{}", self.number);
        let mut names = format!("module {own} = {whole}\n");
        let definitions = monitor.definitions();
        if let Some(library) = self.unit.strip_suffix(own).and_then(|prefix| prefix.strip_suffix("__")) {
            names += &format!("module {} = {whole}\n", self.unit);
            if definitions.contains(&format!("{library}.{own}.")) {
                names += &format!("module {library} = struct include {library} module {own} = {whole} end\n");
            }
        }
        let mut result = match inner.last().filter(|_| monitor.generic) {
            Some(functor) => format!("{checked}.{functor}"),
            None => checked.clone(),
        };
        for (depth, name) in inner.iter().enumerate().rev() {
            let outer = inner[..depth].iter().fold(whole.clone(), |path, name| format!("{path}.{name}"));
            result = format!("struct include {outer} module {name} = {result} end");
        }
        // The file's own applications of a functor are not the monitor's.
        if monitor.generic {
            names += "let () = Repok_log.forget_offers ()\n";
        }
        let runtime = runtime();
        let logger = self.logger();
        let around = format!(
            "open struct\n{runtime}{logger}end\nmodule {whole} = struct end\nmodule {checked} = struct\nopen struct\n{names}end\n{definitions}end\ninclude {result}\n"
        );
        Some(Enclosed { around, inside: String::new() })
    }
}

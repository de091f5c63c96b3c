//! What generated code needs to know of the module that it calls.

use super::given::Given;
use crate::lang::Description;

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub description: &'a Description,
    /// Modules that must be open for the description's path to make sense.
    pub opens: &'a [String],
    /// The module's source, from which a private invariant is copied.
    pub source: &'a [u8],
    pub specification: Option<&'a str>,
    pub given: Option<&'a Given>,
    /// The code of that invariant, if it comes from another version of the module and so has types of its own.
    pub borrowed: Option<&'a str>,
}

impl Setting<'_> {
    /// Binds a functor's parameters to its arguments, for code that was written inside it.
    pub fn parameter_aliases(&self) -> String {
        let parameters = self.description.parameters.iter().filter(|_| self.description.placement.is_some());
        let words: Vec<&[u8]> = self.source.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
        let aliases = parameters.map(|parameter| {
            let alias = format!("module {} = {}", parameter.name, parameter.argument);
            // The functor's body may define the name again, which one structure cannot do twice.
            let is_shadowed = words.windows(2).any(|pair| pair == [b"module", parameter.name.as_bytes()]);
            if is_shadowed { format!("open struct {alias} end\n") } else { alias + "\n" }
        });
        aliases.collect()
    }
}

//! Has the reflector link a module and its invariant into the program that a proof is about.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use super::module::definition;
use super::toolchain::{unreadable, write};
use super::{Error, Module, cache};
use crate::code::linked::Linked;
use crate::code::parse;
use crate::emit::{Given, proved};
use crate::lang::Role;

const MODELS: &str = include_str!("../../ocaml/models/models.ml");
const TYPE_CHECK: [&str; 4] = ["-c", "-bin-annot", "-stop-after", "typing"];
const PROGRAM: &str = "linked.json";

impl Module {
    pub fn linked(&self, given: &Given) -> Result<Linked, Error> {
        let (description, code) = (&self.description, definition(given));
        let (inside, outside) = match self.is_inside(given) {
            true => (proved(description, "", &code, given.form), String::new()),
            false => (String::new(), proved(description, "Repok_target.M.", &code, given.form)),
        };
        let mut roots = if description.preamble.is_empty() { String::new() } else { "open Repok_target\n".to_owned() };
        let mut names = Vec::new();
        for (op, operation) in description.signature.operations.iter().enumerate() {
            names.push(format!("operation_{op}"));
            let is_maker = || description.signature.plain_makers(description.signature.result(op)).contains(&op);
            if matches!(operation.role, Role::Public | Role::Precondition) || is_maker() {
                roots += &format!("let operation_{op} = {}\n", operation.code);
            }
        }
        roots += &outside;
        let key = self.build.key.clone().with("linked").with(&inside).with(&roots).with(MODELS);
        let entry = cache::entry(&key, |folder| {
            self.type_check(folder, &inside, &roots)?;
            let question = ["linked", &description.type_name, &names.join(","), "-I"].map(OsString::from);
            let question =
                question.into_iter().chain([self.described.clone().into()]).chain(self.build.context.clone());
            write(folder, PROGRAM, self.toolchain().reflect_raw(folder, question)?)?;
            cache::tidy(folder, |name| name == PROGRAM);
            Ok(())
        })?;
        parse(&fs::read(entry.join(PROGRAM)).map_err(Error::io(&entry))?).map_err(unreadable)
    }

    /// Leaves in `folder` the typed trees of the module with `inside` in it, of its clients, and of the models.
    fn type_check(&self, folder: &Path, inside: &str, roots: &str) -> Result<(), Error> {
        let build = &self.build;
        if let Some(unit) = build.unit() {
            let (tree, flags) = (self.splice(folder, unit, inside)?, self.project().map(|project| &project.flags));
            let own = ["-o", &format!("{unit}.cmx"), "-intf-suffix", ".tree", "-impl", &tree];
            build.compile(self.compiler(folder)?.args(flags.into_iter().flatten()).args(TYPE_CHECK).args(own))?;
        }
        let mut clients = self.write_clients(folder, "")?;
        clients.pop();
        write(folder, "repok_proof.ml", roots)?;
        write(folder, "repok_models.ml", MODELS)?;
        build.compile(self.toolchain().compiler(folder).args(TYPE_CHECK).arg("repok_models.ml"))?;
        build.compile(self.compiler(folder)?.args(TYPE_CHECK).args(clients).arg("repok_proof.ml"))
    }
}

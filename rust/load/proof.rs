//! Has the reflector link a module and its invariant into the program that a proof is about.

use std::ffi::OsString;
use std::path::Path;

use super::describe::TYPE_CHECK;
use super::files::write;
use super::objects::definition;
use super::toolchain::unreadable;
use super::{Error, Module, cache};
use crate::code::linked::Linked;
use crate::code::parse;
use crate::emit::{Given, proved};
use crate::lang::Role;

const MODELS: &str = include_str!("../../ocaml/models/models.ml");

impl Module {
    /// The module, the invariant and all that they call, as one typed program.
    pub fn linked(&self, given: &Given) -> Result<Linked, Error> {
        let description = &self.description;
        let code = definition(given);
        let (inside, outside) = match self.is_inside(given) {
            true => (proved(description, "", &code, given.form), String::new()),
            false => (String::new(), proved(description, "Repok_target.M.", &code, given.form)),
        };
        let mut roots = self.opening().to_owned();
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
        let json = cache::file(&key, "linked.json", |folder| {
            self.type_check(folder, &inside, &roots)?;
            let question = ["linked", &description.type_name, &names.join(","), "-I"].map(OsString::from);
            let question =
                question.into_iter().chain([self.described.clone().into()]).chain(self.build.context.clone());
            self.toolchain().reflect_raw(folder, question)
        })?;
        parse(&json).map_err(unreadable)
    }

    /// Leaves in `folder` the typed trees of the module with `inside` in it, of its clients, and of the models.
    fn type_check(&self, folder: &Path, inside: &str, roots: &str) -> Result<(), Error> {
        let build = &self.build;
        if let Some(unit) = build.unit() {
            let tree = self.splice(folder, unit, inside)?;
            let flags = self.project().map(|project| &project.flags);
            let own = ["-o", &format!("{unit}.cmx"), "-intf-suffix", ".tree", "-impl", &tree];
            build.compile(self.compiler(folder)?.args(flags.into_iter().flatten()).args(TYPE_CHECK).args(own))?;
        }
        let mut clients = self.write_clients(folder, "")?;
        // The last is `Repok_main`, for which `Repok_proof` stands.
        clients.pop();
        write(folder, "repok_proof.ml", roots)?;
        write(folder, "repok_models.ml", MODELS)?;
        build.compile(self.toolchain().compiler(folder).args(TYPE_CHECK).arg("repok_models.ml"))?;
        build.compile(self.compiler(folder)?.args(TYPE_CHECK).args(clients).arg("repok_proof.ml"))
    }
}

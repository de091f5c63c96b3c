//! Builds the copy of a module that counts what runs.
//!
//! Each unit that the operations can run is compiled again, from the parse tree that the reflector wrote with counters in
//! it. The copies go in one pack, where they call each other. So their symbols do not clash with those of the originals,
//! which other units of the library may still need.

use std::fs;
use std::path::{Path, PathBuf};

use super::files::{shown, write};
use super::objects::OBJECT;
use super::process::join;
use super::{Error, Module, Purpose, cache};
use crate::code::Unit;
use crate::ffi::cores;
use crate::lang::Role;

const PACK: &str = "Repok_counted";
const PACKED: &str = "repok_counted.cmx";
/// The file with the names of the units whose counts can be trusted.
const NAMES: &str = "counted.txt";

pub struct Counted {
    pub object: PathBuf,
    /// The units whose counts can be trusted.
    pub units: Vec<String>,
}

impl Module {
    /// Compiles the copies of some units with the same flags, in one run of the compiler. That stops at the first which
    /// it rejects, so this gives how many came before.
    fn compile_counted(&self, folder: &Path, units: &[Unit]) -> Result<usize, Error> {
        let file = |unit: &Unit, extension: &str| format!("{}.{extension}", unit.name);
        let mut copied = Vec::new();
        for unit in units {
            let (Some(interface), Some(tree)) = (&unit.interface, &unit.tree) else { break };
            for (from, to) in [(interface, file(unit, "cmi")), (tree, file(unit, "tree"))] {
                fs::copy(self.described.join(from), folder.join(to)).map_err(Error::io(&self.described))?;
            }
            copied.push(unit);
        }
        let Some(first) = copied.first() else { return Ok(0) };
        let mut compiler = self.compiler(folder)?;
        compiler.arg("-I").arg(first.folder.join(".private")).args(&first.flags);
        compiler.args(["-no-alias-deps", "-linscan", "-inline", "0", "-for-pack", PACK, "-c", "-intf-suffix", ".tree"]);
        compiler.args(copied.iter().flat_map(|unit| ["-impl".to_owned(), file(unit, "tree")]));
        match self.build.compile(&mut compiler) {
            Err(Error::Compile(said)) if said.contains("Error") => {}
            outcome => outcome?,
        }
        let compiled = copied.iter().take_while(|unit| folder.join(file(unit, "cmx")).exists()).count();
        for unit in &copied[compiled..] {
            fs::remove_file(folder.join(file(unit, "cmi"))).map_err(Error::io(folder))?;
        }
        Ok(compiled)
    }

    fn build_counted(&self, folder: &Path, mut units: &[Unit]) -> Result<(), Error> {
        let (mut members, mut trusted) = (Vec::new(), Vec::new());
        while let Some(alike) = units.chunk_by(|a, b| a.flags == b.flags && a.folder == b.folder).next() {
            let (compiled, rest) = units.split_at(self.compile_counted(folder, alike)?);
            members.extend(compiled.iter().map(|unit| format!("{}.cmx", unit.name)));
            trusted.extend(compiled.iter().map(|unit| unit.name.as_str()));
            units = rest;
            if compiled.len() < alike.len() {
                // The original of the next unit stands in, and calls the originals of the units before it.
                trusted.clear();
                units = &rest[1..];
            }
        }
        if !trusted.is_empty() {
            let clients = self.write_clients(folder, &self.operations())?;
            self.build.compile(self.compiler(folder)?.args(["-c", "-linscan", "-for-pack", PACK]).args(&clients))?;
            members.extend(clients.iter().map(|client| client.replace(".ml", ".cmx")));
            self.build.compile(self.compiler(folder)?.args(["-pack", "-o", PACKED]).args(members))?;
            self.link_object(folder, self.needs(folder, "", &[PACKED.to_owned()])?.into_iter().chain([PACKED.into()]))?;
        }
        write(folder, NAMES, trusted.join(" "))
    }

    /// `None` if no unit can be compiled again.
    pub fn counted(&self) -> Option<Counted> {
        let units = &self.code.as_ref()?.units;
        let build = |folder: &Path| match self.build.purpose == Purpose::Study && cores() > 1 {
            // Inference asks for the plain object next, and will find it in the cache.
            true => join(|| self.object(), || self.build_counted(folder, units)).1,
            false => self.build_counted(folder, units),
        };
        let entry = cache::entry(&self.build.key.clone().with(PACK), build).ok()?;
        let units: Vec<String> =
            fs::read_to_string(entry.join(NAMES)).ok()?.split_whitespace().map(str::to_owned).collect();
        (!units.is_empty()).then(|| Counted { object: entry.join(OBJECT), units })
    }

    /// Where an editor would find the source of a unit, or else the name that it was compiled under.
    pub fn source_of(&self, unit: &str) -> String {
        let Some(Unit { source, folder, .. }) =
            self.code.iter().flat_map(|code| &code.units).find(|known| known.name == unit)
        else {
            return unit.to_owned();
        };
        let source = PathBuf::from(source.to_string_lossy().replace(".pp.ml", ".ml"));
        let name = source.file_name().unwrap_or_default();
        let own = self.file(Role::Public).filter(|_| self.build.unit() == Some(unit));
        let sibling =
            || self.build.target.siblings.iter().find(|file| *name == *file.name).map(|file| file.shown.clone());
        let elsewhere = self.project().map(|project| project.root.join(&source)).into_iter().chain([folder.join(name)]);
        own.or_else(sibling)
            .unwrap_or_else(|| shown(&elsewhere.into_iter().find(|path| path.is_file()).unwrap_or(source.clone())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::Request;

    #[test]
    fn only_the_units_after_one_that_is_rejected_are_trusted() {
        let [sources, described] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let files = [
            ("first.ml", "let next n = n + 1"),
            ("second.ml", "let twice n = First.next (First.next n)"),
            ("third.mli", "type t val zero : t val step : t -> t"),
            ("third.ml", "type t = int let zero = 0 let step n = Second.twice n"),
        ];
        files.iter().for_each(|(name, text)| write(sources.path(), name, text).unwrap());
        let target = &sources.path().join("third.ml").display().to_string();
        let request = Request {
            target,
            specification: None,
            packages: &[],
            module: None,
            type_name: None,
            built: None,
            purpose: Purpose::Check,
        };
        let mut module = Module::load(&request).unwrap();
        // Other runs share the cache, so the damage is done to a copy.
        for file in crate::load::files::files_in(&module.described) {
            fs::copy(&file, described.path().join(file.file_name().unwrap())).unwrap();
        }
        module.described = described.path().to_owned();
        let units = &module.code.as_ref().unwrap().units;
        let trusted = || {
            let folder = tempfile::tempdir().unwrap();
            module.build_counted(folder.path(), units).unwrap();
            assert!(folder.path().join(OBJECT).exists());
            fs::read_to_string(folder.path().join(NAMES)).unwrap()
        };
        assert_eq!(trusted(), "First Second Third");
        write(described.path(), units[1].tree.as_ref().unwrap(), "let twice = unbound").unwrap();
        assert_eq!(trusted(), "Third");
    }
}

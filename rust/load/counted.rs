//! Builds the copy of a module that counts what runs.
//!
//! Each unit that the operations can run is compiled again, from the parse tree that the reflector wrote with counters in
//! it. The copies go in one pack, where they call each other. So their symbols do not clash with those of the originals,
//! which other units of the library may still need.

use std::fs;
use std::path::{Path, PathBuf};

use super::module::{Module, OBJECT};
use super::toolchain::write;
use super::{Error, cache};
use crate::code::Unit;

const PACK: &str = "Repok_counted";
const PACKED: &str = "repok_counted.cmx";
/// The file with the names of the units whose counts can be trusted.
const NAMES: &str = "counted.txt";

pub struct Counted {
    pub object: PathBuf,
    pub units: Vec<String>,
}

/// A path as one would type it in the working folder.
pub fn shown(path: &std::path::Path) -> String {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}

impl Module {
    /// Compiles the copy of one unit, and gives the file that comes of it, unless the compiler rejects it.
    fn compile_counted(&self, folder: &Path, unit: &Unit) -> Result<Option<String>, Error> {
        let Some((interface, tree)) = unit.interface.as_ref().zip(unit.tree.as_ref()) else { return Ok(None) };
        let [own_interface, own_tree, compiled] = ["cmi", "tree", "cmx"].map(|kind| format!("{}.{kind}", unit.name));
        for (from, to) in [(interface, &own_interface), (tree, &own_tree)] {
            fs::copy(self.described.join(from), folder.join(to)).map_err(Error::io(&self.described))?;
        }
        let mut compiler = self.compiler(folder)?;
        compiler.arg("-I").arg(unit.folder.join(".private")).args(&unit.flags).args([
            "-no-alias-deps",
            "-linscan",
            "-inline",
            "0",
            "-for-pack",
            PACK,
        ]);
        match self.build.compile(compiler.args(["-c", "-intf-suffix", ".tree", "-o", &compiled, "-impl", &own_tree])) {
            Err(Error::Compile(said)) if said.contains("Error") => {
                fs::remove_file(folder.join(own_interface)).map(|()| None).map_err(Error::io(folder))
            }
            outcome => outcome.map(|()| Some(compiled)),
        }
    }

    fn build_counted(&self, folder: &Path, units: &[Unit]) -> Result<(), Error> {
        let (mut members, mut trusted) = (Vec::new(), Vec::new());
        for unit in units {
            match self.compile_counted(folder, unit)? {
                Some(compiled) => {
                    members.push(compiled);
                    trusted.push(unit.name.as_str());
                }
                // The original stands in, and calls the originals of the units before it.
                None => trusted.clear(),
            }
        }
        if !trusted.is_empty() {
            let clients = self.write_clients(folder, &self.operations())?;
            self.build.compile(self.compiler(folder)?.args(["-c", "-for-pack", PACK]).args(&clients))?;
            members.extend(clients.iter().map(|client| client.replace(".ml", ".cmx")));
            self.build.compile(self.compiler(folder)?.args(["-pack", "-o", PACKED]).args(members))?;
            self.link_object(folder, self.needs(folder, "", &[PACKED.to_owned()])?.into_iter().chain([PACKED.into()]))?;
        }
        write(folder, NAMES, trusted.join(" "))
    }

    /// `None` if no unit can be compiled again.
    pub fn counted(&self) -> Option<Counted> {
        let units = &self.code.as_ref()?.units;
        let entry =
            cache::entry(&self.build.key.clone().with(PACK), |folder| self.build_counted(folder, units)).ok()?;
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
        let own = self.file(crate::lang::Role::Public).filter(|_| self.build.unit() == Some(unit));
        let sibling =
            || self.build.target.siblings.iter().find(|file| *name == *file.name).map(|file| file.shown.clone());
        let elsewhere = self.project().map(|project| project.root.join(&source)).into_iter().chain([folder.join(name)]);
        own.or_else(sibling)
            .unwrap_or_else(|| shown(&elsewhere.into_iter().find(|path| path.is_file()).unwrap_or(source.clone())))
    }
}

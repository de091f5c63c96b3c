//! Goes from a git revision to the pairs of types that the changes since then can affect.

use std::path::{Path, PathBuf};

use super::pairs::{ONLY_NEW, ONLY_OLD, Pairs, left_out};
use super::versions::of_old;
use crate::driver::targets::whole;
use crate::driver::{Options, Progress};
use crate::load::{Affected, Error, Revision, affected, catalog, project_root, shown, side_by_side, toolchain_for};
use crate::report::Compared;

/// What has changed in a dune project since a revision.
pub struct Change {
    pub revision: Revision,
    root: PathBuf,
    /// The files and folders that were asked for, from the root. With none, all are.
    wanted: Vec<PathBuf>,
    affected: Affected,
}

impl Change {
    pub fn find(revision: &str, paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let real = |path: &Path| path.canonicalize().map_err(Error::io(path));
        let paths = paths.iter().map(|path| real(path.as_ref())).collect::<Result<Vec<_>, _>>()?;
        let start = paths.first().map_or_else(|| real(Path::new(".")), |first| Ok(first.clone()))?;
        let revision =
            Revision::export(if start.is_dir() { &start } else { start.parent().unwrap_or(&start) }, revision)?;
        // One project may lie inside another, and use its libraries.
        let roots = start.ancestors().filter(|folder| project_root(folder) == Some(folder));
        let Some((root, old)) = roots.filter_map(|root| Some((root, revision.old(root)?))).last() else {
            let lost = "--since needs a dune project, and this repository has none here. Name two versions with `repok diff OLD NEW`.";
            return Err(Error::Input(lost.to_owned()));
        };
        let inside = |path: &PathBuf| {
            let outside = |_| {
                Error::Input(format!(
                    "{} is outside the project at {}. Compare one project at a time.",
                    path.display(),
                    root.display()
                ))
            };
            path.strip_prefix(root)
                .map(|inner| if path.is_file() { inner.with_extension("ml") } else { inner.to_owned() })
                .map_err(outside)
        };
        Ok(Self {
            wanted: paths.iter().map(inside).collect::<Result<_, _>>()?,
            affected: affected(&old, root),
            root: root.to_owned(),
            revision,
        })
    }

    fn is_wanted(&self, module: &Path) -> bool {
        self.wanted.is_empty() || self.wanted.iter().any(|wanted| module.starts_with(wanted))
    }

    /// A module that its library keeps to itself is compared through those that use it, unless it was named.
    pub fn pairs(&self, options: &Options) -> Result<Pairs, Error> {
        let own = catalog::source_folders(&self.root);
        let is_public = |module: &PathBuf, file: &Path| {
            self.wanted.contains(module)
                || file.parent().is_some_and(|folder| own.iter().any(|own| own == folder))
                    && !catalog::is_internal(file)
        };
        let mut pairs = Pairs::default();
        for module in self.affected.modules.iter().filter(|module| self.is_wanted(module)) {
            let file = self.root.join(module);
            let Some(old) = self.revision.old(&file).filter(|_| is_public(module, &file)) else { continue };
            (options.progress)(Progress::Compiling);
            options.go_on()?;
            toolchain_for(&self.root)?.tools()?;
            let old = old.display().to_string();
            let new = shown(&file);
            let [olds, news] =
                side_by_side([&old, &new], |target| catalog::of_found_file(&whole(options, target).request()));
            // The change has not broken what does not build here in either version, such as a helper of some tests.
            if [&news, &olds].iter().all(|types| matches!(types, Err(Error::Compile(_) | Error::Input(_)))) {
                pairs.unpaired.push(left_out(&Options::new(new), "neither version builds"));
                continue;
            }
            match (news?, olds.map_err(of_old)?) {
                (Some(news), Some(olds)) => pairs.add(options, (&old, olds), (&new, news)),
                (Some(_), None) => pairs.unpaired.push(left_out(&Options::new(new), ONLY_NEW)),
                (None, Some(_)) => pairs.unpaired.push(left_out(&Options::new(new), ONLY_OLD)),
                (None, None) => {}
            }
        }
        // A difference that two modules show is better told by the one that has a type to itself.
        pairs.pairs.sort_by_key(|pair| pair.new.type_name.is_none());
        Ok(pairs)
    }

    /// A note on the changed implementations in which no comparison could tell what ran.
    pub fn unfollowed(&self, all: &[Compared]) -> Option<String> {
        let followed: Vec<PathBuf> =
            all.iter().flat_map(|one| &one.files).filter_map(|file| Path::new(file).canonicalize().ok()).collect();
        let changed = self
            .affected
            .changed
            .iter()
            .filter(|file| self.is_wanted(file) && file.extension().is_some_and(|kind| kind != "mli"));
        let files = changed.map(|file| self.root.join(file)).filter(|file| file.exists() && !followed.contains(file));
        let files: Vec<String> = files.map(|file| shown(&file)).collect();
        (!files.is_empty())
            .then(|| format!("These have changed too, and no call was seen to run them: {}.", files.join(", ")))
    }
}

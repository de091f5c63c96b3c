//! Goes from two targets to the pairs of types that are to be compared.

use std::path::Path;

use super::versions::of_old;
use crate::driver::Options;
use crate::driver::targets::{applied, chosen, focused, is_one_type, whole};
use crate::load::catalog::{self, Entry};
use crate::load::{Error, in_source_tree, side_by_side};
use crate::report::Compared;

/// The reasons why a type or a module is in no pair.
pub const ONLY_NEW: &str = "the old version lacks it";
pub const ONLY_OLD: &str = "the new version lacks it";

pub struct Pair {
    pub old: Entry,
    pub new: Options,
}

#[derive(Default)]
pub struct Pairs {
    pub pairs: Vec<Pair>,
    /// The types and the modules that only one version has.
    pub unpaired: Vec<Compared>,
}

/// The path of a type's module inside its target.
fn inner<'a>(entry: &'a Entry, target: &str) -> &'a str {
    entry
        .module
        .as_deref()
        .unwrap_or_else(|| entry.target.strip_prefix(target).unwrap_or_default().trim_start_matches('.'))
}

/// A type of which nothing was compared.
pub fn left_out(options: &Options, reason: &str) -> Compared {
    let name: Vec<&str> = [options.module.as_deref(), options.type_name.as_deref()].into_iter().flatten().collect();
    let module =
        if name.is_empty() { options.target.clone() } else { format!("{}: {}", options.target, name.join(".")) };
    Compared { module, obstacle: Some(reason.to_owned()), ..Compared::default() }
}

impl Pairs {
    /// Adds the types of two targets. Each is given with the types that it has.
    pub fn add(&mut self, options: &Options, (old, olds): (&str, Vec<Entry>), (new, news): (&str, Vec<Entry>)) {
        let focus = |entry: Entry| {
            let focused = focused(options, entry);
            Options { invariant: options.invariant.clone().or(focused.existing("invariant")), ..focused }
        };
        let [olds, news] = [olds, news].map(|entries| applied(&whole(options, new), entries));
        let is_alone = olds.len() == 1 && news.len() == 1;
        let is_namesake =
            |a: &Entry, b: &Entry| is_alone || (inner(a, old), &a.type_name) == (inner(b, new), &b.type_name);
        let named = news
            .iter()
            .filter_map(|entry| Some((olds.iter().find(|other| is_namesake(other, entry))?.clone(), entry.clone())));
        let mut found: Vec<(Entry, Entry)> = named.collect();
        // What `infer` would take a target for serves where no names agree, and for the values beside several
        // submodules.
        let has_outer = found.iter().any(|(_, entry)| inner(entry, new).is_empty());
        let is_spread = news.windows(2).any(|pair| inner(&pair[0], new) != inner(&pair[1], new));
        if !found.is_empty() {
            let added = news.iter().filter(|entry| found.iter().all(|(_, paired)| paired != *entry));
            self.unpaired.extend(added.map(|entry| left_out(&focus(entry.clone()), ONLY_NEW)));
            let removed = olds.iter().filter(|entry| found.iter().all(|(paired, _)| paired != *entry));
            self.unpaired.extend(removed.map(|entry| {
                left_out(
                    &focus(Entry {
                        target: new.to_owned(),
                        module: Some(inner(entry, old).to_owned()).filter(|inner| !inner.is_empty()),
                        ..entry.clone()
                    }),
                    ONLY_OLD,
                )
            }));
        }
        if found.is_empty() || !has_outer && is_spread {
            found.push((chosen(options, old), chosen(options, new)));
        }
        self.pairs.extend(found.into_iter().map(|(old, new)| Pair { old, new: focus(new) }));
    }
}

pub fn of_targets(options: &Options, old: &str, new: &str) -> Result<Pairs, Error> {
    let located = |target: &str| {
        let source = Some(Path::new(target)).filter(|path| path.is_file()).and_then(in_source_tree);
        source.map_or(target.to_owned(), |source| source.display().to_string())
    };
    let (old, new) = (located(old), located(new));

    let [olds, news] = side_by_side([&old, &new], |target| match is_one_type(options, target) {
        true => Ok(Vec::new()),
        // A path through a functor, say, has no catalogue. It is what `infer` takes it for.
        false => catalog::of_target(&whole(options, target).request())
            .or_else(|error| if target.ends_with(".ml") { Err(error) } else { Ok(Vec::new()) }),
    });
    let news = news?;
    let mut pairs = Pairs::default();
    pairs.add(options, (&old, olds.map_err(of_old)?), (&new, news));
    Ok(pairs)
}

//! Runs a script on the real code of each version.

use crate::driver::scripts::{self, Ending};
use crate::driver::session::{Clock, Session};
use crate::emit::Setting;
use crate::lang::Role;
use crate::load::{Module, side_by_side};

/// For each item, how its script ends on the old version and on the new one, which is the session's.
pub fn endings<T>(
    session: &Session<'_>,
    clock: &Clock<'_>,
    old: &Module,
    items: &[T],
    write: impl Fn(Setting<'_>, &T) -> String,
) -> Vec<[Ending; 2]> {
    let new = session.module;
    let mut renamed = new.description.clone();
    renamed.path.clone_from(&old.description.path);
    renamed.preamble.clone_from(&old.description.preamble);
    // A script may name the module's file too, for a type or a value beside the module.
    let [old_unit, new_unit] = [old, new].map(|module| module.description.head.split('.').next().unwrap_or_default());
    let alias = if old_unit != new_unit && new.file(Role::Public).is_some() {
        format!("module {new_unit} = {old_unit}\n")
    } else {
        String::new()
    };
    let for_old =
        items.iter().map(|item| alias.clone() + &write(Setting { description: &renamed, ..old.setting(None) }, item));
    let for_new = items.iter().map(|item| write(new.setting(None), item));
    let versions = [(old, for_old.collect::<Vec<_>>()), (new, for_new.collect())];
    let [old, new] = side_by_side(versions, |(module, texts)| scripts::compile(module, &texts));
    std::iter::zip(old, new).map(|(old, new)| [old, new].map(|script| scripts::run(session, clock, script))).collect()
}

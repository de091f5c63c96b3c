//! Holds each room's imports to the table in `docs/architecture.md`, and lets no files import each other in a circle.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Each room, and the rooms that it may use.
fn table() -> Vec<(String, BTreeSet<String>)> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| room |")).skip(2).take_while(|line| line.starts_with('|'));
    let names = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<BTreeSet<_>>();
    let row = |line: &str| {
        let cells: Vec<&str> = line.split('|').collect();
        (names(cells[1]).pop_first().unwrap(), names(cells[3]))
    };
    rows.map(row).collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn code(room: &str) -> String {
    sources(&root().join("rust").join(room)).iter().map(|file| fs::read_to_string(file).unwrap()).collect()
}

#[test]
fn each_room_uses_exactly_the_rooms_that_the_table_gives_it() {
    let table = table();
    let rooms: BTreeSet<String> = table.iter().map(|(room, _)| room.clone()).collect();
    for (position, (room, allowed)) in table.iter().enumerate() {
        let code = code(room);
        assert!(
            !code.contains("crate::{") && !code.contains("super::super::"),
            "{room} hides an import from this test"
        );
        let used = code.split("crate::").skip(1).filter_map(|rest| rest.split("::").next());
        let used: BTreeSet<String> =
            used.filter(|other| other != room && rooms.contains(*other)).map(str::to_owned).collect();
        assert_eq!(&used, allowed, "the imports of {room}");
        assert!(
            allowed.iter().all(|other| table[..position].iter().any(|(above, _)| above == other)),
            "{room} uses a room below it"
        );
    }
    let folders =
        fs::read_dir(root().join("rust")).unwrap().map(|entry| entry.unwrap()).filter(|entry| entry.path().is_dir());
    assert_eq!(folders.map(|entry| entry.file_name().into_string().unwrap()).collect::<BTreeSet<_>>(), rooms);
}

#[test]
fn only_the_command_line_prints_or_exits() {
    for (room, _) in table().iter().filter(|(room, _)| room != "cli") {
        assert!(!["println!", "process::exit"].iter().any(|word| code(room).contains(word)), "{room}");
    }
}

/// The file of the room or folder `folder` that a name in it comes from.
fn origin(folder: &Path, name: &str) -> PathBuf {
    let index = fs::read_to_string(folder.join("mod.rs")).unwrap();
    let exports = index.split("\npub use ").skip(1).filter_map(|rest| rest.split(';').next()?.split_once("::"));
    let module = exports.filter(|(_, names)| words(names).any(|word| word == name)).map(|(module, _)| module).next();
    let files = [name, module.unwrap_or(name)].map(|module| [format!("{module}.rs"), format!("{module}/mod.rs")]);
    files.iter().flatten().map(|file| folder.join(file)).find(|file| file.exists()).unwrap_or(folder.join("mod.rs"))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The other files of its room that a file names, outside its comments and its tests.
fn imports(room: &str, file: &Path) -> BTreeSet<PathBuf> {
    let text = fs::read_to_string(file).unwrap();
    let folder = file.parent().unwrap();
    let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
    let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
    let is_index = file.ends_with("mod.rs");
    let mut found = BTreeSet::new();
    let above = if is_index { folder.parent().unwrap() } else { folder };
    for (prefix, folder) in
        [("super::".to_owned(), above), (format!("crate::{room}::"), &root().join("rust").join(room))]
    {
        for rest in code.split(&prefix).skip(1) {
            let count = if rest.starts_with('{') { usize::MAX } else { 1 };
            found.extend(words(rest.split(';').next().unwrap()).take(count).map(|name| origin(folder, name)));
        }
    }
    if is_index {
        let uses = |module: &&str| {
            code.matches(&format!("{module}::")).count() > code.matches(&format!("pub use {module}::")).count()
        };
        let modules = text.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'));
        found.extend(modules.filter(uses).map(|module| origin(folder, module)));
    }
    found.remove(file);
    found
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for (room, _) in table() {
        let files = sources(&root().join("rust").join(&room));
        // Take away each file that imports none of those that are left.
        let mut left: Vec<_> = files.iter().map(|file| (file, imports(&room, file))).collect();
        while let Some(leaf) = left.iter().position(|(_, used)| left.iter().all(|(other, _)| !used.contains(*other))) {
            left.remove(leaf);
        }
        assert!(left.is_empty(), "these are in a circle, or lead to one: {left:#?}");
    }
}

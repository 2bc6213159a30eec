//! Imports flow one way: among the folders of `src`, and among the files of each.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;

use crate::support::Fixture;

/// Each is one recursion over several files: the types of a syntax tree, and a solver with its tables.
const KNOTTED: [&str; 2] = ["program", "instantiate"];

/// The files of a module by their stems, without comments.
fn files(module: &str) -> BTreeMap<String, String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module);
    let entries = folder.read_dir().map(|entries| entries.map(|entry| entry.unwrap().path()).collect());
    let file = |path: std::path::PathBuf| {
        let code = Fixture::at(&path).text.lines().filter(|line| !line.trim_start().starts_with("//")).join("\n");
        (path.file_stem().unwrap().to_str().unwrap().to_owned(), code)
    };
    entries.unwrap_or_else(|_| vec![folder.with_extension("rs")]).into_iter().map(file).collect()
}

/// The names that follow `prefix`: `a` in `crate::a::b`, and `a` and `c` in `crate::{a, c::d}`.
fn names_after<'a>(prefix: &str, code: &'a str) -> Vec<&'a str> {
    let name = |text: &'a str| text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let names = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').map(name).collect(),
        None => vec![name(rest)],
    };
    code.split(prefix).skip(1).flat_map(names).filter(|name| !name.is_empty()).collect()
}

fn modules() -> Vec<String> {
    let root = Fixture::at("src/lib.rs").text;
    root.lines().filter_map(|line| Some(line.strip_prefix("mod ")?.strip_suffix(';')?.to_owned())).collect()
}

#[test]
fn a_folder_imports_only_those_before_it_in_the_manual() {
    let manual = Fixture::at("docs/architecture.md").text;
    let table =
        manual.lines().skip_while(|line| !line.starts_with("| Folder")).take_while(|line| line.starts_with('|'));
    let rows = table.map(|row| row.split('|').nth(1).unwrap());
    let order = rows.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect_vec();
    assert_eq!(order.iter().sorted().collect_vec(), modules().iter().sorted().collect_vec());
    for (place, module) in order.iter().enumerate() {
        for (file, code) in files(module) {
            for used in names_after("crate::", &code) {
                assert!(order[..=place].contains(&used), "{module}/{file}.rs imports {used}");
            }
        }
    }
}

#[test]
fn the_files_of_a_folder_import_each_other_in_no_cycle() {
    for module in modules().iter().filter(|module| !KNOTTED.contains(&module.as_str())) {
        let mut files = files(module);
        let Some(root) = files.remove("mod") else { continue };
        // A name that the folder exports stands for its file.
        let home = |name: &str| {
            files.keys().find(|&file| file == name || names_after(&format!("use {file}::"), &root).contains(&name))
        };
        let imports = |code| names_after("super::", code).into_iter().filter_map(home).collect_vec();
        let mut left: BTreeMap<_, _> = files.iter().map(|(file, code)| (file, imports(code))).collect();
        while let Some((&free, _)) =
            left.iter().find(|(file, used)| used.iter().all(|used| used == *file || !left.contains_key(used)))
        {
            left.remove(free);
        }
        assert!(left.is_empty(), "{module} has a cycle among {:?}", left.keys());
    }
}

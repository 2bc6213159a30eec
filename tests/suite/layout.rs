//! The folders of `src` are the architecture, and imports flow one way: among them, and within each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;

use crate::support::Fixture;

/// A path from the root of the crate, such as `["base", "bdd", "table"]`.
type Module = Vec<String>;

/// The code of each file below a folder, without comments and without its unit tests.
fn files(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let own = [module, &[path.file_stem().unwrap().to_str().unwrap().to_owned()]].concat();
        if path.is_dir() {
            files(&path, &own, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = Fixture::at(&path).text;
            let code = text.split("mod tests {").next().unwrap().lines();
            found.insert(own, code.filter(|line| !line.trim_start().starts_with("//")).join("\n"));
        }
    }
}

fn source() -> BTreeMap<Module, String> {
    let mut found = BTreeMap::new();
    files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut found);
    found.retain(|module, _| module.len() > 1);
    found
}

/// The paths that follow `prefix`: `a::b` in `crate::a::b`, and `a::b` and `a::c` in `crate::a::{b, c}`.
fn paths_after(prefix: &str, code: &str) -> Vec<Module> {
    let is_in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let paths = |rest: &str| {
        let (start, rest) = rest.split_at(rest.find(|c| !is_in_path(c)).unwrap_or(rest.len()));
        let ends = rest.strip_prefix('{').map_or("", |list| list.split('}').next().unwrap()).split(',');
        let path = |end: &str| format!("{start}{}", end.trim()).split("::").map(str::to_owned).collect();
        ends.map(path).collect_vec()
    };
    code.split(prefix).skip(1).flat_map(paths).collect()
}

/// For each file or folder, its siblings that it imports.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let (source, mut imports) = (source(), BTreeMap::<_, BTreeSet<_>>::new());
    for (file, code) in source.iter().filter(|(file, _)| file.last().unwrap() != "mod" || file.len() > 2) {
        let folder = &file[..file.len() - 1];
        let root = &source[&[folder, &["mod".to_owned()]].concat()];
        // A name that the folder exports stands for its file.
        let exports = paths_after("pub use ", root);
        let home = |path: Module| exports.iter().find(|export| export.last() == path.first()).cloned().unwrap_or(path);
        let relative = paths_after("super::", code).into_iter().map(|path| [folder, &home(path)].concat());
        for used in relative.chain(paths_after("crate::", code)) {
            if let Some(depth) = file.iter().zip(&used).position(|(own, other)| own != other) {
                imports.entry(file[..=depth].to_vec()).or_default().insert(used[..=depth].to_vec());
            }
        }
    }
    imports
}

#[test]
fn a_folder_imports_only_those_before_it_in_the_manual() {
    let manual = Fixture::at("docs/architecture.md").text;
    let table =
        manual.lines().skip_while(|line| !line.starts_with("| Folder")).take_while(|line| line.starts_with('|'));
    let rows = table.map(|row| row.split('|').nth(1).unwrap());
    let order = rows.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect_vec();
    let folders = source().into_keys().map(|module| module[0].clone()).dedup().collect_vec();
    assert_eq!(order.iter().copied().sorted().collect_vec(), folders);
    let place = |module: &Module| order.iter().position(|&folder| folder == module[0]);
    for (folder, used) in imports().iter().filter(|(module, _)| module.len() == 1) {
        assert!(used.iter().all(|used| place(used) < place(folder)), "{folder:?} imports {used:?}");
    }
}

#[test]
fn there_are_few_folders_and_none_is_deep() {
    let modules = source().into_keys().collect_vec();
    assert!(modules.iter().map(|module| &module[0]).dedup().count() <= 12);
    assert_eq!(modules.iter().find(|module| module.len() > 3), None);
}

#[test]
fn no_files_or_folders_import_each_other_in_a_cycle() {
    let mut left = imports();
    // What imports nothing that is left, or is imported by nothing, lies on no cycle.
    while let Some(free) = left.keys().find(|&module| {
        !left[module].iter().any(|used| left.contains_key(used)) || !left.values().any(|used| used.contains(module))
    }) {
        left.remove(&free.clone());
    }
    assert!(left.is_empty(), "{:#?}", left.keys().map(|module| module.join("/")).collect_vec());
}

#[test]
fn every_file_is_a_module() {
    let source = source();
    for (name, folder) in source.keys().filter_map(|module| module.split_last()).filter(|(name, _)| *name != "mod") {
        let root = &source[&[folder, &["mod".to_owned()]].concat()];
        assert!(root.contains(&format!("mod {name};")), "{folder:?} does not declare {name}");
    }
}

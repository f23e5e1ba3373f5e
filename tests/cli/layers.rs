//! The rules of docs/architecture.md on what may import what.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const LAYERS: [&str; 11] = [
    "error", "numerics", "hardware", "store", "schedule", "execute", "engines", "methods", "input",
    "present", "cli",
];

/// A module or an item, by the names that lead to it from the root of the crate.
type Names = Vec<String>;

/// The code of each module of the crate in this folder, less its comments and the tests at its end.
fn modules(root: &str) -> BTreeMap<Names, String> {
    fn walk(path: &Path, mut module: Names, found: &mut BTreeMap<Names, String>) {
        let Ok(entries) = fs::read_dir(path) else {
            let text = fs::read_to_string(path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            module.pop_if(|name| name == "mod" || name == "lib");
            return drop(found.insert(module, code.join("\n")));
        };
        for path in entries.map(|entry| entry.unwrap().path()) {
            if path.extension().is_none_or(|extension| extension == "rs") {
                let name = path.file_stem().unwrap().to_string_lossy().into_owned();
                walk(&path, [&module[..], &[name]].concat(), found);
            }
        }
    }
    let mut found = BTreeMap::new();
    walk(&Path::new(env!("CARGO_MANIFEST_DIR")).join(root), Vec::new(), &mut found);
    found.retain(|module, _| {
        !module.iter().any(|name| ["main", "mock", "tests"].contains(&&**name))
    });
    found
}

/// Adds the paths of a tree such as `a::{b, c::d}` at the start of `text`, and gives what follows it.
fn expand<'a>(text: &'a str, mut path: Names, paths: &mut Vec<Names>) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest, path.clone(), paths);
            rest = &rest[rest.find([',', '}']).unwrap()..];
            rest = rest.strip_prefix(',').unwrap_or(rest);
        }
        return &rest.trim_start()[1..];
    }
    let (name, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
    match name {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" | "" => {}
        name => path.push(name.into()),
    }
    if let Some(rest) = rest.strip_prefix("::") {
        return expand(rest, path, paths);
    }
    paths.push(path);
    rest
}

/// All that the code of a module names through `crate` or `super`. What the root passes on is
/// traced to where it comes from.
fn imports(module: &Names, code: &str, root: &str) -> Vec<Names> {
    let (mut paths, mut passed_on) = (Vec::new(), Vec::new());
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..at].ends_with("::") {
            expand(&code[at..], module.clone(), &mut paths);
        }
    }
    root.split("pub use ").skip(1).for_each(|tree| _ = expand(tree, Vec::new(), &mut passed_on));
    let trace = |path: Names| match passed_on.iter().find(|it| it.last() == path.first()) {
        Some(source) => [source, &path[1..]].concat(),
        None => path,
    };
    paths.into_iter().map(trace).collect()
}

fn all_imports(root: &str) -> Vec<(Names, Names)> {
    let modules = modules(root);
    let of_module = |(module, code): (&Names, &String)| {
        let paths = imports(module, code, &modules[&Vec::new()]);
        paths.into_iter().map(|path| (module.clone(), path)).collect::<Vec<_>>()
    };
    modules.iter().filter(|(module, _)| !module.is_empty()).flat_map(of_module).collect()
}

#[test]
fn imports_are_found_in_lists_through_parents_and_through_the_root() {
    let code = "use crate::{store::{self, Run as Line}, Session,}; super::super::cli::say();";
    let found = imports(&vec!["a".into(), "b".into()], code, "pub use execute::{Session, Event};");
    let found: Vec<_> = found.iter().map(|path| path.join("::")).collect();
    assert_eq!(found, ["store", "store::Run", "execute::Session", "cli::say"]);
}

#[test]
fn no_layer_imports_one_above_it() {
    let height = |path: &Names| LAYERS.iter().position(|&layer| layer == path[0]).expect(&path[0]);
    for (module, path) in all_imports("host") {
        assert!(height(&path) <= height(&module), "{module:?} uses {path:?}");
    }
}

#[test]
fn only_the_plan_that_chooses_an_old_engine_imports_it() {
    let is_old = |path: &Names| path.join("::").starts_with("engines::legacy");
    let users =
        all_imports("host").into_iter().filter(|(module, path)| is_old(path) && !is_old(module));
    let users: BTreeSet<_> = users.map(|(module, _)| module.join("::")).collect();
    assert_eq!(Vec::from_iter(users), ["methods::certify::plan"]);
}

#[test]
fn the_files_of_a_folder_import_each_other_in_no_circle() {
    for root in ["host", "gpu-kernels/src"] {
        let modules = modules(root);
        let sibling = |(module, path): (Names, Names)| {
            let (other, folder) = (path.get(..module.len())?.to_vec(), ..module.len() - 1);
            (other != module && other[folder] == module[folder] && modules.contains_key(&other))
                .then_some((module, other))
        };
        // Imports of a file that itself imports none are dropped, until only circles can be left.
        let mut edges: BTreeSet<_> = all_imports(root).into_iter().filter_map(sibling).collect();
        assert!(edges.len() > 50, "{root}");
        while let Some(edge) =
            edges.iter().find(|(_, to)| edges.iter().all(|it| it.0 != *to)).cloned()
        {
            edges.remove(&edge);
        }
        assert_eq!(edges, BTreeSet::new());
    }
}

#[test]
fn only_the_command_line_names_flags_and_it_has_one_for_each_setting() {
    let manual = crate::support::run("completions bash").stdout;
    let is_library =
        |module: &Names| module.first().is_some_and(|it| it != "cli" && it != "present");
    for (module, code) in modules("host").into_iter().filter(|(module, _)| is_library(module)) {
        let is_flag = |rest: &str| rest.starts_with(char::is_alphabetic);
        assert!(!code.split("--").skip(1).any(is_flag), "{module:?} names a flag");
        for setting in code.split("Setting(\"").skip(1).filter_map(|rest| rest.split('"').next()) {
            let flag = format!(" --{}", setting.replace("records", "sample").replace('_', "-"));
            assert!(
                manual.replace('"', " ").contains(flag.trim_end_matches('s')),
                "{module:?}: {setting}"
            );
        }
    }
}

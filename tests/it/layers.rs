//! The order of imports between the folders of `src/`, and the absence of import circles inside them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::validation::files_in;

const LAYERS: [&str; 13] = [
    "numerics",
    "stats",
    "model",
    "trace",
    "scenario",
    "sim",
    "analytic",
    "fit",
    "study",
    "report",
    "reproduce",
    "cli",
    "python",
];

/// A path from the crate's root, such as `["sim", "kernel", "Station"]`.
type Names = Vec<String>;
/// Each module, with the paths that its code names.
type Imports = BTreeMap<Names, Vec<Names>>;

/// The words and marks of some code, without comments. `::` is one mark.
fn tokens(code: &str) -> Vec<&str> {
    let mut found = Vec::new();
    for line in code.lines() {
        let mut rest = line.split("//").next().unwrap().trim();
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            let (token, after) = rest.split_at(if rest.starts_with("::") { 2 } else { word.max(first.len_utf8()) });
            found.push(token);
            rest = after.trim_start();
        }
    }
    found
}

/// Reads a path such as `super::{a, b::C}` that starts from `path`, and adds each of its ends to `found`.
fn read_path(tokens: &mut &[&str], mut path: Names, found: &mut Vec<Names>) {
    while let Some(&token) = tokens.split_off_first() {
        match token {
            "{" => {
                while tokens.first().is_some_and(|&next| next != "}") {
                    read_path(tokens, path.clone(), found);
                    *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                tokens.split_off_first();
                return;
            }
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            name => path.push(name.into()),
        }
        match tokens.strip_prefix(&["::"]) {
            Some(rest) => *tokens = rest,
            None => break,
        }
    }
    found.push(path);
}

/// The paths in the `code` of `module` that follow `use`, or start with `crate` or `super`.
fn paths(module: &Names, code: &str) -> Vec<Names> {
    let (tokens, mut found) = (tokens(code), Vec::new());
    let mut rest = &tokens[..];
    while let [first, others @ ..] = rest {
        let is_rooted = matches!(rest, ["crate" | "super", "::", ..]);
        if !is_rooted {
            rest = others;
        }
        if is_rooted || *first == "use" {
            read_path(&mut rest, module.clone(), &mut found);
        }
    }
    found
}

/// The imports of every module of the crate. Tests may import more freely, and are left out unless `with_tests`.
fn imports(with_tests: bool) -> Imports {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = Imports::new();
    for file in files_in(&src).into_iter().filter(|file| file.extension().is_some_and(|it| it == "rs")) {
        let stem = file.strip_prefix(&src).unwrap().with_extension("");
        let module: Names =
            stem.iter().map(|part| part.to_str().unwrap().into()).filter(|part| part != "mod").collect();
        let text = std::fs::read_to_string(&file).unwrap().replace('\r', "");
        let (code, tests) = text.split_once("#[cfg(test)]\nmod tests {").unwrap_or((&text, ""));
        if with_tests {
            let inner = [&module[..], &["tests".into()]].concat();
            imports.entry(inner.clone()).or_default().extend(paths(&inner, tests));
        }
        if with_tests || !module.iter().any(|name| name.ends_with("tests")) {
            imports.entry(module.clone()).or_default().extend(paths(&module, code));
        }
    }
    imports
}

/// The modules of `folder` that are on a circle of imports, each with the siblings that it imports.
fn circles<'a>(imports: &'a Imports, folder: &Names) -> BTreeMap<&'a String, BTreeSet<&'a String>> {
    let child = |path: &'a Names| path.strip_prefix(&folder[..])?.first();
    let is_module = |name: &&String| imports.contains_key(&[&folder[..], &[(*name).clone()]].concat());
    // A name that the folder's `mod.rs` passes on belongs to the module that it comes from.
    let origin = |name: &String| imports[folder].iter().find(|path| path.last() == Some(name)).and_then(child);
    let mut edges = BTreeSet::new();
    for (module, paths) in imports {
        let Some(from) = child(module) else { continue };
        let targets = paths.iter().filter_map(child).filter_map(|name| Some(name).filter(is_module).or(origin(name)));
        edges.extend(targets.filter(|to| is_module(to) && *to != from).map(|to| (from, to)));
    }
    // An import is on no circle if nothing leads to its start, or on from its end.
    loop {
        let (starts, ends): (BTreeSet<_>, BTreeSet<_>) = edges.iter().copied().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| ends.contains(from) && starts.contains(to));
        if edges.len() == before {
            let imported = |start| edges.iter().filter(|edge| edge.0 == start).map(|edge| edge.1).collect();
            return starts.into_iter().map(|start| (start, imported(start))).collect();
        }
    }
}

#[test]
fn a_folder_imports_only_from_those_before_it_and_the_back_ends_not_from_each_other() {
    let rank = |path: &Names| LAYERS.iter().position(|layer| path.first().is_some_and(|name| name == layer));
    let mut allowed = 0;
    for (module, paths) in imports(true) {
        for (path, (from, to)) in paths.iter().filter_map(|path| Some((path, rank(&module).zip(rank(path))?))) {
            assert!(to <= from && (LAYERS[from], LAYERS[to]) != ("analytic", "sim"), "{module:?} imports {path:?}");
            allowed += usize::from(to < from);
        }
    }
    assert!(allowed > 100);
}

#[test]
fn the_modules_of_a_folder_form_no_circle() {
    let imports = imports(false);
    let folders = imports.keys();
    let found = folders.map(|folder| (folder.join("/"), circles(&imports, folder)));
    let found: BTreeMap<_, _> = found.filter(|(_, circles)| !circles.is_empty()).collect();
    assert!(found.is_empty(), "these modules import each other: {found:?}");
}

#[test]
fn a_circle_is_found_through_lists_subfolders_and_names_passed_on() {
    let on_circles = |last: &str| {
        let files = [
            ("top", "pub use a::Thing;"),
            ("top/a", "use super::{\n    b::{self, Other},\n    d,\n};"),
            ("top/b", ""),
            ("top/b/inner", "fn f() { crate::top::c::g() }"),
            ("top/c", last),
            ("top/d", "// use super::a;"),
        ];
        let module = |name: &str| name.split('/').map(String::from).collect::<Names>();
        let imports = Imports::from(files.map(|(name, code)| (module(name), paths(&module(name), code))));
        circles(&imports, &module("top")).into_keys().cloned().collect::<Names>()
    };
    assert_eq!(on_circles("use super::Thing;"), ["a", "b", "c"]);
    assert_eq!(on_circles("use super::d;"), Names::new());
}

//! The order of imports between the folders of `src/`.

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

/// The first name of each path from the crate's root, `crate::{a, b::c}` included.
fn roots(source: &str) -> Vec<&str> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    let parts = paths.flat_map(|path| path.strip_prefix('{').map_or(vec![path], |list| list.split(", ").collect()));
    parts.filter_map(|path| path.split(|c: char| !c.is_alphanumeric()).next()).collect()
}

#[test]
fn a_folder_imports_only_from_those_before_it_and_the_back_ends_not_from_each_other() {
    let mut imports = 0;
    for (rank, layer) in LAYERS.into_iter().enumerate() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer);
        for file in files_in(&folder).into_iter().filter(|file| file.extension().is_some_and(|it| it == "rs")) {
            for root in roots(&std::fs::read_to_string(&file).unwrap()) {
                let is_forbidden = LAYERS[rank + 1..].contains(&root) || (layer, root) == ("analytic", "sim");
                assert!(!is_forbidden, "{file:?} imports {root}");
                imports += usize::from(LAYERS[..rank].contains(&root));
            }
        }
    }
    assert!(imports > 100);
}

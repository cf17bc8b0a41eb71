//! The folders of the source use only those above them, and no two files import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const LAYERS: [&str; 8] =
    ["wording", "model", "analysis", "simulate", "input", "runtimes", "advice", "check"];

/// The code of each module below `folder`, by its path, without comments and unit tests.
fn modules(folder: &Path, path: &str, found: &mut BTreeMap<String, String>) {
    for file in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = match file.file_stem().unwrap().to_str().unwrap() {
            "mod" | "lib" => path.to_owned(),
            name => format!("{path}::{name}"),
        };
        if file.is_dir() {
            modules(&file, &name, found);
            continue;
        }
        let text = std::fs::read_to_string(file).unwrap();
        let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
        found.insert(name, lines.filter(|line| !line.trim_start().starts_with("//")).collect());
    }
}

/// For each module of a crate, the others that its paths lead to.
fn imports(name: &str) -> BTreeMap<String, BTreeSet<String>> {
    let mut code = BTreeMap::new();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
    modules(&source, "crate", &mut code);
    let of = |(module, text): (&String, &String)| {
        let parent = module.rsplit_once("::").map_or("", |(parent, _)| parent);
        let text = text.replace("super::", &format!("{parent}::"));
        let paths = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        let target = |path: &str| {
            let within = |known: &&String| format!("{path}::").starts_with(&format!("{known}::"));
            code.keys().filter(within).max_by_key(|known| known.len()).cloned()
        };
        (module.clone(), paths.filter_map(target).filter(|other| other != module).collect())
    };
    code.iter().map(of).collect()
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let layer = |module: &str| {
        let folder = module.split("::").nth(1)?;
        Some(LAYERS.iter().position(|layer| *layer == folder).expect(module))
    };
    let imports = imports("edf-core");
    assert!(imports["crate::check"].contains("crate::runtimes"));
    for (module, others) in imports.iter().filter(|(module, _)| layer(module).is_some()) {
        for other in others {
            assert!(layer(other) <= layer(module), "{module} uses {other}");
        }
    }
}

#[test]
fn no_imports_go_round_in_a_circle() {
    for name in ["edf-core", "edf-macros"] {
        // A module and those within it are one whole.
        let mut left = imports(name);
        for (module, others) in &mut left {
            others.retain(|other| !module.starts_with(&format!("{other}::")));
        }
        while let Some(free) =
            left.iter().find(|(_, others)| others.iter().all(|other| !left.contains_key(other)))
        {
            left.remove(&free.0.clone());
        }
        assert!(left.is_empty(), "{name}: {left:#?}");
    }
}

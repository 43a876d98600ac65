//! `src/lib.rs` declares its modules from the top layer down, and each may use only those after it.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::fs;
use std::path::Path;

/// The code of a module, without comments and tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let is_code = path.extension().is_some_and(|ending| ending == "rs") && !path.ends_with("tests.rs");
    let text = if is_code { fs::read_to_string(path).unwrap_or_default() } else { String::new() };
    let lines = text.lines().map(str::trim).take_while(|&line| line != "mod tests {");
    lines.filter(|line| !line.starts_with("//")).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// What follows each `crate::`: a module, or names that the root gives out.
fn used(code: &str) -> impl Iterator<Item = &str> {
    code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => words(list.split('}').next().unwrap()).collect::<Vec<_>>(),
        None => words(rest).take(1).collect(),
    })
}

#[test]
fn no_module_uses_one_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let declared =
        root.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'));
    let modules: Vec<&str> = declared.filter(|&module| module != "simulation").collect();
    let exports: Vec<&str> = root.lines().filter_map(|line| line.strip_prefix("pub use ")).collect();
    let layer_of = |name: &str| {
        let export = exports.iter().find(|export| words(export).any(|word| word == name));
        modules.iter().position(|&module| module == export.map_or(name, |export| words(export).next().unwrap()))
    };
    assert!(modules.len() > 15);
    for (layer, module) in modules.iter().enumerate() {
        let code = code(&source.join(module)) + &code(&source.join(module).with_extension("rs"));
        assert!(!code.is_empty(), "{module}");
        for name in used(&code) {
            assert!(layer_of(name).is_some_and(|its| its >= layer), "{module} uses {name}");
        }
    }
}

//! What JSON configs name: a package's entry points and scripts, aliases, and ReScript packages.

use serde_json::Value;

use super::{Import, ImportKind, frameworks, words};

/// The keys of `package.json` whose paths need no slash and no ending.
const ENTRY_KEYS: [&str; 7] =
    ["main", "module", "browser", "bin", "source", "react-native", "unpkg"];

/// Any tool may have a key of its own, so every string counts.
pub fn of_manifest(manifest: &Value) -> Vec<Import> {
    let mut imports = Vec::new();
    for (key, value) in manifest.as_object().into_iter().flatten() {
        if key.to_lowercase().ends_with("dependencies") {
            let packages = value.as_object().into_iter().flat_map(|list| list.keys());
            imports.extend(packages.flat_map(|package| frameworks::with_package(package)));
        }
        for text in strings(value) {
            match key.as_str() {
                "scripts" => imports.extend(words::paths_in_script(text)),
                key if key.to_lowercase().ends_with("dependencies") => {}
                "name" | "description" | "workspaces" => {}
                key if ENTRY_KEYS.contains(&key) => {
                    imports.push(Import::whole(&format!("./{text}"), ImportKind::Imported));
                }
                // These list folders to publish, and do not import each folder's `index.js`.
                "files" | "directories" => {
                    let import = Import::path_in(text);
                    imports.extend(import.filter(|import| import.reach != ImportKind::Possible));
                }
                _ => {
                    imports.extend(Import::path_in(text));
                    imports.extend(words::paths_in_text(text));
                }
            }
        }
    }
    if manifest.get("main").or(manifest.get("exports")).is_none() {
        imports.push(Import::whole("./index.js", ImportKind::Possible));
    }
    imports
}

/// The exact targets of `paths` count as imported, since a bundler's config may read them too.
pub fn of_path_aliases(config: &Value) -> Vec<Import> {
    let targets = strings(&config["compilerOptions"]["paths"]).into_iter();
    let exact = targets.filter(|target| !target.contains('*'));
    exact.map(|target| Import::whole(target, ImportKind::Imported)).collect()
}

pub fn of_rescript_config(config: &Value) -> Vec<Import> {
    let lists = config.as_object().into_iter().flatten();
    let names =
        lists.filter(|(key, _)| key.ends_with("dependencies")).flat_map(|list| strings(list.1));
    names.map(|name| Import::whole(name, ImportKind::Listed)).collect()
}

/// The strings in a value at any depth, keys aside.
pub fn strings(value: &Value) -> Vec<&str> {
    match value {
        Value::String(text) => vec![text],
        Value::Array(items) => items.iter().flat_map(strings).collect(),
        Value::Object(members) => members.values().flat_map(strings).collect(),
        Value::Null | Value::Bool(_) | Value::Number(_) => Vec::new(),
    }
}

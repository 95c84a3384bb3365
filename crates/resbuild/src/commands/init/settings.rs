//! Works out what a package's `resbuild.toml` lacks: its entry points, and whether it is a library.

use camino::Utf8Path;
use resbuild_engine::{Error, Location, Result};
use resbuild_project::{Package, Project};
use toml_edit::{Array, DocumentMut, Item, Table, value};

/// The keys of `package.json` that only a package for others needs.
const PUBLISHING_KEYS: [&str; 5] =
    ["files", "exports", "peerDependencies", "publishConfig", "types"];
const BUNDLERS: [&str; 8] =
    ["vite", "webpack", "parcel", "next", "astro", "expo", "react-scripts", "@rsbuild/core"];

/// `text` with the additions. `entry_points` are relative to the package.
pub fn complete(
    file: &Utf8Path,
    text: &str,
    project: &Project,
    package: &Package,
    entry_points: &[String],
) -> Result<String> {
    let library = resbuild_workspace::may_be_published(project, package)
        .then(|| is_library(package, !entry_points.is_empty()));
    let entry_points = if library == Some(true) { &[] } else { entry_points };
    if library.is_none() && entry_points.is_empty() {
        return Ok(text.to_owned());
    }
    let unreadable =
        |cause: toml_edit::TomlError| Error::new(cause.message()).at(Location::file(file));
    let mut document: DocumentMut =
        if text.is_empty() { "version = 1\n" } else { text }.parse().map_err(unreadable)?;
    let analysis = document.entry("analysis").or_insert_with(|| Item::Table(Table::new()));
    library.into_iter().for_each(|library| analysis["library"] = value(library));
    if !entry_points.is_empty() {
        let listed = analysis["entry-points"].or_insert(value(Array::new()));
        listed.as_array_mut().into_iter().for_each(|listed| listed.extend(entry_points));
    }
    Ok(document.to_string())
}

/// In doubt it is one, since that keeps its exports.
fn is_library(package: &Package, has_entry_points: bool) -> bool {
    let Ok(Some(manifest)) = resbuild_project::read_manifest(&package.root.join("package.json"))
    else {
        return true;
    };
    let uses = |name: &&str| {
        ["dependencies", "devDependencies"].iter().any(|key| manifest[key].get(name).is_some())
    };
    PUBLISHING_KEYS.iter().any(|key| manifest.get(key).is_some())
        || package.root.join(".npmignore").exists()
        || !(has_entry_points || BUNDLERS.iter().any(uses))
}

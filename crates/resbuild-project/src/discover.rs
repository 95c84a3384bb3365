//! Finds the packages of a project that may be too broken to load.

use camino::{Utf8Path, Utf8PathBuf};

use crate::json::{Document, Field};
use crate::{config, node, workspace};

const DEPENDENCY_KEYS: [&str; 4] =
    ["dependencies", "dev-dependencies", "bs-dependencies", "bs-dev-dependencies"];

/// The folder `root` and every package that can be reached from it, each with its name if it has
/// one. No compiler is needed, and whatever cannot be read is passed over.
pub fn discover_packages(root: &Utf8Path) -> Vec<(Utf8PathBuf, Option<String>)> {
    let mut folders = vec![root.to_owned()];
    if config::path_in(root).is_none() {
        folders.extend(workspace::members(root).ok().flatten().unwrap_or_default());
    }
    let mut found = Vec::new();
    while let Some(folder) = folders.get(found.len()).cloned() {
        let document = config::path_in(&folder).and_then(|path| Document::read(&path).ok()?);
        let config = document.as_ref().map(Document::root);
        let lists = DEPENDENCY_KEYS.iter().filter_map(|key| config?.get(key));
        for name in lists.flat_map(Field::one_or_many).filter_map(Field::as_str) {
            let package =
                node::find_package(&folder, name).or_else(|| node::find_package(root, name));
            folders.extend(package.filter(|package| !folders.contains(package)));
        }
        let name = config.and_then(|config| config.get("name")?.as_str());
        found.push((folder, name.map(str::to_owned)));
    }
    found
}

/// Whether the package in `folder` is one of a monorepo that starts above it.
pub fn is_workspace_member(folder: &Utf8Path) -> bool {
    let holds_it = |above: &Utf8Path| {
        let members = workspace::members(above).ok().flatten().unwrap_or_default();
        let listed = config::path_in(above).map(|_| discover_packages(above)).unwrap_or_default();
        members.iter().chain(listed.iter().map(|(path, _)| path)).any(|member| member == folder)
    };
    folder.ancestors().skip(1).any(holds_it)
}

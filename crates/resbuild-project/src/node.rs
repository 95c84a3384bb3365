//! Finds packages and their files as Node does.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Location, Result, files};

/// The object in a `package.json`, or `None` if there is no such file.
pub fn read_manifest(path: &Utf8Path) -> Result<Option<serde_json::Value>> {
    match crate::read_json(path, crate::text::MAX_MIB)? {
        Some(manifest) if !manifest.is_object() => Err(Error::new("this is not a JSON object")
            .at(Location::file(path))
            .with_help("put the package's keys between `{` and `}`")),
        manifest => Ok(manifest),
    }
}

/// The real folder of package `name`, looked up from the real path of the package that asks.
pub(crate) fn find_package(from: &Utf8Path, name: &str) -> Option<Utf8PathBuf> {
    find_in_node_modules(from, name).and_then(|path| files::real_path(path).ok())
}

fn find_in_node_modules(from: &Utf8Path, path: &str) -> Option<Utf8PathBuf> {
    from.ancestors().map(|folder| folder.join("node_modules").join(path)).find(|path| path.exists())
}

pub(crate) fn is_installed(path: &Utf8Path) -> bool {
    path.components().any(|component| component.as_str() == "node_modules")
}

/// The file behind a tool's name in a package's configuration: `./file` in the package itself,
/// or `package/file` among its dependencies. `None` if there is none, as for a command on PATH.
pub fn resolve_tool(package_root: &Utf8Path, name: &str) -> Option<Utf8PathBuf> {
    let is_path = name.starts_with('.') || Utf8Path::new(name).is_absolute();
    // On Windows, `ppx` stands for `ppx.exe` or `ppx.cmd`.
    ["", ".exe", ".cmd"].iter().find_map(|ending| {
        let name = format!("{name}{ending}");
        let found = if is_path {
            package_root.join(name.strip_prefix("./").unwrap_or(&name))
        } else {
            find_in_node_modules(package_root, &name)?
        };
        found.is_file().then_some(found)
    })
}

//! Where artifacts go in a package.
//!
//! `lib/bs` mirrors the source tree, for editors and genType. The compiler finds other modules in
//! flat folders instead: one `-I` a package saves it a failed lookup in every source folder.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::Layout;
use resbuild_engine::Digest;
use resbuild_project::{Module, Package, Project, STATE_FOLDER};

/// The compiler's working folder.
pub const BUILD: &str = "lib/bs";
/// The flat folder that other packages, and the editor's as-you-type check, see.
pub const PUBLIC: &str = "lib/ocaml";
/// For modules that `public` hides from other packages, and for hidden dev modules.
const PRIVATE: &str = "lib/resbuild/private";
const DEV: &str = "lib/resbuild/dev";

/// The folder, among resbuild's own, that holds the user's files. `clean` leaves it.
pub const REPLACED: &str = "replaced";

pub const FLAT_FOLDERS: [&str; 3] = [PUBLIC, PRIVATE, DEV];

pub fn flat_folder(package: &Package, module: &Module) -> &'static str {
    match (module.dev && package.capabilities().hides_dev_modules, module.public) {
        (true, _) => DEV,
        (false, false) => PRIVATE,
        (false, true) => PUBLIC,
    }
}

/// The flat folders of its own package that a dev or ordinary module sees.
pub fn own_flat_folders(package: &Package, dev: bool) -> impl Iterator<Item = &'static str> {
    let has_private = package.config.sources.iter().any(|rule| rule.public.is_some());
    let has_dev = dev && package.capabilities().hides_dev_modules;
    [(PUBLIC, true), (PRIVATE, has_private), (DEV, has_dev)]
        .into_iter()
        .filter_map(|(folder, is_seen)| is_seen.then_some(folder))
}

/// A file that only resbuild reads, kept for one source: `lib/resbuild/<topic>/src/A.res.<ending>`.
pub fn private_file(topic: &str, source: &Utf8Path, ending: &str) -> Utf8PathBuf {
    // A source folder may lie outside its package, but its state may not.
    format!("{STATE_FOLDER}/{topic}/{}.{ending}", source.as_str().replace("..", "__")).into()
}

/// Where a hand-written file is kept when a module's output takes its place.
pub fn replaced_file(path: &Utf8Path, content: Digest) -> Utf8PathBuf {
    private_file(REPLACED, path, &content.to_string()[..8])
}

/// A path in the package as seen from the compiler's working folder.
pub fn from_build_folder(path: &Utf8Path) -> Utf8PathBuf {
    match (path.strip_prefix(BUILD), path.strip_prefix("lib")) {
        (Ok(inside), _) => inside.to_owned(),
        (_, Ok(beside)) => Utf8Path::new("..").join(beside),
        _ => Utf8Path::new("..").join("..").join(path),
    }
}

/// How to read the project's artifacts. If its roots use different compilers, the oldest layout.
pub fn artifact_layout(project: &Project) -> Layout {
    project.packages.iter().map(Package::artifact_layout).min().unwrap_or(Layout::NEWEST)
}

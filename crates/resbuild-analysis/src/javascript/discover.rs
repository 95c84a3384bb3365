//! Finds the files that may import compiled ReScript.
//!
//! Ignore files are not honoured: generated glue that nobody commits imports things too.

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::Mutex;
use rayon::prelude::*;
use resbuild_engine::files;
use rustc_hash::FxHashSet;

use super::Language;
use crate::input::{Input, Pattern};

/// Other people's code.
const SKIPPED_FOLDERS: [&str; 3] = ["node_modules", "bower_components", "__pycache__"];
/// The hidden folders that hold sources. All others hold caches.
const HIDDEN_SOURCE_FOLDERS: [&str; 6] =
    [".storybook", ".vitepress", ".server", ".client", ".github", ".config"];

/// Absolute paths.
pub struct Discovery {
    /// Sorted.
    pub files: Vec<Utf8PathBuf>,
    /// Every folder that was searched.
    pub folders: Vec<Utf8PathBuf>,
}

/// Whether a file of this name can import anything.
pub fn is_script(name: &str) -> bool {
    Language::of(name).is_some()
}

pub fn discover(input: &Input) -> Discovery {
    let options = &input.options;
    let local = input.packages.iter().filter(|it| it.is_reported).map(|it| &it.root);
    let mut roots: Vec<_> = local.chain(&options.js_roots).chain([&options.root]).collect();
    roots.sort();
    roots.dedup_by(|inner, outer| inner.starts_with(outer));

    let matchers: Vec<_> = options.js_ignore.iter().map(Pattern::matcher).collect();
    let walk = Walk {
        input,
        is_ignored: &|path| matchers.iter().any(|matches| matches(path)),
        searched: Mutex::default(),
    };
    let mut found: Vec<_> = roots.par_iter().flat_map_iter(|root| walk.folder(root)).collect();
    found.sort_unstable_by(|a, b| a.as_str().cmp(b.as_str()));
    Discovery { files: found, folders: walk.searched.into_inner() }
}

struct Walk<'w> {
    input: &'w Input,
    is_ignored: &'w (dyn Fn(&Utf8Path) -> bool + Sync),
    searched: Mutex<Vec<Utf8PathBuf>>,
}

impl Walk<'_> {
    fn folder(&self, folder: &Utf8Path) -> Vec<Utf8PathBuf> {
        // A folder that we may not read holds nothing that the user's bundler can.
        let entries = files::list(folder).unwrap_or_default();
        if entries.iter().any(|(name, _)| name == "CACHEDIR.TAG" || name == "pyvenv.cfg") {
            return Vec::new();
        }
        self.searched.lock().push(folder.to_owned());
        let sources: FxHashSet<_> =
            entries.iter().filter_map(|it| it.0.strip_suffix(".res")).collect();
        let (mut found, mut folders) = (Vec::new(), Vec::new());
        for (name, kind) in &entries {
            if kind.is_dir() && !self.skips(folder, name) {
                folders.push(folder.join(name));
            } else if !kind.is_dir() && is_script(name) && !self.is_output(name, &sources) {
                found.push(folder.join(name));
            }
        }
        found.retain(|file| !(self.is_ignored)(file));
        folders.retain(|folder| !(self.is_ignored)(folder));
        found.par_extend(folders.par_iter().flat_map_iter(|folder| self.folder(folder)));
        found
    }

    fn skips(&self, parent: &Utf8Path, name: &str) -> bool {
        let is_build_folder = || {
            let (options, path) = (&self.input.options, Utf8Path::new("lib").join(name));
            let is_ours = options.build_folders.iter().any(|built| path == *built)
                || options.output_formats.iter().any(|format| format.folder == path);
            is_ours
                && self.input.packages.iter().any(|it| Some(it.root.as_path()) == parent.parent())
        };
        SKIPPED_FOLDERS.contains(&name)
            || name.starts_with('.') && !HIDDEN_SOURCE_FOLDERS.contains(&name)
            || parent.file_name() == Some("lib") && is_build_folder()
    }

    fn is_output(&self, name: &str, sources: &FxHashSet<&str>) -> bool {
        let suffixes = self.input.options.output_formats.iter().map(|it| it.suffix.as_str());
        let mut stems =
            suffixes.chain([".gen.tsx", ".gen.ts"]).filter_map(|it| name.strip_suffix(it));
        stems.any(|stem| sources.contains(stem))
    }
}

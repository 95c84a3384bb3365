//! Finds the files that may import compiled ReScript.
//!
//! Ignore files are not honoured: generated glue that nobody commits imports things too.

use std::fs::FileType;
use std::sync::OnceLock;

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::Mutex;
use rayon::prelude::*;
use resbuild_engine::{Diagnostic, Error, Location, files};
use resbuild_input::{Input, Pattern};
use rustc_hash::FxHashSet;

use super::FileKind;
use super::read::MAX_TEXT_BYTES;

/// Other people's code, and what tools keep for themselves.
#[rustfmt::skip]
const SKIPPED_FOLDERS: &[&str] = &[
    "node_modules", "bower_components", "__pycache__", ".git", ".hg", ".jj", ".sl", ".svn",
    ".angular", ".astro", ".bun", ".cargo", ".direnv", ".docusaurus", ".expo", ".gradle",
    ".history", ".idea", ".local", ".next", ".npm", ".nuxt", ".nx", ".nyc_output", ".open-next",
    ".output", ".pnpm-store", ".react-router", ".rustup", ".serverless", ".sst", ".svelte-kit",
    ".terraform", ".turbo", ".vercel", ".vite", ".vscode-test", ".wrangler", ".yarn",
];
/// Builds read the files of every format in these, and beside a `package.json`.
const COMMAND_FOLDERS: [&str; 3] = ["bin", "scripts", ".husky"];

/// Absolute paths.
#[derive(Default)]
pub struct Discovery {
    /// Sorted.
    pub files: Vec<Utf8PathBuf>,
    /// Where a new or changed script is likely.
    pub folders: Vec<Utf8PathBuf>,
    /// Each symbolic link with its real path. Sorted.
    pub links: Vec<(Utf8PathBuf, Utf8PathBuf)>,
    /// The folders that contain a `node_modules`, those above the workspace included. Sorted.
    pub installs: Vec<Utf8PathBuf>,
    pub unreadable: Vec<(Utf8PathBuf, Error)>,
}

impl Discovery {
    /// Errors for the files that could not be read, and so may hide an import.
    pub fn faults(&self) -> Vec<Diagnostic> {
        let unreadable = self.unreadable.iter().map(|(path, error)| {
            let error = Diagnostic::error(&error.diagnostic().message).at(Location::file(path));
            error.with_help("make it readable")
        });
        let is_manifest = |file: &&Utf8PathBuf| file.ends_with("package.json");
        let manifests = self.files.iter().filter(is_manifest);
        let broken = manifests.filter_map(|file| resbuild_project::read_manifest(file).err());
        let mut faults: Vec<_> =
            unreadable.chain(broken.map(|error| error.diagnostic().clone())).collect();
        for fault in &mut faults {
            fault.help = fault.help.take().map(|help| format!("{help}, {OR_IGNORE}"));
        }
        faults
    }
}

pub const OR_IGNORE: &str =
    "or list it in `js-ignore` under [analysis] in resbuild.toml if it has no bearing on imports";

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
        own_files: OnceLock::new(),
        found: Mutex::default(),
    };
    roots.par_iter().for_each(|root| walk.folder(root, FolderKind::Ordinary));
    walk.linked_folders(&roots);

    let mut found = walk.found.into_inner();
    let above = roots.iter().flat_map(|root| root.ancestors().skip(1));
    let installs = above.filter(|folder| folder.join("node_modules").is_dir());
    found.installs.extend(installs.map(Into::into));
    for paths in [&mut found.files, &mut found.installs] {
        paths.sort_unstable_by(|a, b| a.as_str().cmp(b.as_str()));
        paths.dedup();
    }
    found.links.sort_unstable();
    found
}

struct Walk<'w> {
    input: &'w Input,
    is_ignored: &'w (dyn Fn(&Utf8Path) -> bool + Sync),
    /// The sources and outputs of the local modules. Built only if a file's name is ambiguous.
    own_files: OnceLock<FxHashSet<String>>,
    found: Mutex<Discovery>,
}

#[derive(Clone, Copy, PartialEq)]
enum FolderKind {
    Ordinary,
    /// In or below a hidden folder.
    Hidden,
    /// In or below `lib/js` or its like, where every build writes.
    Output,
}

impl Walk<'_> {
    fn folder(&self, folder: &Utf8Path, kind: FolderKind) {
        let entries = match files::list(folder) {
            Ok(entries) => entries,
            Err(error) => return self.found.lock().unreadable.push((folder.to_owned(), error)),
        };
        let holds = |wanted: &str| entries.iter().any(|(name, _)| name == wanted);
        let is_package = holds("package.json") || holds("rescript.json") || holds("bsconfig.json");
        let is_report = folder.ends_with("coverage") && (holds("lcov.info") || holds("sorter.js"));
        let is_cache = !is_package && (holds("CACHEDIR.TAG") || holds("pyvenv.cfg") || is_report);
        // A hidden folder with a `.git` is another checkout, such as a worktree.
        if is_cache || kind == FolderKind::Hidden && holds(".git") {
            return;
        }
        let reads_all = self.input.options.reads_every_file
            || is_package
            || COMMAND_FOLDERS.iter().any(|name| folder.ends_with(name));
        let scripts = self.scripts_among(folder, &entries, reads_all);
        let links =
            entries.iter().filter(|it| it.1.is_symlink()).map(|entry| folder.join(&entry.0));
        let links = links.filter_map(|link| files::real_path(&link).ok().map(|real| (link, real)));
        let links: Vec<_> = links.collect();
        {
            let mut found = self.found.lock();
            let is_watched = kind != FolderKind::Output || !scripts.is_empty();
            found.folders.extend(is_watched.then(|| folder.to_owned()));
            found.installs.extend(holds("node_modules").then(|| folder.to_owned()));
            found.files.extend(scripts);
            found.links.extend(links);
        }
        let folders = entries.iter().filter(|it| it.1.is_dir()).map(|entry| folder.join(&entry.0));
        let folders = folders.filter_map(|folder| Some((self.kind_of(&folder, kind)?, folder)));
        let folders: Vec<_> = folders.collect();
        folders.par_iter().for_each(|(kind, folder)| self.folder(folder, *kind));
    }

    /// Walks the folders outside the roots that links lead to. Links in those are not followed.
    fn linked_folders(&self, roots: &[&Utf8PathBuf]) {
        let links = self.found.lock().links.clone();
        let is_apart = |real: &Utf8Path| {
            roots.iter().all(|root| !real.starts_with(root) && !root.starts_with(real))
                && !real.iter().any(|name| SKIPPED_FOLDERS.contains(&name))
        };
        for (link, real) in links.iter().filter(|(_, real)| is_apart(real) && real.is_dir()) {
            let Some(kind) = self.kind_of(link, FolderKind::Ordinary) else { continue };
            self.folder(real, kind);
        }
    }

    fn scripts_among(
        &self,
        folder: &Utf8Path,
        entries: &[(String, FileType)],
        reads_all: bool,
    ) -> Vec<Utf8PathBuf> {
        let names = entries.iter().filter(|it| !it.1.is_dir()).map(|it| it.0.as_str());
        let sources: FxHashSet<_> =
            names.clone().filter_map(|it| it.strip_suffix(".res")).collect();
        let is_small = |name: &str| {
            folder.join(name).metadata().is_ok_and(|file| file.len() <= MAX_TEXT_BYTES)
        };
        let is_wanted = |name: &&str| match FileKind::of(name) {
            None => false,
            Some(FileKind::Other) if name.ends_with(".res") || name.ends_with(".ml") => {
                self.input.options.reads_every_file && !self.is_source(folder, name)
            }
            // A file with no ending may start with `#!`.
            Some(FileKind::Other) => (reads_all || !name.contains('.')) && is_small(name),
            Some(FileKind::RescriptConfig) => {
                !self.input.options.root.starts_with(folder)
                    && self.input.packages.iter().all(|package| package.root != folder)
            }
            Some(_) => !self.is_output(folder, name, &sources),
        };
        let scripts = names.filter(is_wanted).map(|name| folder.join(name));
        scripts.filter(|file| !(self.is_ignored)(file)).collect()
    }

    /// `None` if the folder is skipped.
    fn kind_of(&self, folder: &Utf8Path, around: FolderKind) -> Option<FolderKind> {
        let (options, name) = (&self.input.options, folder.file_name()?);
        let is_hidden = name.starts_with('.');
        let is_built = options.build_folders.iter().any(|built| folder.ends_with(built))
            && folder.ancestors().nth(2).and_then(resbuild_project::config::path_in).is_some();
        let is_cache = SKIPPED_FOLDERS.contains(&name) || is_hidden && name.contains("cache");
        let mut outputs = options.output_formats.iter().filter(|format| format.folder != "");
        match () {
            () if is_built || is_cache || (self.is_ignored)(folder) => None,
            () if outputs.any(|format| folder.ends_with(&format.folder)) => {
                Some(FolderKind::Output)
            }
            () if is_hidden => Some(FolderKind::Hidden),
            () => Some(around),
        }
    }

    /// `sources` are the stems of the `.res` files in `folder`.
    fn is_output(&self, folder: &Utf8Path, name: &str, sources: &FxHashSet<&str>) -> bool {
        let options = &self.input.options;
        let suffixes = options.output_formats.iter().map(|format| &format.suffix);
        suffixes.chain(&options.gentype_suffixes).any(|suffix| match name.strip_suffix(suffix) {
            // Nobody names a file `X.res.mjs` or `X.gen.tsx` by hand.
            Some(stem) if suffix.matches('.').count() > 1 && sources.contains(stem) => true,
            Some(_) => self.own_files().contains(folder.join(name).as_str()),
            None => false,
        })
    }

    fn is_source(&self, folder: &Utf8Path, name: &str) -> bool {
        self.own_files().contains(folder.join(name).as_str())
    }

    fn own_files(&self) -> &FxHashSet<String> {
        self.own_files.get_or_init(|| {
            let input = self.input;
            let is_local = |&module: &_| input.package_of(module).is_local;
            let of_module = |module| {
                let source = input.source_file(module, resbuild_input::Side::Implementation);
                input.outputs(module).chain([source])
            };
            input.module_ids().filter(is_local).flat_map(of_module).map(String::from).collect()
        })
    }
}

//! Resolves a specifier as Node, TypeScript and bundlers do, and returns the union of the results.

use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use oxc_resolver::{ResolveOptions, ResolverGeneric};
use resbuild_input::Input;

use super::file_system::{FileTable, VirtualFiles};
use super::tsconfig::Tsconfigs;
use super::{Target, is_relative};
use crate::ImportKind;
use crate::kind::is_extension;

/// What loaders add to a path, apart from the suffixes of outputs.
const EXTENSIONS: [&str; 9] =
    [".res", ".js", ".mjs", ".cjs", ".jsx", ".ts", ".tsx", ".mts", ".cts"];

pub struct ExactResolver {
    layout: Arc<FileTable>,
    /// The nth takes the nth target of each `exports` and `imports` entry. The last ignores both.
    resolvers: Vec<ResolverGeneric<VirtualFiles>>,
    tsconfigs: OnceLock<Tsconfigs>,
    package_roots: Vec<Utf8PathBuf>,
}

impl ExactResolver {
    pub fn new(input: &Input, layout: FileTable) -> ExactResolver {
        let layout = Arc::new(layout);
        let files = VirtualFiles(Arc::clone(&layout));
        let first = ResolverGeneric::new_with_file_system(files, options(input, 0));
        let others =
            (1..=layout.choices).map(|choice| first.clone_with_options(options(input, choice)));
        let mut resolvers: Vec<_> = others.collect();
        resolvers.insert(0, first);
        let package_roots = input.packages.iter().map(|package| package.root.clone()).collect();
        ExactResolver { layout, resolvers, tsconfigs: OnceLock::new(), package_roots }
    }

    pub fn tsconfigs(&self) -> &Tsconfigs {
        self.tsconfigs.get_or_init(|| Tsconfigs::read(&self.layout))
    }

    /// The folders to resolve a file's imports from. For a `.res`, those of its outputs count too.
    pub fn folders_of(&self, importer: &Utf8Path) -> Vec<Utf8PathBuf> {
        let real = self.layout.real_path(importer);
        let mut folders: Vec<_> =
            [importer, &real].iter().filter_map(|it| it.parent()).map(Utf8Path::to_owned).collect();
        folders.extend_from_slice(self.layout.output_folders(importer));
        folders.sort();
        folders.dedup();
        folders
    }

    pub fn aliased(&self, folder: &Utf8Path, specifier: &str) -> Vec<Utf8PathBuf> {
        self.tsconfigs().aliased(Some(folder), specifier)
    }

    pub fn resolve(&self, folder: &Utf8Path, specifier: &str, reach: ImportKind) -> Vec<Target> {
        let mut targets = self.look_up(folder, specifier);
        for path in self.aliased(folder, specifier) {
            targets.extend(self.look_up(folder, path.as_str()));
        }
        // A URL's `/` and a command's working folder are most often the root of a package.
        if reach != ImportKind::Imported || !is_relative(specifier) {
            let is_root = |path: &&Utf8Path| {
                self.layout.has_manifest(path) || self.package_roots.iter().any(|root| root == path)
            };
            let relative = format!("./{}", specifier.trim_start_matches('/'));
            let is_path = reach != ImportKind::Imported || specifier.contains('/');
            for base in folder.ancestors().filter(is_root).chain([folder]).filter(|_| is_path) {
                let found = self.look_up(base, &relative).into_iter();
                let is_certain =
                    base == folder && reach != ImportKind::Imported || specifier.starts_with('/');
                targets.extend(found.filter_map(|target| {
                    if is_certain { Some(target) } else { target.module().map(Target::Guess) }
                }));
            }
        }
        // Serverless platforms name a handler as `folder/file.export`.
        match specifier.rsplit_once('.') {
            Some((file, export))
                if targets.is_empty()
                    && reach == ImportKind::Possible
                    && !export.contains('/')
                    && !is_extension(export) =>
            {
                self.resolve(folder, file, ImportKind::Mentioned)
            }
            _ => targets,
        }
    }

    /// Tries the aliases of every tsconfig, since a bundler applies them outside its folder too.
    pub fn through_any_alias(&self, specifier: &str) -> Vec<Target> {
        let paths = self.tsconfigs().aliased(None, specifier);
        let look_up =
            |path: &Utf8PathBuf| self.look_up(path.parent().unwrap_or(path), path.as_str());
        paths.iter().flat_map(look_up).collect()
    }

    fn look_up(&self, folder: &Utf8Path, specifier: &str) -> Vec<Target> {
        let is_path = is_relative(specifier) || Utf8Path::new(specifier).has_root();
        let resolvers = self.resolvers.iter().take(if is_path { 1 } else { usize::MAX });
        let files = resolvers.filter_map(|resolver| resolver.resolve(folder, specifier).ok());
        let files = files.filter_map(|found| Utf8PathBuf::try_from(found.into_path_buf()).ok());
        files.flat_map(|file| self.layout.targets_at(&file).to_vec()).collect()
    }
}

fn options(input: &Input, choice: usize) -> ResolveOptions {
    let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
    let suffixes = input.options.output_formats.iter().map(|format| format.suffix.clone());
    // TypeScript imports `a.ts` as `./a.js`.
    let alias = |written: &str, sources: &[&str]| {
        (written.to_owned(), owned(&[&[written], sources].concat()))
    };
    ResolveOptions {
        extensions: suffixes.filter(|it| it.starts_with('.')).chain(owned(&EXTENSIONS)).collect(),
        extension_alias: vec![
            alias(".js", &[".ts", ".tsx"]),
            alias(".jsx", &[".tsx"]),
            alias(".mjs", &[".mts"]),
            alias(".cjs", &[".cts"]),
        ],
        exports_fields: vec![vec![format!("exports{choice}")]],
        imports_fields: vec![vec![format!("imports{choice}")]],
        main_fields: owned(&["main", "module", "browser"]),
        symlinks: false,
        node_path: false,
        ..ResolveOptions::default()
    }
}

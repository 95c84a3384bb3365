//! Resolves a specifier as Node, TypeScript or a bundler would, and takes what any of them finds.

use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use oxc_resolver::{ResolveOptions, ResolverGeneric};

use super::file_system::{Layout, VirtualFiles};
use super::tsconfig::Tsconfigs;
use super::{Target, is_relative};
use crate::Reach;
use crate::kind::is_extension;
use resbuild_input::Input;

/// What loaders add to a path, apart from the suffixes of outputs.
const EXTENSIONS: [&str; 9] =
    [".res", ".js", ".mjs", ".cjs", ".jsx", ".ts", ".tsx", ".mts", ".cts"];

pub struct Exact {
    layout: Arc<Layout>,
    /// One for each choice among the targets in `exports` and `imports`. The last ignores both.
    resolvers: Vec<ResolverGeneric<VirtualFiles>>,
    tsconfigs: OnceLock<Tsconfigs>,
    package_roots: Vec<Utf8PathBuf>,
}

impl Exact {
    pub fn new(input: &Input, layout: Layout) -> Exact {
        let layout = Arc::new(layout);
        let first = ResolverGeneric::new_with_file_system(
            VirtualFiles(Arc::clone(&layout)),
            options(input, 0),
        );
        let others =
            (1..=layout.choices).map(|choice| first.clone_with_options(options(input, choice)));
        let mut resolvers: Vec<_> = others.collect();
        resolvers.insert(0, first);
        let package_roots = input.packages.iter().map(|package| package.root.clone()).collect();
        Exact { layout, resolvers, tsconfigs: OnceLock::new(), package_roots }
    }

    pub fn tsconfigs(&self) -> &Tsconfigs {
        self.tsconfigs.get_or_init(|| Tsconfigs::read(&self.layout))
    }

    /// The folders that a file's imports start from. Those of a source run in its outputs.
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

    pub fn resolve(&self, folder: &Utf8Path, specifier: &str, reach: Reach) -> Vec<Target> {
        let mut targets = self.look_up(folder, specifier);
        for path in self.aliased(folder, specifier) {
            targets.extend(self.look_up(folder, path.as_str()));
        }
        // A server's `/` and a command's working folder are most often the root of a package.
        if reach != Reach::Imported || !is_relative(specifier) {
            let is_root = |it: &&Utf8Path| {
                self.layout.has_manifest(it) || self.package_roots.iter().any(|root| root == it)
            };
            let relative = format!("./{}", specifier.trim_start_matches('/'));
            let is_path = reach != Reach::Imported || specifier.contains('/');
            for base in folder.ancestors().filter(is_root).chain([folder]).filter(|_| is_path) {
                let found = self.look_up(base, &relative).into_iter();
                let is_certain =
                    base == folder && reach != Reach::Imported || specifier.starts_with('/');
                targets.extend(found.filter_map(|it| {
                    if is_certain { Some(it) } else { it.module().map(Target::Guess) }
                }));
            }
        }
        // Serverless hosts take `folder/file.export`.
        match specifier.rsplit_once('.') {
            Some((file, export))
                if targets.is_empty()
                    && reach == Reach::Possible
                    && !export.contains('/')
                    && !is_extension(export) =>
            {
                self.resolve(folder, file, Reach::Mentioned)
            }
            _ => targets,
        }
    }

    /// A bundler applies its application's aliases to files outside that folder too.
    pub fn through_any_alias(&self, specifier: &str) -> Vec<Target> {
        let paths = self.tsconfigs().aliased(None, specifier);
        paths
            .iter()
            .flat_map(|path| self.look_up(path.parent().unwrap_or(path), path.as_str()))
            .collect()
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
    // TypeScript's files are imported by the names that they compile to.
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

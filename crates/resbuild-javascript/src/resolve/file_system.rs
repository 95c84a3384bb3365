//! The files that specifiers resolve against: the scripts that were found, and each output,
//! whether or not it is on disk yet. Letter case is ignored, as macOS and Windows do.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use oxc_resolver::{FileMetadata, FileSystem, ResolveError};
use parking_lot::Mutex;
use resbuild_input::{Input, Side};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value};

use super::Target;
use super::disk_reads::{self, DiskReads, ReadKind};
use crate::read::read_json;
use crate::{Discovery, FileKind, configs};

/// Keys are made by [`key`].
#[derive(Default)]
pub struct FileTable {
    files: FxHashMap<String, Vec<Target>>,
    folders: FxHashSet<String>,
    links: FxHashMap<String, Utf8PathBuf>,
    /// The folders that hold a `node_modules`.
    installs: FxHashSet<String>,
    /// Each `package.json` as [`Self::add_manifest`] rewrites it, by folder.
    manifests: FxHashMap<String, Vec<u8>>,
    /// The folder of each package by its name, for those that no `node_modules` leads to.
    packages: FxHashMap<String, Utf8PathBuf>,
    /// For each source, the folders of its outputs.
    output_folders: FxHashMap<Utf8PathBuf, Vec<Utf8PathBuf>>,
    /// The most targets that any entry of `exports` or `imports` has.
    pub choices: usize,
    pub tsconfigs: Vec<Utf8PathBuf>,
    pub disk_reads: Arc<Mutex<DiskReads>>,
}

impl FileTable {
    pub fn new(
        input: &Input,
        discovery: &Discovery,
        disk_reads: Arc<Mutex<DiskReads>>,
    ) -> FileTable {
        let mut layout = FileTable { disk_reads, ..FileTable::default() };
        let links = discovery.links.iter().filter(|(link, _)| !link.ends_with("node_modules"));
        layout.links.extend(links.map(|(link, real)| (key(link), real.clone())));
        layout.installs.extend(discovery.installs.iter().map(|folder| key(folder)));
        for file in &discovery.files {
            layout.add(file, Target::Script(file.clone()));
            match FileKind::of(file.file_name().unwrap_or_default()) {
                Some(FileKind::Manifest) => layout.add_manifest(file),
                Some(FileKind::PathAliases) => layout.tsconfigs.push(file.clone()),
                _ => {}
            }
        }
        for package in &input.packages {
            layout.packages.insert(package.name.clone(), package.root.clone());
            if !package.is_local {
                let manifest = package.root.join("package.json");
                layout.disk_reads.lock().record(ReadKind::Content, &manifest);
                layout.add_manifest(&manifest);
            }
        }
        for module in input.module_ids() {
            let source = input.source_file(module, Side::Implementation);
            let outputs: Vec<_> = input.outputs(module).collect();
            // Plugins let bundlers import the source itself.
            for file in outputs.iter().chain([&source]) {
                layout.add(file, Target::Module(module));
            }
            for suffix in &input.options.gentype_suffixes {
                let bindings = format!("{}{suffix}", source.with_extension(""));
                layout.add(bindings.as_ref(), Target::Bindings(module));
            }
            let folders = outputs.iter().filter_map(|file| Some(file.parent()?.to_owned()));
            layout.output_folders.insert(source, folders.collect());
        }
        layout
    }

    fn add(&mut self, file: &Utf8Path, target: Target) {
        let real = self.real_path(file);
        self.files.entry(key(&real)).or_default().push(target);
        for folder in real.ancestors().skip(1) {
            if !self.folders.insert(key(folder)) {
                break;
            }
        }
    }

    /// Which export conditions hold depends on the tool, so every target must be tried. The
    /// manifest is rewritten with the first target of each entry under `exports0`, the second under
    /// `exports1`, and so on.
    fn add_manifest(&mut self, file: &Utf8Path) {
        let (Some(manifest), Some(folder)) = (read_json(file), file.parent()) else { return };
        let fields = ["name", "main", "module", "browser"];
        let plain = fields.into_iter().filter(|field| manifest[field].is_string());
        let mut shown: Map<_, _> =
            plain.map(|field| (field.to_owned(), manifest[field].clone())).collect();
        for field in ["exports", "imports"] {
            let entries = manifest[field].as_object().into_iter().flatten();
            let entries = entries.map(|(subpath, targets)| (subpath.as_str(), targets));
            let mut entries: Vec<_> =
                entries.filter(|(subpath, _)| subpath.starts_with(['.', '#'])).collect();
            if entries.is_empty() {
                entries.push((".", &manifest[field]));
            }
            for (subpath, targets) in entries {
                for (choice, target) in configs::strings(targets).into_iter().enumerate() {
                    shown.entry(format!("{field}{choice}")).or_insert(Value::Null)[subpath] =
                        target.into();
                    self.choices = self.choices.max(choice + 1);
                }
            }
        }
        if let Some(name) = manifest["name"].as_str() {
            self.packages.entry(name.to_owned()).or_insert_with(|| folder.to_owned());
        }
        self.manifests.insert(key(folder), Value::Object(shown).to_string().into_bytes());
    }

    pub fn targets_at(&self, file: &Utf8Path) -> &[Target] {
        self.files.get(&key(&self.real_path(file))).map_or(&[], Vec::as_slice)
    }

    pub fn has_manifest(&self, folder: &Utf8Path) -> bool {
        self.manifests.contains_key(&key(folder))
    }

    pub fn output_folders(&self, source: &Utf8Path) -> &[Utf8PathBuf] {
        self.output_folders.get(source).map_or(&[], Vec::as_slice)
    }

    /// Whether the digest of the layout already covers this read, so that it need not be recorded.
    pub fn covers(&self, path: &Utf8Path, read: ReadKind) -> bool {
        let is_config =
            FileKind::of(path.file_name().unwrap_or_default()).is_some_and(FileKind::is_config);
        let is_found = |targets: &Vec<Target>| targets.contains(&Target::Script(path.to_owned()));
        is_config && self.files.get(&key(path)).is_some_and(is_found)
            || read == ReadKind::Kind && self.folders.contains(&key(path))
    }

    pub fn real_path(&self, path: &Utf8Path) -> Utf8PathBuf {
        if self.links.is_empty() && !path.as_str().contains("node_modules") {
            return path.to_owned();
        }
        let mut real = Utf8PathBuf::new();
        for component in path.components() {
            real.push(component);
            if let Some(target) =
                self.links.get(&key(&real)).cloned().or_else(|| self.package_at(&real))
            {
                real = target;
            }
        }
        real
    }

    /// The real folder of `node_modules/name`. A known package that is not installed is found in a
    /// virtual `node_modules` at the root of the file system.
    fn package_at(&self, path: &Utf8Path) -> Option<Utf8PathBuf> {
        let is_scope = |path: &Utf8Path| path.file_name().is_some_and(|it| it.starts_with('@'));
        let parent = path.parent().filter(|_| !is_scope(path))?;
        let installed = if is_scope(parent) { parent.parent()? } else { parent };
        let name = path.strip_prefix(installed).ok()?.as_str().replace('\\', "/");
        let known = || self.packages.get(&name).cloned();
        let owner = installed.parent().filter(|_| installed.ends_with("node_modules"))?;
        if self.folders.contains(&key(path)) {
            None
        } else if self.installs.contains(&key(owner)) {
            self.disk_reads.lock().record(ReadKind::Link, path);
            disk_reads::linked_package(path).or_else(known)
        } else {
            known().filter(|_| owner.parent().is_none())
        }
    }
}

pub fn key(path: &Utf8Path) -> String {
    path.as_str().trim_end_matches(['/', '\\']).to_lowercase().replace('\\', "/")
}

/// The file system that the resolver sees. It has no links, as they are followed here.
#[derive(Clone)]
pub struct VirtualFiles(pub Arc<FileTable>);

impl VirtualFiles {
    fn real_path(&self, path: &Path) -> io::Result<Utf8PathBuf> {
        Ok(self.0.real_path(Utf8Path::from_path(path).ok_or(io::ErrorKind::NotFound)?))
    }
}

impl FileSystem for VirtualFiles {
    fn new() -> Self {
        VirtualFiles(Arc::default())
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let folder = path.parent().filter(|_| path.ends_with("package.json"));
        let folder = self.real_path(folder.ok_or(io::ErrorKind::NotFound)?)?;
        Ok(self.0.manifests.get(&key(&folder)).ok_or(io::ErrorKind::NotFound)?.clone())
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        String::from_utf8(self.read(path)?).map_err(io::Error::other)
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        let real = self.real_path(path)?;
        let is_scope = real.file_name().is_some_and(|name| name.starts_with('@'));
        let holds_packages =
            path.ancestors().nth(is_scope.into()).is_some_and(|it| it.ends_with("node_modules"));
        let is_file = self.0.files.contains_key(&key(&real));
        let is_folder = holds_packages || self.0.folders.contains(&key(&real));
        let found = (is_file || is_folder).then_some(FileMetadata::new(is_file, is_folder, false));
        found.ok_or(io::ErrorKind::NotFound.into())
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.metadata(path)
    }

    fn read_link(&self, _: &Path) -> Result<PathBuf, ResolveError> {
        Err(io::Error::from(io::ErrorKind::InvalidInput).into())
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }
}

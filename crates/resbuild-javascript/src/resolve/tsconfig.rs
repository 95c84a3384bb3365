//! The `paths`, `baseUrl` and `rootDirs` of each `tsconfig.json` and `jsconfig.json`.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use oxc_resolver::{
    FileMetadata, FileSystem, FileSystemOs, ResolveError, ResolveOptions, ResolverGeneric, TsConfig,
};
use resbuild_engine::{Diagnostic, Location};

use super::disk_reads::ReadKind;
use super::file_system::FileTable;
use super::{is_relative, join};
use crate::discover::OR_IGNORE;

#[derive(Default)]
pub struct Tsconfigs {
    all: Vec<Arc<TsConfig>>,
    pub faults: Vec<Diagnostic>,
}

impl Tsconfigs {
    pub fn read(layout: &Arc<FileTable>) -> Tsconfigs {
        let options = ResolveOptions { node_path: false, ..ResolveOptions::default() };
        let resolver =
            ResolverGeneric::new_with_file_system(RecordingFiles(Arc::clone(layout)), options);
        let mut configs = Tsconfigs::default();
        for file in &layout.tsconfigs {
            match resolver.resolve_tsconfig(file) {
                Ok(config) => {
                    let errors = config.diagnostics().iter().map(|it| &it.error);
                    configs.faults.extend(errors.map(|error| fault(file, error)));
                    configs.all.push(config);
                }
                Err(error) => configs.faults.push(fault(file, &error)),
            }
        }
        configs
    }

    /// What `specifier` stands for under the configs in or above `folder`, or else under any.
    /// Each tool picks its config in its own way, so all of them count.
    pub fn aliased(&self, folder: Option<&Utf8Path>, specifier: &str) -> Vec<Utf8PathBuf> {
        let applies = |config: &&Arc<TsConfig>| {
            folder.is_none_or(|folder| folder.starts_with(config.directory()))
        };
        let paths = |config: &Arc<TsConfig>| match folder {
            _ if !is_relative(specifier) => config.resolve_path_alias_or_base_url(specifier),
            Some(folder) => in_other_roots(config, &join(folder, specifier)),
            None => Vec::new(),
        };
        let paths = self.all.iter().filter(applies).flat_map(paths);
        paths.filter_map(|path| path.try_into().ok()).collect()
    }
}

/// TypeScript merges the folders of `rootDirs`, so a path in one may mean a file in another.
fn in_other_roots(config: &TsConfig, path: &Utf8Path) -> Vec<PathBuf> {
    let roots = config.compiler_options.root_dirs.iter().flatten();
    let inside = roots.clone().filter_map(|root| path.strip_prefix(root).ok());
    inside.flat_map(|inside| roots.clone().map(move |root| root.join(inside))).collect()
}

fn fault(config: &Utf8Path, error: &ResolveError) -> Diagnostic {
    if let ResolveError::TsconfigLoadFailed { path, .. } = error
        && let Some(broken) = Utf8Path::from_path(path)
        && let Err(error) = resbuild_project::read_json(broken, resbuild_project::text::MAX_MIB)
    {
        return error.diagnostic().clone();
    }
    let (message, help) = match error {
        ResolveError::TsconfigNotFound(base) => (
            format!("this file extends {}, which is missing", base.display()),
            "install or generate it",
        ),
        ResolveError::TsconfigLoadFailed { source, .. } => match &**source {
            ResolveError::Json(json) => (
                format!("TypeScript cannot read {}: {}", json.path.display(), json.message),
                "correct it",
            ),
            other => (other.to_string(), "correct it"),
        },
        other => (other.to_string(), "correct its `extends`"),
    };
    Diagnostic::error(message).at(Location::file(config)).with_help(format!("{help}, {OR_IGNORE}"))
}

/// The real file system, as `extends` may lead anywhere. It records every read.
struct RecordingFiles(Arc<FileTable>);

impl RecordingFiles {
    fn record<'p>(&self, read: ReadKind, path: &'p Path) -> io::Result<&'p Utf8Path> {
        let path = Utf8Path::from_path(path).ok_or(io::ErrorKind::NotFound)?;
        if !self.0.covers(path, read) {
            self.0.disk_reads.lock().record(read, path);
        }
        Ok(path)
    }
}

impl FileSystem for RecordingFiles {
    fn new() -> Self {
        RecordingFiles(Arc::default())
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_to_string(path).map(String::into_bytes)
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        let text = resbuild_project::text::read(self.record(ReadKind::Content, path)?);
        let text = text.map_err(|error| io::Error::other(error.diagnostic().message.clone()))?;
        text.ok_or(io::ErrorKind::NotFound.into())
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        FileSystemOs::metadata(self.record(ReadKind::Kind, path)?.as_std_path())
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        FileSystemOs::symlink_metadata(self.record(ReadKind::Kind, path)?.as_std_path())
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        FileSystemOs::read_link(self.record(ReadKind::Kind, path)?.as_std_path())
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        FileSystemOs::canonicalize(self.record(ReadKind::Kind, path)?.as_std_path())
    }
}

//! A scratch copy of a workspace, in which a dry run can edit and build.

use std::fs;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Result, files};
use resbuild_project::{BUILD_FOLDERS, Project};

/// Removed on drop.
pub struct DryRunCopy {
    _folder: tempfile::TempDir,
    /// The folders that are copied: the workspace, and those outside it with scripts.
    originals: Vec<Utf8PathBuf>,
    /// The common ancestor of `originals`, and the folder that it maps to in the copy.
    common: (Utf8PathBuf, Utf8PathBuf),
    packages: Vec<Utf8PathBuf>,
}

impl DryRunCopy {
    /// `script_roots` are real paths. They keep their place beside the workspace.
    pub fn of(project: &Project, script_roots: &[Utf8PathBuf]) -> Result<DryRunCopy> {
        let failure = |cause| Error::new(format!("cannot make a folder for the dry run: {cause}"));
        let folder =
            tempfile::Builder::new().prefix("resbuild-dry-run-").tempdir().map_err(failure)?;
        let copy = files::real_path(folder.path()).map_err(failure)?.join("workspace");
        let mut originals = [script_roots, std::slice::from_ref(&project.workspace)].concat();
        originals.retain(|root| root.components().next() == project.workspace.components().next());
        originals.sort();
        originals.dedup_by(|inner, outer| inner.starts_with(outer));
        let holds_all = |folder: &&Utf8Path| originals.iter().all(|it| it.starts_with(folder));
        let common = project.workspace.ancestors().find(holds_all).unwrap_or(&project.workspace);
        let packages = project.packages.iter().map(|package| package.root.clone()).collect();
        let common = (common.to_owned(), copy);
        let dry_run = DryRunCopy { _folder: folder, originals, common, packages };
        dry_run.originals.iter().try_for_each(|original| dry_run.copy(original))?;
        // Packages may also be installed above the workspace.
        let mut above = project.workspace.ancestors().skip(1).map(|it| it.join("node_modules"));
        if let Some(installed) = above.find(|it| it.is_dir()) {
            files::link(&installed, &dry_run.common.1.with_file_name("node_modules"))?;
        }
        Ok(dry_run)
    }

    /// Where a path of the workspace is in the copy. Any other stays as it is.
    pub fn counterpart(&self, path: &Utf8Path) -> Utf8PathBuf {
        let is_copied = self.originals.iter().any(|original| path.starts_with(original));
        let inside = path.strip_prefix(&self.common.0).ok().filter(|_| is_copied);
        inside.map_or(path.to_owned(), |inside| self.common.1.join(inside))
    }

    fn copy(&self, folder: &Utf8Path) -> Result<()> {
        files::create_folder(&self.counterpart(folder))?;
        for (name, kind) in files::list(folder)? {
            let (from, to) = (folder.join(&name), self.counterpart(&folder.join(&name)));
            if name == ".git" || self.is_built(&from) {
                continue;
            } else if kind.is_symlink() {
                files::real_path(&from)
                    .map_or(Ok(()), |target| files::link(&self.counterpart(&target), &to))?;
            } else if kind.is_dir() && self.is_only_read(&from) {
                files::link(&from, &to)?;
            } else if kind.is_dir() {
                self.copy(&from)?;
            } else if kind.is_file() {
                fs::copy(&from, &to).map_err(|cause| Error::io("copy", &from, &cause))?;
            }
        }
        Ok(())
    }

    fn is_built(&self, path: &Utf8Path) -> bool {
        BUILD_FOLDERS.iter().any(|built| path.ends_with(built))
            && self.packages.iter().any(|root| Some(root.as_path()) == path.ancestors().nth(2))
    }

    /// Whether to link it and not copy it: an installed package that is not built, or a cache.
    fn is_only_read(&self, folder: &Utf8Path) -> bool {
        let parent = folder.parent().and_then(Utf8Path::file_name).unwrap_or("");
        let name = folder.file_name().unwrap_or("");
        let is_installed = matches!(parent, "node_modules" | ".pnpm") && !name.starts_with('@')
            || parent.starts_with('@') && folder.iter().any(|name| name == "node_modules");
        let is_cache = matches!(name, ".next" | ".turbo" | ".cache" | ".yarn" | "target");
        (is_installed || is_cache)
            && !self.packages.iter().any(|package| package.starts_with(folder))
    }
}

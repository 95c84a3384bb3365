//! A scratch checkout of an earlier commit, with the packages that are installed now.
//!
//! It changes neither the working tree nor the repository.

use std::collections::BTreeSet;
use std::process::Command;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Result, files};
use resbuild_project::{BUILD_FOLDERS, Project};

/// Removed on drop.
pub struct Checkout {
    /// Abbreviated.
    pub commit: String,
    repository: Utf8PathBuf,
    copy: Utf8PathBuf,
    _folder: tempfile::TempDir,
}

impl Checkout {
    /// Of the commit at which `HEAD` branched from `reference`.
    pub fn of_merge_base(project: &Project, reference: &str) -> Result<Checkout> {
        let top =
            git(&project.workspace, &["rev-parse", "--show-toplevel"], None).map_err(|_| {
                Error::new(format!(
                    "--since needs git, and {} is not in a repository",
                    project.workspace
                ))
                .with_help("use --baseline instead")
            })?;
        let failure = |cause| Error::new(format!("cannot make a folder for {reference}: {cause}"));
        let repository = files::real_path(top.trim()).map_err(failure)?;
        let base = git(&repository, &["merge-base", "--end-of-options", reference, "HEAD"], None);
        let base = base.map_err(|_| {
            Error::new(format!("git finds no commit that `{reference}` and HEAD have in common"))
                .with_help("check the name; in a shallow clone, fetch the history first")
        })?;
        let folder =
            tempfile::Builder::new().prefix("resbuild-since-").tempdir().map_err(failure)?;
        let scratch = files::real_path(folder.path()).map_err(failure)?;
        let (copy, index) = (scratch.join("checkout"), scratch.join("index"));
        git(&repository, &["read-tree", base.trim()], Some(&index))?;
        git(&repository, &["checkout-index", "--all", &format!("--prefix={copy}/")], Some(&index))?;
        let commit = base.chars().take(10).collect();
        let checkout = Checkout { commit, repository, copy, _folder: folder };
        checkout.add_ignored_sources()?;
        checkout.add_installs(project)?;
        Ok(checkout)
    }

    /// Where a path of the repository is in the checkout. Any other stays as it is.
    pub fn counterpart(&self, path: &Utf8Path) -> Utf8PathBuf {
        path.strip_prefix(&self.repository).map_or(path.to_owned(), |inside| self.copy.join(inside))
    }

    /// A generator's output is needed to build, and is often not committed.
    fn add_ignored_sources(&self) -> Result<()> {
        let skipped = BUILD_FOLDERS.iter().chain(&["node_modules"]);
        let skipped =
            Vec::from_iter(skipped.map(|folder| format!(":(exclude,glob)**/{folder}/**")));
        let mut arguments = vec![
            "ls-files",
            "-z",
            "--others",
            "--ignored",
            "--exclude-standard",
            "*.res",
            "*.resi",
        ];
        arguments.extend(skipped.iter().map(String::as_str));
        let listed = git(&self.repository, &arguments, None)?;
        for file in listed.split_terminator('\0').filter(|it| !it.ends_with('/')) {
            if !self.copy.join(file).exists() {
                files::write(&self.copy.join(file), &files::read(&self.repository.join(file))?)?;
            }
        }
        Ok(())
    }

    fn add_installs(&self, project: &Project) -> Result<()> {
        let local = project.packages.iter().filter(|package| package.local);
        let folders: BTreeSet<_> = local.flat_map(|package| package.root.ancestors()).collect();
        let installs =
            folders.iter().map(|folder| folder.join("node_modules")).filter(|it| it.is_dir());
        let (inside, above): (Vec<_>, Vec<_>) =
            installs.partition(|it| it.starts_with(&self.repository));
        inside.iter().try_for_each(|install| self.mirror(install, project))?;
        let nearest =
            above.iter().filter(|it| it.parent().is_some_and(|it| self.repository.starts_with(it)));
        nearest
            .max_by_key(|it| it.as_str().len())
            .map_or(Ok(()), |it| files::link(it, &self.copy.with_file_name("node_modules")))
    }

    /// Links each installed package, except that a link to a member leads to the earlier member.
    fn mirror(&self, install: &Utf8Path, project: &Project) -> Result<()> {
        files::create_folder(&self.counterpart(install))?;
        for (name, kind) in files::list(install)? {
            let (from, to) = (install.join(&name), self.counterpart(&install.join(&name)));
            if kind.is_dir() && name.starts_with('@') {
                self.mirror(&from, project)?;
            } else if let Ok(target) = files::real_path(&from)
                && to.symlink_metadata().is_err()
            {
                let is_member = target.starts_with(&project.workspace)
                    && !target.iter().any(|it| it == "node_modules");
                files::link(&if is_member { self.counterpart(&target) } else { target }, &to)?;
            }
        }
        Ok(())
    }
}

/// `index` stands in for the repository's own.
pub(crate) fn git(
    folder: &Utf8Path,
    arguments: &[&str],
    index: Option<&Utf8Path>,
) -> Result<String> {
    let mut git = Command::new("git");
    git.current_dir(folder)
        .args(["--no-optional-locks", "-c", "core.sparseCheckout=false"])
        .args(arguments);
    git.envs(index.map(|index| ("GIT_INDEX_FILE", index)));
    let output = git.output().map_err(|cause| Error::new(format!("cannot run git: {cause}")))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(Error::new(format!(
            "git {} failed: {}",
            arguments[0],
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
    }
}

//! Makes sure that version control could undo what is about to be done.

use std::process::Command;

use camino::Utf8Path;
use resbuild_engine::{Error, Result};
use resbuild_project::{BUILD_FOLDERS, SOURCE_ENDINGS, config};

/// Only what `fix` may edit or delete counts.
pub fn ensure_committed(root: &Utf8Path, allows_dirty: bool, allows_no_vcs: bool) -> Result<()> {
    let mut git = Command::new("git");
    git.current_dir(root).arg("--no-optional-locks");
    git.args(["status", "--porcelain", "--untracked-files=all", "--"]);
    let edited = SOURCE_ENDINGS.iter().chain(&config::FILE_NAMES);
    let ignored = BUILD_FOLDERS.iter().chain(&["node_modules"]);
    git.args(edited.map(|ending| format!("*{ending}")));
    git.args(ignored.map(|folder| format!(":(exclude,glob)**/{folder}/**")));
    let Some(status) = git.output().ok().filter(|output| output.status.success()) else {
        let refusal =
            Error::new(format!("{root} is not in a git repository, so fixes could not be undone"));
        let refusal = refusal.with_help("pass --allow-no-vcs, or look first with --dry-run");
        return if allows_no_vcs { Ok(()) } else { Err(refusal) };
    };
    let status = String::from_utf8_lossy(&status.stdout);
    match status.lines().next().and_then(|line| line.get(3..)) {
        Some(file) if !allows_dirty => {
            Err(Error::new(format!("there are uncommitted changes, in {file} for one"))
                .with_help("commit or stash them, or pass --allow-dirty"))
        }
        _ => Ok(()),
    }
}

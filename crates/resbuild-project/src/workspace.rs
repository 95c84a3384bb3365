//! Package-manager workspaces, and the folder that a command is aimed at.

use camino::{Utf8Path, Utf8PathBuf};
use globset::{GlobBuilder, GlobMatcher};
use resbuild_engine::{Error, Result, files};

use crate::json::{Document, Field};
use crate::{Project, config, pnpm};

/// How far below the root a `**` in a workspace pattern reaches.
const MAX_MEMBER_DEPTH: usize = 8;

/// The nearest package or workspace at or above `start`, as a real path.
pub fn find_root(start: &Utf8Path) -> Result<Utf8PathBuf> {
    let start = files::real_path(start).map_err(|cause| {
        Error::io("open", start, &cause).with_help("name the folder of a ReScript project")
    })?;
    for folder in start.ancestors() {
        if config::path_in(folder).is_some() || patterns(folder)?.is_some() {
            return Ok(folder.to_owned());
        }
    }
    Err(Error::new(format!("there is no rescript.json in {start} or above it"))
        .with_help("run resbuild in a ReScript project or workspace, or create rescript.json"))
}

impl Project {
    /// The faults of the manifests above the root, up to the top of its repository. A build passes
    /// over them, but one may declare a workspace whose other members use this code.
    pub fn unreadable_parent_manifests(&self) -> Vec<Error> {
        let mut errors = Vec::new();
        for folder in self.root.ancestors() {
            let config = config::path_in(folder).map(|path| Document::read(&path));
            errors.extend(members(folder).err().into_iter().chain(config.and_then(Result::err)));
            if folder.join(".git").exists() {
                break;
            }
        }
        errors
    }
}

/// The members that are ReScript packages, or `None` if `folder` declares no workspace.
pub(crate) fn members(folder: &Utf8Path) -> Result<Option<Vec<Utf8PathBuf>>> {
    let Some(patterns) = patterns(folder)? else { return Ok(None) };
    let mut members = Vec::new();
    for pattern in &patterns {
        let excluded = pattern.strip_prefix('!');
        let steps = excluded.unwrap_or(pattern).split('/').filter(|step| !["", "."].contains(step));
        let mut found = Vec::new();
        expand(folder, &steps.collect::<Vec<_>>(), MAX_MEMBER_DEPTH, &mut found)?;
        match excluded {
            Some(_) => members.retain(|member| !found.contains(member)),
            None => members.append(&mut found),
        }
    }
    members.sort();
    members.dedup();
    Ok(Some(members))
}

fn patterns(folder: &Utf8Path) -> Result<Option<Vec<String>>> {
    if let Some(patterns) = pnpm::patterns(folder)? {
        return Ok(Some(patterns));
    }
    let Some(manifest) = Document::read(&folder.join("package.json"))? else { return Ok(None) };
    let Some(workspaces) = manifest.root().get("workspaces") else { return Ok(None) };
    // Yarn also accepts an object, with the list under `packages`.
    let list = workspaces.get("packages").unwrap_or(workspaces);
    Ok(Some(list.one_or_many().filter_map(Field::as_str).map(Into::into).collect()))
}

fn expand(
    folder: &Utf8Path,
    steps: &[&str],
    depth: usize,
    found: &mut Vec<Utf8PathBuf>,
) -> Result<()> {
    let Some((&step, rest)) = steps.split_first() else {
        found.extend(config::path_in(folder).and_then(|_| files::real_path(folder).ok()));
        return Ok(());
    };
    let Some(matcher) = wildcard(step) else {
        return expand(&folder.join(step), rest, depth, found);
    };
    let any_depth = step == "**";
    if any_depth {
        expand(folder, rest, depth, found)?;
    }
    for (name, kind) in files::list(folder)? {
        let may_be_member = kind.is_dir() || (kind.is_symlink() && !any_depth);
        let is_hidden = name.starts_with('.') || name == "node_modules";
        if may_be_member && !is_hidden && depth > 0 && matcher.is_match(&name) {
            expand(&folder.join(name), if any_depth { steps } else { rest }, depth - 1, found)?;
        }
    }
    Ok(())
}

fn wildcard(step: &str) -> Option<GlobMatcher> {
    let glob = step.contains(['*', '?', '{', '[']).then(|| GlobBuilder::new(step).build().ok());
    Some(glob??.compile_matcher())
}

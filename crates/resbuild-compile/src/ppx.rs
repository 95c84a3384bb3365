//! Which ppx run on a file, how they are called, and what their results depend on.

use std::env;

use camino::{Utf8Path, Utf8PathBuf};
use memchr::memmem;
use resbuild_engine::{Digest, Error, Ledger, Result, files, os};
use resbuild_project::config::Tool;
use resbuild_project::{Package, Project, resolve_tool};
use serde::{Deserialize, Serialize};

use crate::layout;

/// Where ppx are filtered, one whose path holds the first text runs only on files with the second.
const TRIGGERS: [(&str, &str); 5] = [
    ("rescript-relay", "%relay"),
    ("spice", "@spice"),
    ("graphql-ppx", "%graphql"),
    ("graphql_ppx", "%graphql"),
    ("re-formality", "%form"),
];

/// Which of the [`TRIGGERS`] a source holds, one bit each.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Markers(u8);

impl Markers {
    pub const ALL: Self = Self(u8::MAX);

    pub fn of(source: &[u8]) -> Self {
        let holds = |marker: &str| u8::from(memmem::find(source, marker.as_bytes()).is_some());
        Self(TRIGGERS.iter().enumerate().map(|(bit, (_, marker))| holds(marker) << bit).sum())
    }

    fn calls_for(self, program: &str) -> bool {
        if program.contains("bisect") {
            return env::var_os("BISECT_ENABLE").is_some();
        }
        let mut triggers = TRIGGERS.iter().enumerate();
        triggers.all(|(bit, (name, _))| !program.contains(name) || self.0 & (1 << bit) != 0)
    }
}

pub fn for_file(package: &Package, markers: Markers) -> impl Iterator<Item = &Tool> {
    let runs_all = !package.capabilities().filters_ppx;
    package.config.ppx.iter().filter(move |ppx| runs_all || markers.calls_for(&ppx.program))
}

/// The shell commands of the ppx that run on a file.
pub fn commands(package: &Package, markers: Markers) -> Result<Vec<String>> {
    for_file(package, markers).map(|ppx| command(package, ppx)).collect()
}

pub fn preprocessor(package: &Package) -> Result<Option<String>> {
    package.config.preprocessor.as_ref().map(|tool| command(package, tool)).transpose()
}

fn command(package: &Package, tool: &Tool) -> Result<String> {
    let program = locate(package, tool).ok_or_else(|| {
        Error::new(format!("the ppx `{}` was not found", tool.program))
            .at(tool.location.clone())
            .with_help("install its package, or write its path as \"./file\" or \"package/file\"")
    })?;
    Ok(format!("{} {}", os::quote(program.as_str()), tool.arguments).trim_end().to_owned())
}

fn locate(package: &Package, tool: &Tool) -> Option<Utf8PathBuf> {
    let on_path = || which::which(Some(&tool.program).filter(|name| !name.contains('/'))?).ok();
    resolve_tool(&package.root, &tool.program).or_else(|| on_path()?.try_into().ok())
}

/// A digest of the package's ppx programs and of the files that their arguments name.
pub fn programs_digest(package: &Package, ledger: &Ledger) -> Result<Digest> {
    ledger.digest_of_files(&ppx_programs(package)?)
}

/// The files that make up the package's ppx, relative to the package or absolute.
pub fn ppx_programs(package: &Package) -> Result<Vec<Utf8PathBuf>> {
    let mut paths = Vec::new();
    for tool in package.config.ppx.iter().chain(&package.config.preprocessor) {
        if let Some(program) = locate(package, tool) {
            paths.append(&mut sibling_executables(&program)?);
            paths.push(program);
        }
        for word in tool.arguments.split([' ', '=']).filter(|word| !word.is_empty()) {
            paths.extend([Utf8Path::new(layout::BUILD).join(word), word.into()]);
        }
    }
    paths.retain(|path| package.root.join(path).is_file());
    Ok(paths)
}

/// A ppx is often a script that picks one of the executables beside it.
fn sibling_executables(program: &Utf8Path) -> Result<Vec<Utf8PathBuf>> {
    let Some(folder) = program.parent().filter(|dir| dir.iter().any(|name| name == "node_modules"))
    else {
        return Ok(Vec::new());
    };
    let mut names: Vec<_> = files::list(folder)?.into_iter().map(|(name, _)| name).collect();
    names.retain(|name| name.ends_with(".exe") || name == "package.json");
    names.sort_unstable();
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

/// The files that `resbuild.toml` says the ppx read, or `None` if it does not say.
pub fn declared_inputs(project: &Project, package: &Package) -> Result<Option<Vec<Utf8PathBuf>>> {
    let declared = project.ppx_inputs(package)?;
    Ok((!declared.is_empty()).then(|| declared.iter().flat_map(|globs| globs.files()).collect()))
}

//! `resbuild clean`.

use resbuild_engine::{Error, Result};

use crate::cli::CleanArguments;
use crate::exit::Exit;
use crate::terminal::{GOOD, Terminal, count};

pub fn run(arguments: &CleanArguments, terminal: &Terminal) -> Result<Exit> {
    let root = resbuild_project::find_root(&arguments.dir)?;
    let mut packages = resbuild_project::discover_packages(&root);
    let names = &arguments.package;
    let is_known = |name: &&String| packages.iter().any(|(_, it)| it.as_ref() == Some(name));
    if let Some(unknown) = names.iter().find(|name| !is_known(name)) {
        return Err(Error::new(format!("this project has no package named `{unknown}`"))
            .with_help("use the \"name\" in its rescript.json"));
    }
    if !names.is_empty() {
        packages.retain(|(_, name)| name.as_ref().is_some_and(|name| names.contains(name)));
    } else if resbuild_project::is_workspace_member(&root) {
        // Its siblings, and the installed packages that they share, stay usable.
        packages.retain(|(folder, _)| folder.starts_with(&root));
    }
    let folders: Vec<_> = packages.into_iter().map(|(folder, _)| folder).collect();
    let removed = resbuild_compile::clean(&folders, |folder| terminal.waiting_for(folder))?;
    terminal.status(&format!("{GOOD}Removed{GOOD:#} {}", count(removed, "file")));
    Ok(Exit::Success)
}

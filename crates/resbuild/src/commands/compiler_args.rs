//! `resbuild compiler-args`.

use camino::Utf8Path;
use resbuild_engine::{Error, Result, files};
use resbuild_project::{Project, Selection};

use crate::exit::Exit;
use crate::terminal::Terminal;

pub fn run(file: &Utf8Path, terminal: &Terminal) -> Result<Exit> {
    let file = files::real_path(file).map_err(|cause| Error::io("open", file, &cause))?;
    let root = resbuild_project::find_root(file.parent().unwrap_or(&file))?;
    let project = Project::load(&root, &Selection::default())?;
    let arguments = resbuild_compile::official_arguments(&project, &file)?;
    terminal.data(format!("{:#}\n", serde_json::json!(arguments)).as_bytes());
    Ok(Exit::Success)
}

//! `resbuild recorded-inputs`, by which a trace of the compiler checks resbuild's records.

use std::sync::Arc;

use camino::Utf8Path;
use resbuild_engine::Result;

use crate::cli::{BuildArguments, Target};
use crate::exit::Exit;
use crate::session::Session;
use crate::terminal::Terminal;

pub fn run(folder: &Utf8Path, terminal: &Arc<Terminal>) -> Result<Exit> {
    let target = Target { dir: folder.to_owned(), ..Target::default() };
    let arguments = BuildArguments { target, ..BuildArguments::default() };
    Session::new(folder, &arguments.work, terminal)?.turn(&arguments, |build_context, _, _| {
        let inputs = resbuild_compile::recorded_inputs(build_context)?;
        terminal.data(format!("{:#}\n", serde_json::json!(inputs)).as_bytes());
        Ok(Exit::Success)
    })
}

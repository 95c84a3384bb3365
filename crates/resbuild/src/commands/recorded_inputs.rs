//! `resbuild recorded-inputs`, by which a trace of the compiler checks resbuild's records.

use std::sync::Arc;

use camino::Utf8Path;
use resbuild_engine::Result;
use resbuild_workspace::{BuildOptions, Session, SessionOptions};

use crate::exit::Exit;
use crate::terminal::Terminal;

pub fn run(folder: &Utf8Path, terminal: &Arc<Terminal>) -> Result<Exit> {
    let mut session = Session::new(folder, SessionOptions::default(), terminal.clone())?;
    let (build, inputs) = session.build_then(&BuildOptions::default(), |build| {
        resbuild_compile::recorded_inputs(build.context)
    })?;
    terminal.data(format!("{:#}\n", serde_json::json!(inputs)).as_bytes());
    Ok(build.status.into())
}

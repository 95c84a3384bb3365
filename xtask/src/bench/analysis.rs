//! The analyses, timed beside `reanalyze -all`.

use anyhow::Result;

use super::measure::{self, Sample};
use super::scenarios::{most_used_module, unique_number};
use super::side::{Builder, Side};

const ANALYZE: &[&str] = &["analyze", "--dce", "--exception", "--termination", "--json"];

/// Leaves the state that a user's previous run would.
pub fn warm_up(side: &Side) -> Result<()> {
    match side.builder {
        Builder::Resbuild => side.time(ANALYZE).map(drop),
        Builder::Official => Ok(()),
    }
}

/// From a new statement at the end of the most used module to fresh findings.
pub fn edit_to_findings(side: &Side) -> Result<Sample> {
    let path = most_used_module(&side.project)?;
    side.project.append(&path, &format!("let _ = {}\n", unique_number() % 1_000_000_000));
    match side.builder {
        Builder::Resbuild => side.time(ANALYZE),
        Builder::Official => Ok(side.time(&["build"])? + reanalyze(side)?),
    }
}

/// Every analysis from the compiler's typed trees, with no summary or state to start from.
pub fn from_typed_trees(side: &Side) -> Result<Sample> {
    if side.builder == Builder::Official {
        return reanalyze(side);
    }
    side.project.remove("lib/resbuild/analysis");
    side.time(ANALYZE)
}

fn reanalyze(side: &Side) -> Result<Sample> {
    let compiler = side.subject.compiler;
    let mut command = compiler.command(&compiler.tools(), side.project.root());
    measure::command(command.args(["reanalyze", "-all", "-json"]))
}

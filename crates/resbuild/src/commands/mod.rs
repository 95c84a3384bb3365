//! One module for each command.

pub mod analyze;
pub mod build;
pub mod cache;
pub mod clean;
pub mod compiler_args;
pub mod completions;
pub mod explain;
pub mod fix;
pub mod format;
pub mod graph;
pub mod init;
pub mod recorded_inputs;
mod since;
pub mod why;

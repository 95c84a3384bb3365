//! The result of one build.

use std::sync::Arc;

use resbuild_compile::{Compilation, TOOL_FAILURE};
use resbuild_engine::Diagnostic;
use resbuild_project::Project;

use crate::analysis::Report;

pub struct Build {
    pub project: Project,
    pub compilation: Compilation,
    pub status: Status,
    /// Nothing was compiled, and the result is that of the build before.
    pub is_repeat: bool,
    /// `None` if no analysis was wanted, or the build failed: a part of a program says nothing of
    /// what is dead.
    pub report: Option<Arc<Report>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    /// In the user's code.
    Errors,
    /// A tool crashed, hung or could not start.
    ToolFailure,
}

impl Status {
    pub fn of(diagnostics: &[Diagnostic]) -> Self {
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let status = |error: &Diagnostic| match error.code.as_deref() {
            Some(TOOL_FAILURE) => Self::ToolFailure,
            _ => Self::Errors,
        };
        errors.map(status).max().unwrap_or(Self::Success)
    }
}

//! Feeds the analyses from a build: runs their steps, and stores their state.

mod describe;
mod driver;
mod ignored;
mod loader;
mod scripts;
mod store;
mod summaries;

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::{Finding, Totals, Work};
use resbuild_engine::Diagnostic;
use resbuild_input::{Analysis, Input};

pub use describe::{js_roots, may_be_published, patterns, settings_in_force, why_unseen};
pub use driver::Driver;

pub struct Report {
    pub input: Input,
    pub totals: Totals,
    /// Sorted. Left empty if only the totals were asked for and nothing changed.
    pub findings: Arc<[Finding]>,
    /// The certain findings that the last run did not have.
    pub new: Vec<Finding>,
    /// No earlier run is on record, so all findings are new.
    pub is_first: bool,
    /// How many of those the settings want shown.
    pub max_new: usize,
    /// Faults in the settings.
    pub warnings: Vec<Diagnostic>,
    /// `None` if nothing changed.
    pub work: Option<Work>,
    pub(crate) scripts: scripts::ScriptFiles,
    /// Where its state is stored.
    folder: Utf8PathBuf,
}

impl Report {
    /// The analyses with findings that some package asks for.
    pub fn analyses(&self) -> impl Iterator<Item = Analysis> {
        let all = Analysis::ALL.into_iter().chain([Analysis::Lint]);
        all.filter(|&analysis| self.input.packages.iter().any(|package| package.reports(analysis)))
    }
}

/// `path` as it is, if it lies outside `root`.
fn relative<'p>(path: &'p Utf8Path, root: &Utf8Path) -> &'p Utf8Path {
    path.strip_prefix(root).unwrap_or(path)
}

//! The steps that run the ReScript compiler, and the files that editors read.
//!
//! A build goes: [`generate`] sources, scan them for the modules they mention, order them in a
//! graph, then [`compile`] each as soon as it is ready.

mod bsc;
mod build;
mod cache;
mod clean;
mod compile;
pub mod editor;
mod flags;
pub mod format;
mod generator;
mod graph;
mod layout;
mod messages;
mod namespace;
mod observe;
mod parse;
mod plan;
mod ppx;
mod program;
mod scan;
mod setup;
mod stale;

use std::sync::LazyLock;
use std::time::Duration;

use regex::Regex;
use resbuild_cache::Cache;
use resbuild_engine::{Digest, Engine, Ledger, Ledgers};
use resbuild_project::settings::{FormatMode, Rebuild};
use resbuild_project::{Package, Project};

pub use build::{Compilation, CompiledModule, compile};
pub use clean::clean;
pub use compile::{RecordedInputs, recorded_inputs};
pub use flags::{CompilerArguments, official_arguments};
pub use generator::generate;
pub use graph::{OutlinedModule, outline};
pub use layout::artifact_layout;
pub use messages::TOOL_FAILURE;
pub use ppx::ppx_programs;

/// The [kind](resbuild_engine::Step::kind) of the step that compiles one source file.
pub const COMPILE: &str = "compile";

/// Changes with this crate's code, so that no step or cache entry of another version is misread.
static FORMAT: LazyLock<Digest> = LazyLock::new(|| Digest::of(env!("SOURCE_FINGERPRINT")));

#[derive(Clone, Debug)]
pub struct Options {
    /// Build only the local files whose names match, and what they need.
    pub filter: Option<Regex>,
    /// Replaces the warning settings of the packages under development.
    pub warn_error: Option<String>,
    pub rebuild: Rebuild,
    pub format: FormatMode,
    /// How long one run of a tool may take.
    pub timeout: Duration,
}

/// A project whose ledgers are open, with the engine, cache and options of this build.
#[derive(Clone, Copy)]
pub struct BuildContext<'a> {
    pub project: &'a Project,
    pub ledgers: &'a Ledgers,
    pub engine: &'a Engine,
    pub cache: &'a Cache,
    pub options: &'a Options,
}

impl<'a> BuildContext<'a> {
    pub fn ledger(&self, package: &Package) -> &'a Ledger {
        &self.ledgers[&package.root]
    }
}

//! Whole-program analyses over per-module summaries. This crate does no I/O.
//!
//! A [`Registry`] lists the [`Pass`]es and [`Rule`]s. For each changed module the caller has it make
//! a [`Summary`] and stores that. The [`Analyzer`] then brings the passes up to date, which read the
//! summaries back through a [`Loader`], and gives [`Finding`]s.

mod analyzer;
pub mod baseline;
pub mod dead_code;
mod exceptions;
mod finding;
mod fix;
pub mod ignore;
pub mod lints;
pub mod names;
mod pass;
mod program;
mod reach;
mod references;
mod registry;
mod rule;
pub mod rules;
mod summary;
mod termination;
mod unit;

pub use analyzer::{Analyzer, Work};
pub use finding::{Cause, EscapeKind, Finding, Totals};
pub use fix::{Fix, Safety};
pub use pass::Pass;
pub use program::{Loader, Program};
pub use references::{DeclarationId, Occurrence, References};
pub use registry::Registry;
pub use rule::Rule;
pub use summary::{Facts, Header, Summary};
pub use unit::{Unit, Units};

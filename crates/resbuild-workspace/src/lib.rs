//! The session and the watcher: options in, events out. Nothing here prints or reads arguments.
//!
//! A [`Session`] runs a [`Pipeline`] on each [`Session::build`], and tells a [`Listener`] how it
//! goes. Between builds it answers questions from memory. A [`Watcher`] builds on every change, and
//! a [`fix::Fixer`] builds after each round of edits.

mod analysis;
mod audit;
mod build;
pub mod cache_config;
mod event;
pub mod fix;
mod options;
mod pipeline;
mod session;
pub mod since;
mod watch;

pub use analysis::{Report, may_be_published, why_unseen};
pub use build::{Build, Status};
pub use event::{Event, Listener};
pub use options::{AnalysisOptions, BuildOptions, DEFAULT_TIMEOUT, Detail, SessionOptions};
pub use pipeline::{Pipeline, Stage};
pub use session::{Canceller, LockedBuild, Session};
pub use watch::{Turn, WatchHandle, WatchOptions, Watcher};

//! Runs steps in dependency order and remembers what they did.
//!
//! The engine knows nothing of ReScript. A plugin describes work as [`Step`]s in a [`Plan`]; the
//! [`Engine`] runs those whose inputs or outputs differ from what their [`Ledger`] recorded.

mod audit;
mod diagnostic;
mod digest;
mod engine;
mod error;
pub mod files;
mod freshness;
mod inputs;
mod ledger;
mod lock;
pub mod os;
mod plan;
mod process;
mod schedule;
mod step;
mod trace;

pub use audit::{Audit, Discrepancy};
pub use diagnostic::{Diagnostic, Location, Note, Position, Range, Severity};
pub use digest::{Digest, Hasher};
pub use engine::{Engine, Observer};
pub use error::{Error, Result};
pub use inputs::Inputs;
pub use ledger::{Entry, FileState, Ledger, Ledgers, Output};
pub use lock::FileLock;
pub use plan::{Plan, StepId};
pub use process::{Finished, Processes};
pub use step::{Context, Outcome, Recheck, Report, Step, StepStatus, encode};
pub use trace::Trace;

//! Plans edits, checks them, applies them and rolls them back.
//!
//! The analyses say what is dead, and [`removal`] plans a [`Repair`] for each finding. The
//! [`FixLoop`] applies repairs in rounds. It keeps a round only if that compiles, loads the same
//! modules with effects in the same order, and changes the JavaScript by no more than its repairs
//! [`Claim`].

mod bisect;
mod blame;
mod candidates;
mod claim;
mod cuts;
mod dependency;
mod dry_run;
mod fix_loop;
mod host;
mod journal;
mod load_order;
mod patch;
pub mod removal;
mod repair;
mod round;
mod state;
#[cfg(test)]
mod tests;
mod texts;
pub mod vcs;
mod verify;

pub use candidates::{Candidates, Mark, Policy};
pub use claim::{CaseForm, Claim, Literal};
pub use dry_run::DryRunCopy;
pub use fix_loop::{FixLoop, Outcome};
pub use host::{Answer, Built, FixHost, Reviewer};
pub use journal::recover;
pub use patch::{FilePatch, Patch};
pub use repair::{Removals, Repair, RepairTarget};
pub use texts::Texts;

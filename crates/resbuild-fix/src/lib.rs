//! Applies repairs round by round, and takes back those that do not hold.
//!
//! The analyses say what could go. This crate chooses, edits, has the result built, and keeps a
//! round only if it compiles, loads the same effectful modules in the same order, and changes the
//! JavaScript by no more than its repairs claim.

mod blame;
mod cascade;
mod change;
mod cuts;
mod dependency;
mod journal;
mod loads;
mod rehearsal;
mod round;
mod state;
mod survey;
mod suspects;
pub mod vcs;
mod verify;

pub use cascade::{Answer, Built, Cascade, Outcome, Workbench};
pub use change::{Change, Changes};
pub use journal::recover;
pub use rehearsal::Rehearsal;
pub use survey::{Mark, Policy, Survey};

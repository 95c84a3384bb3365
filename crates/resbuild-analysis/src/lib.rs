//! Whole-program analyses over per-module summaries.
//!
//! The [`Analyzer`] runs a step for each changed module, which reads its typed trees and writes a
//! summary, and one for each changed JavaScript file. Passes then bring their own state up to date
//! from those, and give [`Finding`]s.
//!
//! An analysis is a folder with its `Facts` (a field of `summary::Summary`) and its pass (a field
//! of `driver::passes::Passes`). It names things through `names`, never by position.

pub mod baseline;
mod dead_code;
mod driver;
mod exceptions;
mod finding;
mod fix;
pub mod input;
mod javascript;
mod lints;
mod names;
mod program;
mod reach;
mod summary;
mod termination;

pub use dead_code::removal::{
    CaseForm, Claim, Consequence, Imported, Literal, Loading, Outlines, REMOVAL_RULES, Removals,
    Repair, Splice, Spot, Subject, Unimported,
};
pub use dead_code::{Explanation, Place};
pub use driver::{Analyzer, Detail, Host, Report, Work};
pub use finding::{Analysis, Finding, Insertion, Kind, Totals};
pub use fix::{Edit, Fix, Safety};
pub use javascript::is_script;
pub use javascript::stack::needed_for as stack_for_script;
pub use lints::{Level, Rule};

//! What the fix loop needs from its caller: builds, the formatter, and the user's answers.

use resbuild_engine::{Diagnostic, Result};

use crate::candidates::{Candidates, Mark};
use crate::patch::Patch;
use crate::repair::Repair;

pub enum Built {
    Passed(Box<Candidates>),
    Failed(Vec<Diagnostic>),
}

pub enum Answer {
    Yes,
    No,
    Mark(Mark),
    Stop,
}

/// The project being fixed.
pub trait FixHost {
    fn build(&mut self) -> Result<Built>;

    /// What the formatter would change in those of the edited files that were formatted before.
    fn reformat(&mut self, edited: &Patch) -> Result<Patch>;
}

/// The user. By default, one who accepts all that is safe.
pub trait Reviewer {
    /// `diff` works out what the repair would do, for showing it.
    fn ask(&mut self, _repair: &Repair, _diff: &dyn Fn() -> Result<String>) -> Result<Answer> {
        Ok(Answer::Yes)
    }

    /// Whether to apply a rewrite although it makes this difference to the JavaScript.
    fn accepts_unproven(
        &mut self,
        _repair: &Repair,
        _difference: &Diagnostic,
        _diff: &str,
    ) -> bool {
        false
    }

    /// Called with the repairs of each round that is kept.
    fn applied(&mut self, _repairs: &[&Repair]) {}

    /// Called with the errors of each round that is rolled back.
    fn rolled_back(&mut self, _errors: &[Diagnostic]) {}
}

impl Reviewer for () {}

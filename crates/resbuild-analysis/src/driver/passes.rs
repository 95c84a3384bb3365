//! The passes, with the state that each keeps between runs.

use resbuild_engine::Pass;
use serde::{Deserialize, Serialize};

use crate::dead_code::DeadCode;
use crate::exceptions::Exceptions;
use crate::finding::{Analysis, Finding};
use crate::lints::Lints;
use crate::program::Program;
use crate::termination::Termination;

#[derive(Default, Serialize, Deserialize)]
pub struct Passes {
    pub dead_code: DeadCode,
    exceptions: Exceptions,
    termination: Termination,
    lints: Lints,
}

impl Passes {
    /// How much there is to visit.
    pub fn node_count(&self) -> usize {
        self.dead_code.node_count() + self.exceptions.node_count()
    }

    /// The passes that some package asks for. Another choice starts from empty state, so a pass
    /// either sees every change or never runs.
    pub fn wanted<'s, 'p>(
        &'s mut self,
        program: &'s Program<'p>,
    ) -> impl Iterator<Item = &'s mut dyn Pass<Program<'p>, Finding>> {
        let all: [(_, &mut dyn Pass<_, _>); _] = [
            (Analysis::DeadCode, &mut self.dead_code),
            (Analysis::Exceptions, &mut self.exceptions),
            (Analysis::Termination, &mut self.termination),
            (Analysis::Lint, &mut self.lints),
        ];
        let is_wanted = |analysis| program.input.packages.iter().any(|it| it.reports(analysis));
        all.into_iter().filter(move |(analysis, _)| is_wanted(*analysis)).map(|(_, pass)| pass)
    }
}

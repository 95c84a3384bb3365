//! The project after a build, and the checks that compare it with the state before a round.

use resbuild_engine::{Diagnostic, Result};

use crate::blame;
use crate::candidates::Candidates;
use crate::host::Built;
use crate::load_order::LoadOrder;
use crate::repair::Repair;
use crate::verify::{Outputs, Verifier};

pub struct State {
    pub candidates: Candidates,
    pub loads: LoadOrder,
    outputs: Outputs,
}

/// A reason to roll a round back.
pub struct Fault<'r> {
    pub kind: FaultKind,
    pub diagnostic: Diagnostic,
    pub suspects: Vec<&'r Repair>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FaultKind {
    Compilation,
    /// A module would load other modules with effects.
    Loading,
    /// The JavaScript changed by more than the repairs claim.
    JavaScript,
}

impl State {
    pub fn first(candidates: Candidates) -> Result<State> {
        State::after(&Outputs::default(), candidates)
    }

    fn after(earlier: &Outputs, candidates: Candidates) -> Result<State> {
        let outputs = Outputs::read(&candidates.layout, earlier)?;
        Ok(State { loads: LoadOrder::new(&outputs, &candidates.loading), candidates, outputs })
    }

    /// The state that `repairs` lead to, or the faults that they have.
    pub fn check<'r>(
        &self,
        built: Built,
        repairs: &[&'r Repair],
        verifier: Option<&Verifier>,
    ) -> Result<Result<State, Vec<Fault<'r>>>> {
        let after = match built {
            Built::Passed(candidates) => State::after(&self.outputs, *candidates)?,
            Built::Failed(errors) => {
                let fault = |diagnostic| {
                    let suspects = blame::for_error(repairs, &diagnostic);
                    Fault { kind: FaultKind::Compilation, diagnostic, suspects }
                };
                return Ok(Err(errors.into_iter().map(fault).collect()));
            }
        };
        let differences = verifier.map(|it| it.differences(&self.outputs, &after.outputs, repairs));
        let changed = differences.into_iter().flatten().map(|difference| Fault {
            kind: FaultKind::JavaScript,
            diagnostic: difference.diagnostic(),
            suspects: blame::for_difference(repairs, &difference),
        });
        let lost_imports = self.loads.lost_imports(&after.loads).into_iter().map(|lost| Fault {
            kind: FaultKind::Loading,
            diagnostic: Diagnostic::warning(format!("{} would load other modules", lost.source)),
            suspects: blame::for_lost_imports(repairs, &lost),
        });
        let faults: Vec<_> = changed.chain(lost_imports).collect();
        Ok(if faults.is_empty() { Ok(after) } else { Err(faults) })
    }
}

impl<'r> Fault<'r> {
    /// The only suspect for a change in the JavaScript, which needs no bisection.
    pub fn culprit(&self) -> Option<&'r Repair> {
        match self.suspects[..] {
            [only] if self.kind == FaultKind::JavaScript => Some(only),
            _ => None,
        }
    }
}

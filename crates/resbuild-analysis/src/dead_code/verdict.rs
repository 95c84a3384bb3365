//! What the solved graph says of one declaration.

use super::facts::{Crossings, Declaration, DeclarationKind, Facts, NodeId};
use super::link::Linker;
use super::marks::{self, AMBIGUOUS, API, LIVE, MENTIONED, REFERENCED, STORED, TWO_WAY};
use crate::reach::{Graph, Marks};

#[derive(Debug, Clone, PartialEq)]
pub enum Verdict {
    Live,
    /// `is_mentioned` if dead code still names it.
    Dead {
        is_mentioned: bool,
    },
    /// Unused as far as ReScript goes, with the reason why that settles nothing.
    Uncertain(String),
}

#[derive(Clone, Copy)]
pub struct Judge<'j> {
    pub linker: Linker<'j>,
    pub facts: &'j Facts,
    pub graph: &'j Graph,
}

impl Judge<'_> {
    /// What is not ours to change, such as a re-exported library type, has every mark.
    pub fn marks(&self, node: NodeId) -> Marks {
        self.linker.declared(self.facts, node).map_or(Marks::MAX, |key| self.graph.marks(key))
    }

    /// A module is dead here if nothing uses it as such; its items have their own verdicts.
    pub fn verdict(&self, declaration: &Declaration) -> Verdict {
        let own = self.marks(declaration.node);
        match declaration.kind {
            DeclarationKind::Local { is_used: false, is_mentioned, .. } => {
                Verdict::Dead { is_mentioned }
            }
            _ if own & (LIVE | API) != 0 => Verdict::Live,
            DeclarationKind::Module if own & REFERENCED != 0 => Verdict::Live,
            DeclarationKind::Field(Crossings { to_js, from_js }) => {
                let leaving = with_shared(own | self.marks(to_js), self.marks(from_js));
                member_verdict(leaving, "its record may be read")
            }
            DeclarationKind::Case(Crossings { to_js, from_js }) => {
                let arriving = with_shared(own | self.marks(from_js), self.marks(to_js));
                member_verdict(arriving & (TWO_WAY | AMBIGUOUS | API), "it may be produced")
            }
            DeclarationKind::Value { .. }
            | DeclarationKind::PatternVariable
            | DeclarationKind::Local { .. }
            | DeclarationKind::External
            | DeclarationKind::Exception
            | DeclarationKind::Module => Verdict::Dead { is_mentioned: own & MENTIONED != 0 },
        }
    }
}

/// What is stored in a container crosses if the container came the opposite way, as the other side
/// still holds it. For a case, what is stored is a function that takes it.
fn with_shared(marks: Marks, opposite: Marks) -> Marks {
    if marks & STORED == 0 { marks } else { marks | opposite & TWO_WAY }
}

fn member_verdict(marks: Marks, doubt: &str) -> Verdict {
    match marks::ways(marks) {
        _ if marks & API != 0 => Verdict::Live,
        Some(ways) => Verdict::Uncertain(format!("{doubt} through {ways}")),
        None => Verdict::Dead { is_mentioned: false },
    }
}

//! Classifies a declaration as live, dead or uncertain, from its marks in the solved graph.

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
    /// No ReScript uses it, but something else may, for this reason.
    Uncertain(String),
}

#[derive(Clone, Copy)]
pub struct Classifier<'j> {
    pub linker: Linker<'j>,
    pub facts: &'j Facts,
    pub graph: &'j Graph,
}

impl Classifier<'_> {
    /// A declaration outside the reported packages, such as a re-exported type, has every mark.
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

/// A value stored in a container crosses if the container crossed in the opposite direction, as the
/// other side still holds it. For a case, the stored value is a function that takes it.
fn with_shared(marks: Marks, opposite: Marks) -> Marks {
    if marks & STORED == 0 { marks } else { marks | opposite & TWO_WAY }
}

fn member_verdict(marks: Marks, reason: &str) -> Verdict {
    match marks::escapes(marks) {
        _ if marks & API != 0 => Verdict::Live,
        Some(escapes) => Verdict::Uncertain(format!("{reason} through {escapes}")),
        None => Verdict::Dead { is_mentioned: false },
    }
}

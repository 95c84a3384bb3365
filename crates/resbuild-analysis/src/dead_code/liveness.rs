//! Queries on the solved graph, for planning removals.

use resbuild_input::{Key, ModuleId};
use rustc_hash::FxHashSet;

use super::DeadCode;
use super::entry_points::{self, Entry};
use super::facts::{Aspect, Declaration, DeclarationKind, Direction, Facts};
use super::link::Linker;
use super::marks::{API, EXPOSED, FOREIGN, INDIRECT, LIVE};
use super::verdict::{Classifier, Verdict};
use crate::names::ItemPath;
use crate::program::Program;
use crate::reach::Marks;

#[derive(Clone, Copy)]
pub struct Liveness<'p> {
    pub program: &'p Program<'p>,
    pub pass: &'p DeadCode,
}

impl<'p> Liveness<'p> {
    /// `declaration` is among `facts`, which are the module's.
    pub fn verdict(self, module: ModuleId, facts: &Facts, declaration: &Declaration) -> Verdict {
        self.classifier(module, facts).verdict(declaration)
    }

    /// Whether JavaScript, a library's user or a use of its whole module may call a value.
    pub fn has_unseen_users(self, module: ModuleId, facts: &Facts, value: &Declaration) -> bool {
        self.classifier(module, facts).marks(value.node) & (INDIRECT | EXPOSED | API) != 0
    }

    /// Whether values of a type escape the analysis, or come from code that it cannot see.
    pub fn crosses(self, module: ModuleId, ty: &ItemPath) -> bool {
        Direction::BOTH.iter().any(|&direction| self.crossing(module, ty, direction) != 0)
    }

    pub fn may_come_from_javascript(self, module: ModuleId, ty: &ItemPath) -> bool {
        self.crossing(module, ty, Direction::FromJs) & FOREIGN != 0
    }

    /// The entry points: all that uses ReScript from outside.
    pub fn entries(self) -> Vec<Entry> {
        entry_points::all(self.program, &self.pass.imports)
    }

    /// The modules whose facts may have [coerced types](Facts::coerced_types).
    pub fn coercing_modules(self) -> impl Iterator<Item = ModuleId> {
        self.pass.consulted.keys().filter_map(move |&key| self.program.module(key))
    }

    pub fn has_certain_findings(self, module: ModuleId) -> bool {
        let mut findings = self.pass.findings.get(&self.program.key(module)).into_iter().flatten();
        findings.any(|finding| finding.uncertain.is_none())
    }

    /// A predicate: is a module's output unused by all running code, scripts and entry points?
    pub fn unused_outputs(self) -> impl Fn(ModuleId, &Facts) -> bool {
        use DeclarationKind::{Case, External, Field, Local};
        let edges = self.entries().into_iter().flat_map(|entry| entry.edges);
        let entered: FxHashSet<Key> = edges.map(|edge| edge.to).collect();
        move |module, facts| {
            let classifier = self.classifier(module, facts);
            let itself = classifier.linker.exported(&Aspect::Module, &ItemPath::default());
            // These leave nothing in the module's own output.
            let mut in_output = (facts.declarations.iter())
                .filter(|item| !matches!(item.kind, Field(_) | Case(_) | Local { .. } | External));
            !itself.iter().any(|key| entered.contains(key))
                && in_output
                    .all(|declaration| classifier.marks(declaration.node) & (LIVE | API) == 0)
        }
    }

    fn crossing(self, module: ModuleId, ty: &ItemPath, direction: Direction) -> Marks {
        let linker = Linker { program: self.program, module };
        self.pass.graph.marks(linker.key(module, &Aspect::Crosses(direction), ty))
    }

    fn classifier(self, module: ModuleId, facts: &'p Facts) -> Classifier<'p> {
        let linker = Linker { program: self.program, module };
        Classifier { linker, facts, graph: &self.pass.graph }
    }
}

//! Finds the place in the code that makes each finding uncertain.

use std::cmp::Reverse;

use rayon::prelude::*;
use resbuild_engine::{Location, Range};
use resbuild_input::{Key, ModuleId, Side};
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{DeclarationKind, Facts};
use super::link::Linker;
use super::marks::{ESCAPES, INSPECTED, STORED, TWO_WAY};
use super::{DeadCode, facts_of};
use crate::finding::Finding;
use crate::program::Program;
use crate::reach::{Edge, Marks};

/// What one module adds to the search.
#[derive(Default)]
struct Part {
    edges: Vec<Edge>,
    /// Each place, with a type's node and the marks that it gives that.
    sites: Vec<(Location, Key, Marks)>,
    /// Each field and case by its name's place, with the node and the marks that make it uncertain.
    members: Vec<(Location, Key, Marks)>,
}

impl DeadCode {
    /// Sets [`Finding::uncertain_at`]. Of several places, it picks the one that affects the most.
    pub fn place_uncertainty(&self, program: &Program, findings: &mut [Finding]) {
        let modules = Vec::from_iter(program.input.module_ids());
        let parts: Vec<_> = modules.par_iter().map(|&module| self.part(program, module)).collect();
        let uncertain = findings.iter().enumerate().filter(|(_, it)| it.uncertain.is_some());
        let indices: FxHashMap<_, _> =
            uncertain.map(|(index, it)| ((it.file.as_str(), Some(it.name_range)), index)).collect();
        let (mut outgoing, mut members) =
            (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
        let mut sites = std::collections::BTreeMap::<_, Vec<_>>::new();
        for part in &parts {
            part.edges.iter().for_each(|edge| outgoing.entry(edge.from).or_default().push(edge));
            for (place, node, marks) in &part.members {
                let index = indices.get(&(place.file.as_str(), place.range));
                members.entry(*node).or_default().extend(index.map(|&index| (index, *marks)));
            }
            for (place, node, marks) in &part.sites {
                sites.entry(place).or_default().push((*node, *marks));
            }
        }
        let affected_from = |mut pending: Vec<(Key, Marks)>| {
            let (mut seen, mut affected) = (FxHashSet::default(), FxHashSet::default());
            while let Some((node, marks)) = pending.pop() {
                if marks != 0 && seen.insert((node, marks)) {
                    let here = members.get(&node).into_iter().flatten();
                    affected.extend(here.filter(|it| it.1 & marks != 0).map(|it| it.0));
                    let edges = outgoing.get(&node).into_iter().flatten();
                    pending.extend(edges.map(|edge| (edge.to, marks & edge.passes)));
                }
            }
            affected
        };
        let sites = Vec::from_iter(sites).into_par_iter();
        let mut sites: Vec<_> =
            sites.map(|(place, starts)| (place, affected_from(starts))).collect();
        sites.sort_by_key(|(_, affected)| Reverse(affected.len()));
        for (place, affected) in sites {
            for index in affected {
                findings[index].uncertain_at.get_or_insert_with(|| place.clone());
            }
        }
    }

    fn part(&self, program: &Program, module: ModuleId) -> Part {
        let (facts, linker): (Facts, _) = (facts_of(program, module), Linker { program, module });
        let place =
            |side, range: Range| Location::range(program.input.source_file(module, side), range);
        let mut part = Part { edges: linker.link(&facts).edges, ..Part::default() };
        part.edges.retain(|edge| edge.from != Key::ROOT && edge.passes & ESCAPES != 0);
        for &(from, to, passes, range) in &facts.crossing_sites {
            for edge in linker.edges(&facts, (from, to, passes)) {
                let marks = self.graph.marks(edge.from) & edge.passes & ESCAPES & !STORED;
                part.sites.extend(
                    (marks != 0).then(|| (place(Side::Implementation, range), edge.to, marks)),
                );
            }
        }
        for declaration in &facts.declarations {
            let (crossing, marks) = match declaration.kind {
                DeclarationKind::Field(it) => (it.to_js, TWO_WAY | INSPECTED),
                DeclarationKind::Case(it) => (it.from_js, TWO_WAY),
                _ => continue,
            };
            let nodes = [crossing, declaration.node]
                .into_iter()
                .filter_map(|it| linker.declared(&facts, it));
            part.members.extend(
                nodes.map(|node| (place(declaration.side, declaration.name_range), node, marks)),
            );
        }
        part
    }
}

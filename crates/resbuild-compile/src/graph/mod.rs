//! The order in which units compile.

mod cycle;
mod outline;
mod sources;
mod uses;

use petgraph::algo::{has_path_connecting, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};
use rayon::prelude::*;
use resbuild_engine::{Diagnostic, Result};
use resbuild_project::PackageId;

pub use outline::{OutlinedModule, outline};
pub use sources::{Source, Sources};

use crate::program::{ModuleId, Program, UnitId};
use uses::{UnitUses, open_namespaces};

/// An edge leads from a node to one that it needs. The first nodes are the units. Then comes one
/// per package, with an edge to each member, so that naming a namespace costs one edge.
pub struct Graph {
    pub nodes: DiGraph<(), ()>,
    unit_count: usize,
    /// Each module's strongly connected component (SCC), if that has other members. An SCC compiles
    /// as long as interfaces break its cycles.
    sccs: Vec<Option<usize>>,
    /// Units in a cycle, and a message for each cycle.
    pub in_cycles: Vec<UnitId>,
    pub cycle_errors: Vec<Diagnostic>,
}

/// The modules that each unit waits for.
type Uses = [UnitUses];

impl Graph {
    pub fn build(sources: &mut Sources) -> Result<Self> {
        let program = sources.program;
        loop {
            let units = (0..program.units.len()).into_par_iter().map(UnitId);
            let mut uses: Vec<_> = units.map(|unit| UnitUses::of(program, sources, unit)).collect();
            let mut sccs = find_sccs(program, &uses);
            // A scan can see a cycle where the parser sees none.
            let units = sccs.iter().flatten().map(|module| &program[*module]);
            let mut units: Vec<_> =
                units.flat_map(|module| [module.interface, module.implementation]).collect();
            units.dedup();
            if sources.parse(&units)? {
                continue;
            }
            if !sccs.is_empty() {
                drop_guesses_within(program, &sccs, &mut uses);
                sccs = find_sccs(program, &uses);
            }
            return Ok(Self::connect(program, sources, &uses, &sccs));
        }
    }

    fn connect(program: &Program, sources: &Sources, uses: &Uses, sccs: &[Vec<ModuleId>]) -> Self {
        let unit_count = program.units.len();
        let mut graph = Self {
            nodes: with_nodes(unit_count + program.project.packages.len()),
            unit_count,
            sccs: vec![None; program.modules.len()],
            in_cycles: Vec::new(),
            cycle_errors: Vec::new(),
        };
        for (index, scc) in sccs.iter().enumerate() {
            scc.iter().for_each(|module| graph.sccs[module.0] = Some(index));
        }
        for unit in program.unit_ids() {
            let module = &program[program[unit].module];
            let maps = open_namespaces(program, sources, unit).into_iter();
            let own = maps.map(|map| program[map].implementation).chain([module.interface]);
            let mut needed: Vec<_> = own.filter(|other| *other != unit).map(node).collect();
            // Code can reach other modules through its own interface, so it waits for theirs too.
            let scc = graph.sccs[program[unit].module.0];
            let inherited = uses[module.interface.0].all().filter(|used| {
                module.interface != unit && (scc.is_none() || scc != graph.sccs[used.0])
            });
            for used in uses[unit.0].all().chain(inherited) {
                graph.add_needs(program, sccs, unit, used, &mut needed);
            }
            for needed in needed {
                graph.nodes.add_edge(node(unit), needed, ());
            }
            if module.implementation == unit && is_namespace_member(program, program[unit].module) {
                graph.nodes.add_edge(graph.package_node(module.package), node(unit), ());
            }
        }
        if !sccs.is_empty() {
            cycle::report(program, &mut graph);
        }
        graph
    }

    /// Whatever a unit can load must be complete before it starts. For code, that is a whole SCC.
    fn add_needs(
        &self,
        program: &Program,
        sccs: &[Vec<ModuleId>],
        unit: UnitId,
        used: ModuleId,
        needed: &mut Vec<NodeIndex>,
    ) {
        let target = &program[used];
        if target.source.is_none() {
            needed.push(self.package_node(target.package));
        }
        let own = self.sccs[program[unit].module.0];
        match self.sccs[used.0].filter(|scc| own != Some(*scc) && !program[unit].is_interface) {
            Some(scc) => {
                needed.extend(sccs[scc].iter().map(|id| node(program[*id].implementation)))
            }
            None => needed.push(node(program.prerequisite(unit, used))),
        }
    }

    fn package_node(&self, package: PackageId) -> NodeIndex {
        NodeIndex::new(self.unit_count + package.0)
    }

    pub fn unit_at(&self, node: NodeIndex) -> Option<UnitId> {
        (node.index() < self.unit_count).then_some(UnitId(node.index()))
    }

    /// Whether the `.cmj` of a module that `unit` loaded is sure to be written before it.
    pub fn waits_for_code(&self, program: &Program, unit: UnitId, loaded: ModuleId) -> bool {
        let (scc, code) = (self.sccs[loaded.0], node(program[loaded].implementation));
        let is_apart = scc.is_none() || scc != self.sccs[program[unit].module.0];
        !program[unit].is_interface
            && (is_apart || has_path_connecting(&self.nodes, node(unit), code, None))
    }

    /// For each node, whether one of `units` needs it, or is it.
    pub fn needed_by(&self, units: impl Iterator<Item = UnitId>) -> Vec<bool> {
        let mut search = Dfs::empty(&self.nodes);
        search.stack.extend(units.map(node));
        self.mark(std::iter::from_fn(|| search.next(&self.nodes)))
    }

    /// For each node, whether it needs one of `units`, or is one.
    pub fn needing(&self, units: impl Iterator<Item = UnitId>) -> Vec<bool> {
        let mut search = Dfs::empty(&self.nodes);
        search.stack.extend(units.map(node));
        self.mark(std::iter::from_fn(|| search.next(Reversed(&self.nodes))))
    }

    fn mark(&self, nodes: impl Iterator<Item = NodeIndex>) -> Vec<bool> {
        let mut marks = vec![false; self.nodes.node_count()];
        nodes.for_each(|node| marks[node.index()] = true);
        marks
    }
}

pub fn node(unit: UnitId) -> NodeIndex {
    NodeIndex::new(unit.0)
}

fn with_nodes(count: usize) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(count, count * 4);
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph
}

fn drop_guesses_within(program: &Program, sccs: &[Vec<ModuleId>], uses: &mut Uses) {
    for scc in sccs {
        for module in scc.iter().map(|module| &program[*module]) {
            for unit in [module.interface, module.implementation] {
                // A namespace's map stands for its whole package, so it may close the cycle.
                let is_outside = |id: &ModuleId| program[*id].source.is_some() && !scc.contains(id);
                uses[unit.0].guessed.retain(is_outside);
            }
        }
    }
}

/// Whether another package can reach a module through its namespace.
fn is_namespace_member(program: &Program, module: ModuleId) -> bool {
    let package = program.package_of(module);
    let hides_dev = package.capabilities().hides_dev_modules;
    package.config.namespace.is_some()
        && program[module].source.is_some_and(|source| !(source.dev && hides_dev))
}

fn find_sccs(program: &Program, uses: &Uses) -> Vec<Vec<ModuleId>> {
    let count = program.modules.len();
    let mut graph = with_nodes(count + program.project.packages.len());
    let package_node = |module: ModuleId| NodeIndex::new(count + program[module].package.0);
    for (unit, used) in program.units.iter().zip(uses) {
        for used in used.all() {
            let is_map = program[used].source.is_none();
            let target = if is_map { package_node(used) } else { NodeIndex::new(used.0) };
            graph.add_edge(NodeIndex::new(unit.module.0), target, ());
        }
    }
    for module in program.module_ids().filter(|module| is_namespace_member(program, *module)) {
        graph.add_edge(package_node(module), NodeIndex::new(module.0), ());
    }
    let groups = kosaraju_scc(&graph).into_iter().filter(|group| group.len() > 1);
    let modules = |group: Vec<NodeIndex>| {
        group.iter().map(|node| ModuleId(node.index())).filter(|id| id.0 < count).collect()
    };
    groups.map(modules).collect()
}

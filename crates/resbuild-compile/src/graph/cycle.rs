//! Shows a dependency cycle as its path of files.

use camino::Utf8PathBuf;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::NodeIndex;
use resbuild_engine::{Diagnostic, Location, Range};
use resbuild_syntax::LineIndex;

use super::Graph;
use crate::program::{Program, UnitId};
use crate::scan;

pub(super) fn report(program: &Program, graph: &mut Graph) {
    for group in kosaraju_scc(&graph.nodes).into_iter().filter(|group| group.len() > 1) {
        let units: Vec<_> = group.iter().filter_map(|node| graph.unit_at(*node)).collect();
        let Some(&first) = units.iter().min() else { continue };
        let path = shortest_cycle(graph, super::node(first));
        graph.cycle_errors.push(describe(program, &path));
        graph.in_cycles.extend(units);
    }
}

/// The units on a shortest way from `start` back to itself, with `start` at both ends.
fn shortest_cycle(graph: &Graph, start: NodeIndex) -> Vec<UnitId> {
    let way_back = |next| astar(&graph.nodes, next, |node| node == start, |_| 1_usize, |_| 0);
    let shortest = graph.nodes.neighbors(start).filter_map(way_back).min();
    let nodes = [start].into_iter().chain(shortest.into_iter().flat_map(|(_, path)| path));
    nodes.filter_map(|node| graph.unit_at(node)).collect()
}

fn describe(program: &Program, path: &[UnitId]) -> Diagnostic {
    let name = |unit: &UnitId| {
        let path = program.path(*unit);
        path.strip_prefix(&program.project.root)
            .map_or_else(|_| path.to_string(), ToString::to_string)
    };
    let files: Vec<_> = path.iter().map(name).collect();
    let file = program.path(path[0]);
    let next = path.get(1).and_then(|unit| program[program[*unit].module].source);
    let range = next.and_then(|module| mention_of(&file, &module.name));
    Diagnostic::error(format!("dependency cycle:\n    {}", files.join("\n  → ")))
        .at(Location { file, range })
        .with_help("move what these modules share into a module of its own")
}

fn mention_of(file: &Utf8PathBuf, module: &str) -> Option<Range> {
    let text = std::fs::read_to_string(file).ok()?;
    let offset = scan::first_use(&text, module)?;
    let position = |offset| LineIndex::new(&text).position(offset);
    Some(Range { start: position(offset), end: position(offset + module.len()) })
}

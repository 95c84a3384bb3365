//! The graph of modules or of packages, and cutting it down to what a person can read.

pub mod formats;

use std::collections::{BTreeMap, BTreeSet};

use camino::{Utf8Path, Utf8PathBuf};
use petgraph::Direction;
use petgraph::algo::{dijkstra, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Reversed;
use resbuild_compile::OutlinedModule;
use resbuild_engine::{Error, Result};
use resbuild_project::Project;

/// An edge leads from a node to one that it uses, and says whether it is part of a cycle.
pub struct Diagram(pub DiGraph<Node, bool>);

#[derive(Clone)]
pub struct Node {
    pub name: String,
    /// `None` if the node is itself a package.
    pub package: Option<String>,
    /// A module's implementation, or a package's folder.
    pub path: Utf8PathBuf,
    pub is_installed: bool,
    pub is_dead: bool,
    pub in_cycle: bool,
}

impl Node {
    /// Unique, since a package has only one module of a name.
    pub fn id(&self) -> String {
        self.package
            .as_ref()
            .map_or_else(|| self.name.clone(), |package| format!("{package}:{}", self.name))
    }
}

impl Diagram {
    /// `dead` are implementation files.
    pub fn of_modules(
        project: &Project,
        outline: &[OutlinedModule],
        dead: &BTreeSet<Utf8PathBuf>,
    ) -> Diagram {
        let node = |outlined: &OutlinedModule| {
            let package = &project[outlined.package];
            let file = package.root.join(&outlined.module.implementation);
            Node {
                name: outlined.module.name.clone(),
                package: Some(package.name.clone()),
                path: relative(&file, &project.root),
                is_installed: !package.local,
                is_dead: dead.contains(&file),
                in_cycle: false,
            }
        };
        let edges = outline
            .iter()
            .enumerate()
            .flat_map(|(from, it)| it.uses.iter().map(move |&to| (from, to)));
        Diagram::new(outline.iter().map(node), edges)
    }

    pub fn of_packages(project: &Project) -> Diagram {
        let nodes = project.packages.iter().map(|package| Node {
            name: package.name.clone(),
            package: None,
            path: relative(&package.root, &project.root),
            is_installed: !package.local,
            is_dead: false,
            in_cycle: false,
        });
        let edges = project.packages.iter().enumerate().flat_map(|(from, package)| {
            package.dependencies.iter().chain(&package.dev_dependencies).map(move |to| (from, to.0))
        });
        Diagram::new(nodes, edges)
    }

    fn new(
        nodes: impl Iterator<Item = Node>,
        edges: impl Iterator<Item = (usize, usize)>,
    ) -> Diagram {
        let mut graph = DiGraph::new();
        nodes.for_each(|node| _ = graph.add_node(node));
        for (from, to) in edges.collect::<BTreeSet<_>>() {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), false);
        }
        let mut cycles = BTreeMap::new();
        for (cycle, group) in kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1).enumerate()
        {
            cycles.extend(group.into_iter().map(|node| (node, cycle)));
        }
        let in_one_cycle =
            |(from, to)| cycles.contains_key(&from) && cycles.get(&from) == cycles.get(&to);
        Diagram(graph.map(
            |index, node: &Node| Node { in_cycle: cycles.contains_key(&index), ..node.clone() },
            |edge, _| graph.edge_endpoints(edge).is_some_and(in_one_cycle),
        ))
    }

    /// The nodes called `name`, or `package:name`.
    pub fn find(&self, name: &str) -> Result<Vec<NodeIndex>> {
        let is_named =
            |index: &NodeIndex| self.0[*index].name == name || self.0[*index].id() == name;
        let found: Vec<_> = self.0.node_indices().filter(is_named).collect();
        if !found.is_empty() {
            return Ok(found);
        }
        let names = self.0.node_weights().map(|node| &node.name);
        let nearest = names.map(|it| (strsim::damerau_levenshtein(name, it), it)).min();
        Err(Error::new(format!("the graph has no `{name}`")).with_help(match nearest {
            Some((..=3, nearest)) => format!("did you mean `{nearest}`?"),
            _ => "name a module, or a package with --packages".to_owned(),
        }))
    }

    /// The nodes within `depth` edges of `starts`.
    pub fn around(
        &self,
        starts: &[NodeIndex],
        direction: Direction,
        depth: usize,
    ) -> BTreeSet<NodeIndex> {
        let distances = starts.iter().flat_map(|&start| match direction {
            Direction::Outgoing => dijkstra(&self.0, start, None, |_| 1_usize),
            Direction::Incoming => dijkstra(Reversed(&self.0), start, None, |_| 1),
        });
        distances.filter(|(_, distance)| *distance <= depth).map(|(node, _)| node).collect()
    }

    pub fn retain(&self, keep: impl Fn(NodeIndex, &Node) -> bool) -> Diagram {
        Diagram(self.0.filter_map(
            |index, node| keep(index, node).then(|| node.clone()),
            |_, edge| Some(*edge),
        ))
    }
}

fn relative(path: &Utf8Path, root: &Utf8Path) -> Utf8PathBuf {
    match path.strip_prefix(root) {
        Ok(inside) if inside.as_str().is_empty() => ".".into(),
        Ok(inside) => inside.iter().collect::<Vec<_>>().join("/").into(),
        Err(_) => path.to_owned(),
    }
}

//! Finds the files of one crate that import each other in a circle.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use petgraph::graph::{DiGraph, NodeIndex};
use syn::visit::Visit;

type ModulePath = Vec<String>;

/// The paths that one file spells.
#[derive(Default)]
struct Paths {
    all: Vec<ModulePath>,
    /// What each `use` binds, which others may import from here.
    bound: BTreeMap<String, ModulePath>,
}

/// `sources` are by path below `src`. A circle within a module and its own children is allowed.
pub fn circles(sources: &BTreeMap<String, String>) -> Result<Vec<Vec<String>>> {
    let mut modules = BTreeMap::new();
    for (file, text) in sources {
        let mut paths = Paths::default();
        paths.visit_file(&syn::parse_file(text).with_context(|| file.clone())?);
        let names = file.trim_end_matches(".rs").split('/').map(str::to_owned);
        modules.insert(
            Vec::from_iter(names.filter(|name| !["mod", "lib", "main"].contains(&&**name))),
            paths,
        );
    }
    let names: Vec<_> = modules.keys().collect();
    let index = |module: &ModulePath| NodeIndex::new(names.partition_point(|name| *name < module));
    let edges = modules.iter().flat_map(|(from, paths)| {
        let targets = paths.all.iter().filter_map(|path| home(&modules, from.clone(), path));
        targets.map(|to| (index(from), index(&to))).collect::<Vec<_>>()
    });
    let groups = petgraph::algo::tarjan_scc(&DiGraph::<(), ()>::from_edges(edges)).into_iter();
    let groups = groups.map(|group| Vec::from_iter(group.iter().map(|node| names[node.index()])));
    let is_family = |group: &[&ModulePath], head: &[String]| {
        group.iter().all(|module| module.starts_with(head) && module.len() <= head.len() + 1)
    };
    let is_allowed = |group: &Vec<&ModulePath>| {
        is_family(group, group[0])
            || group[0].split_last().is_some_and(|(_, up)| is_family(group, up))
    };
    let circles = groups.filter(|group| !is_allowed(group));
    Ok(circles.map(|group| group.iter().map(|module| module.join("::")).collect()).collect())
}

/// The module that defines what `path` names, through re-exports. `None` if it is another crate's.
fn home(
    modules: &BTreeMap<ModulePath, Paths>,
    mut at: ModulePath,
    path: &[String],
) -> Option<ModulePath> {
    for (index, name) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => at.clear(),
            "super" => drop(at.pop()),
            "self" => {}
            _ if modules.contains_key(&child) => at = child,
            _ if index == 0 => return None,
            _ => {
                let origin = modules.get(&at)?.bound.get(name);
                return origin.map_or(Some(at.clone()), |origin| home(modules, at, origin));
            }
        }
    }
    Some(at)
}

impl Paths {
    fn add_tree(&mut self, mut path: ModulePath, tree: &syn::UseTree) {
        let (last, bound) = match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_tree(path, &step.tree);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|item| self.add_tree(path.clone(), item));
            }
            syn::UseTree::Glob(_) => return self.all.push(path),
            syn::UseTree::Name(name) => (&name.ident, &name.ident),
            syn::UseTree::Rename(renamed) => (&renamed.ident, &renamed.rename),
        };
        path.push(last.to_string());
        self.bound.insert(bound.to_string(), path.clone());
        self.all.push(path);
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        self.add_tree(Vec::new(), &import.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.all.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }

    /// Only tests are written in line, and there `super` is the file itself.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let files = [
        ("lib.rs", "pub use report::Finding;"),
        ("report.rs", "use crate::pass::rule::Rule;"),
        ("pass/mod.rs", "use rule::Rule; struct Shared;"),
        ("pass/rule.rs", "use super::Shared;"),
    ];
    let mut sources = BTreeMap::from(files.map(|(file, text)| (file.to_owned(), text.to_owned())));
    assert!(circles(&sources).unwrap().is_empty());
    sources.insert("pass/rule.rs".into(), "fn f(_: crate::Finding) {}".into());
    assert_eq!(circles(&sources).unwrap().len(), 1);
}

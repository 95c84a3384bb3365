//! Explains a verdict: the chain that keeps a declaration alive, or the reason that none does.

use std::collections::VecDeque;

use rayon::prelude::*;
use resbuild_engine::Location;
use resbuild_input::Key;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entry_points::{self, Cause};
use super::facts::{Annotation, Declaration, DeclarationKind, Facts};
use super::link::Linker;
use super::marks::{API, LIVE, REFERENCED};
use super::verdict::{Classifier, Verdict};
use super::{DeadCode, facts_of};
use crate::names::{Definition, Space, Symbol};
use crate::program::Program;
use crate::reach::{Edge, Marks};
use resbuild_input::{ModuleId, Side};

/// The marks that make something needed.
const NEEDED: Marks = LIVE | API;

#[derive(Debug)]
pub struct Explanation {
    pub subject: Place,
    /// Completes "`subject` ...".
    pub verdict: String,
    /// From what uses the subject to what needs no user. Empty unless it is live.
    pub chain: Vec<Place>,
    pub users: Vec<Place>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub description: String,
    pub location: Option<Location>,
}

/// Who made an edge.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Module(ModuleId),
    Outside(&'a Cause),
}

/// The whole graph once more, this time with names.
struct ReverseGraph<'a> {
    program: &'a Program<'a>,
    pass: &'a DeadCode,
    incoming: FxHashMap<Key, Vec<(Edge, Origin<'a>)>>,
    declarations: FxHashMap<Key, (ModuleId, &'a Declaration)>,
}

impl DeadCode {
    /// One explanation for each declaration that `query`, such as `Module.value`, may mean. If
    /// there is none, the names that it may be a slip for.
    pub fn explain(&self, program: &Program, query: &str) -> Result<Vec<Explanation>, Vec<String>> {
        let modules: Vec<_> = program.input.module_ids().collect();
        let link = |&module: &ModuleId| {
            let facts = facts_of(program, module);
            (module, Linker { program, module }.link(&facts).edges, facts)
        };
        let linked: Vec<_> = modules.par_iter().map(link).collect();
        let entries = entry_points::all(program, &self.imports);

        let (incoming, declarations) = Default::default();
        let mut reverse = ReverseGraph { program, pass: self, incoming, declarations };
        entries
            .iter()
            .for_each(|entry| reverse.add_edges(&entry.edges, Origin::Outside(&entry.cause)));
        for (module, edges, facts) in &linked {
            reverse.add_edges(edges, Origin::Module(*module));
            reverse.add_declarations(*module, facts);
        }
        let all = linked.iter().flat_map(|(module, _, facts)| {
            facts.declarations.iter().map(move |declaration| (*module, facts, declaration))
        });
        let all = all.filter(|(module, ..)| program.input.package_of(*module).is_reported);
        let meant = meanings(program, query);
        let explanations: Vec<_> = (all.clone())
            .filter(|(module, _, declaration)| meant.contains(&(*module, declaration.name.clone())))
            .map(|(module, facts, declaration)| reverse.explain(module, facts, declaration))
            .collect();
        if explanations.is_empty() {
            return Err(all.map(|(module, _, it)| full_name(program, module, it)).collect());
        }
        Ok(explanations)
    }
}

/// The modules and paths within them that a query names, as written or through aliases.
fn meanings(program: &Program, query: &str) -> FxHashSet<(ModuleId, String)> {
    let mut meanings = FxHashSet::default();
    for module in program.input.module_ids() {
        let namespace = program.input.package_of(module).namespace.as_deref();
        let inside =
            namespace.and_then(|namespace| query.strip_prefix(namespace)?.strip_prefix('.'));
        for query in inside.into_iter().chain([query]) {
            // The module of `Api.test.res` has a dot in its name.
            let rest = query.strip_prefix(program.input[module].bare_name());
            let Some(path) =
                rest.and_then(|it| it.strip_prefix('.').or(it.is_empty().then_some(it)))
            else {
                continue;
            };
            meanings.insert((module, path.to_owned()));
            let symbol = Symbol::Own(path.split('.').collect());
            if let Definition::Item(module, path) =
                program.resolver.resolve(module, Space::Value, &symbol)
            {
                meanings.insert((module, path.to_string()));
            }
        }
    }
    meanings
}

fn full_name(program: &Program, module: ModuleId, declaration: &Declaration) -> String {
    format!("{}.{}", program.input[module].bare_name(), declaration.name)
        .trim_end_matches('.')
        .to_owned()
}

impl<'a> ReverseGraph<'a> {
    fn add_edges(&mut self, edges: &[Edge], origin: Origin<'a>) {
        edges
            .iter()
            .for_each(|edge| self.incoming.entry(edge.to).or_default().push((*edge, origin)));
    }

    fn add_declarations(&mut self, module: ModuleId, facts: &'a Facts) {
        let linker = Linker { program: self.program, module };
        for declaration in
            facts.declarations.iter().filter(|it| !matches!(it.kind, DeclarationKind::Local { .. }))
        {
            if let Some(key) = linker.declared(facts, declaration.node) {
                self.declarations.entry(key).or_insert((module, declaration));
            }
        }
    }

    fn explain(&self, module: ModuleId, facts: &Facts, declaration: &Declaration) -> Explanation {
        let linker = Linker { program: self.program, module };
        let verdict = Classifier { linker, facts, graph: &self.pass.graph }.verdict(declaration);
        let key = linker.declared(facts, declaration.node);
        let key = key.filter(|_| !matches!(declaration.kind, DeclarationKind::Local { .. }));
        let users = key.map(|key| self.users(key)).unwrap_or_default();
        let chain =
            key.filter(|_| verdict == Verdict::Live).map(|key| self.chain(key)).unwrap_or_default();
        let verdict = match (verdict, &declaration.kind) {
            (Verdict::Live, DeclarationKind::Module) if chain.is_empty() => {
                "is live: it is opened, aliased, used for a type, or has effects".into()
            }
            (Verdict::Live, _) => "is live".into(),
            (Verdict::Uncertain(reason), _) => format!("is unused in ReScript, but {reason}"),
            (_, DeclarationKind::Module) => "is never used as a whole; ask about its items".into(),
            (_, DeclarationKind::Field(_)) => "is dead: nothing reads it".into(),
            (_, DeclarationKind::Case(_)) => "is dead: nothing constructs it".into(),
            _ if !users.is_empty() => "is dead: only dead code uses it".into(),
            _ if declaration.side == Side::Interface => {
                "is a dead export: no other module uses it".into()
            }
            _ => "is dead: nothing uses it".into(),
        };
        Explanation { subject: self.place(module, declaration), verdict, chain, users }
    }

    fn edges_into(&self, node: Key) -> impl Iterator<Item = &(Edge, Origin<'a>)> {
        self.incoming.get(&node).into_iter().flatten().filter(|(edge, _)| edge.passes & NEEDED != 0)
    }

    /// The shortest way back to the root.
    fn chain(&self, start: Key) -> Vec<Place> {
        let mut towards_start = FxHashMap::default();
        let mut pending = VecDeque::from([start]);
        while let Some(node) = pending.pop_front() {
            for (edge, origin) in self.edges_into(node) {
                if edge.from == Key::ROOT {
                    let nodes =
                        std::iter::successors(Some(node), |it| towards_start.get(it).copied());
                    let named =
                        nodes.filter(|it| *it != start).filter_map(|it| self.declarations.get(&it));
                    let mut chain: Vec<_> =
                        named.map(|(module, it)| self.place(*module, it)).collect();
                    chain.reverse();
                    chain.push(self.origin(node, *origin));
                    return chain;
                }
                let is_needed =
                    self.pass.graph.marks(edge.from) & edge.passes & (NEEDED | REFERENCED) != 0;
                if is_needed && edge.from != start && !towards_start.contains_key(&edge.from) {
                    towards_start.insert(edge.from, node);
                    pending.push_back(edge.from);
                }
            }
        }
        Vec::new()
    }

    /// The nearest declarations that lead to `start`, live or not.
    fn users(&self, start: Key) -> Vec<Place> {
        let (mut pending, mut seen, mut users) =
            (vec![start], FxHashSet::from_iter([start]), Vec::new());
        let name = self.declarations.get(&start).map(|(module, it)| (module, &it.name));
        while let Some(node) = pending.pop() {
            for (edge, origin) in self.edges_into(node) {
                // A module or an interface only passes uses on.
                let user = self.declarations.get(&edge.from).filter(|(module, it)| {
                    !matches!(it.kind, DeclarationKind::Module) && Some((module, &it.name)) != name
                });
                match user {
                    _ if edge.from == Key::ROOT => users.push(self.origin(node, *origin)),
                    Some((module, user)) => {
                        let mut place = self.place(*module, user);
                        if self.pass.graph.marks(edge.from) & NEEDED == 0 {
                            place.description.push_str(" (dead)");
                        }
                        users.push(place);
                    }
                    None => pending.extend(seen.insert(edge.from).then_some(edge.from)),
                }
            }
        }
        users.sort();
        users.dedup();
        users
    }

    fn place(&self, module: ModuleId, declaration: &Declaration) -> Place {
        let file = self.program.input.source_file(module, declaration.side);
        let location = Some(Location::range(file, declaration.name_range));
        Place { description: full_name(self.program, module, declaration), location }
    }

    /// Why `origin` gave `node` a mark straight from the root.
    fn origin(&self, node: Key, origin: Origin) -> Place {
        let (description, file) = match origin {
            Origin::Outside(Cause::ImportedBy(file)) => ("an import".into(), Some(file.clone())),
            Origin::Outside(Cause::Declared(entry)) => (format!("the entry point `{entry}`"), None),
            Origin::Outside(Cause::Framework(name, file)) => {
                (format!("{name}, which loads this file by convention"), Some(file.clone()))
            }
            Origin::Outside(Cause::Presumed) => ("a presumed entry point".into(), None),
            Origin::Outside(Cause::Library(name)) => {
                (format!("the API of the library {name}"), None)
            }
            Origin::Module(module) => {
                let name = self.program.input[module].bare_name();
                let declaration = self.declarations.get(&node);
                let annotation = declaration.filter(|it| it.0 == module).map(|it| it.1.annotation);
                let description = match (annotation, declaration.map(|it| &it.1.kind)) {
                    (Some(Annotation::GenType), _) => "@genType".into(),
                    (Some(Annotation::Live | Annotation::Silenced), _) => {
                        "@live, or a mark to the same effect".into()
                    }
                    (_, Some(DeclarationKind::Field(_) | DeclarationKind::Case(_))) => {
                        format!("code in {name}")
                    }
                    _ => format!("the top level of {name}"),
                };
                (description, Some(self.program.input.source_file(module, Side::Implementation)))
            }
        };
        Place { description, location: file.map(Location::file) }
    }
}

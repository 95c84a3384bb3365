//! Links the members of the two types in a coercion `(source :> target)`, recursively.
//!
//! Reading a field of the target reads the source's; constructing a case of the source constructs
//! the target's. Where the two sides cannot be matched up, both count as an unchecked cast.

use std::sync::Arc;

use resbuild_artifact::tree::descend;
use resbuild_input::{Key, ModuleId};
use rustc_hash::FxHashSet;

use super::facts::{Aspect, Direction, Facts, MemberOutline, TypeCoercion, TypeOutline, TypeTerm};
use super::link::{Linker, Subgraph};
use super::marks::{API, CAST, ESCAPES, LIVE};
use crate::names::{Definition, ItemPath, Space, Symbol};
use crate::reach::{Edge, Marks};

/// Only recursive modules can make abbreviations cyclic.
const MAX_ABBREVIATIONS: usize = 100;

pub fn link(linker: Linker, coercions: &[TypeCoercion], subgraph: &mut Subgraph) {
    let mut matcher = Matcher { linker, subgraph, matched: FxHashSet::default() };
    for TypeCoercion { source, target, is_spread } in coercions {
        let [source, target] = [source, target].map(|term| Term { module: linker.module, term });
        match is_spread {
            true => matcher.match_spread(source, target),
            false => matcher.match_terms(source, target),
        }
    }
    subgraph.consulted.sort_unstable();
    subgraph.consulted.dedup();
}

/// A type as `module` names it.
#[derive(Clone, Copy)]
struct Term<'t> {
    module: ModuleId,
    term: &'t TypeTerm,
}

impl Term<'_> {
    fn with(self, term: &TypeTerm) -> Term<'_> {
        Term { module: self.module, term }
    }
}

/// A record, a variant or an abbreviation.
struct DefinedType {
    module: ModuleId,
    facts: Arc<Facts>,
    index: usize,
}

impl DefinedType {
    fn id(&self) -> (ModuleId, usize) {
        (self.module, self.index)
    }

    fn path(&self) -> &ItemPath {
        &self.facts.types[self.index].path
    }

    fn outline(&self) -> &TypeOutline {
        &self.facts.types[self.index].shape
    }

    fn members(&self) -> &[MemberOutline] {
        match self.outline() {
            TypeOutline::Record(members) | TypeOutline::Variant(members) => members,
            TypeOutline::Abbreviation(_) => &[],
        }
    }
}

/// A type with the abbreviations at its head expanded.
struct Expanded {
    module: ModuleId,
    term: TypeTerm,
    /// `None` unless it is a record or a variant of the project.
    defined: Option<DefinedType>,
    /// The type arguments of the expanded abbreviations. `term` still has their variables.
    arguments: Vec<(ModuleId, TypeTerm)>,
}

impl Expanded {
    fn term(&self) -> Term<'_> {
        Term { module: self.module, term: &self.term }
    }
}

struct Matcher<'m, 'p> {
    linker: Linker<'p>,
    subgraph: &'m mut Subgraph,
    matched: FxHashSet<[(ModuleId, usize); 2]>,
}

impl Matcher<'_, '_> {
    fn match_spread(&mut self, source: Term, target: Term) {
        match (self.expand(source).defined, self.expand(target).defined) {
            (Some(source), Some(target)) => self.join_members(&source, &target),
            // The other side is a library's, or is known only at run time.
            (Some(_), None) => self.mark_as_cast(source),
            (None, _) => {}
        }
    }

    fn match_terms(&mut self, source: Term, target: Term) {
        if self.match_arguments(source, target) {
            return;
        }
        let (source, target) = (self.expand(source), self.expand(target));
        for (module, term) in source.arguments.iter().chain(&target.arguments) {
            self.mark_as_cast(Term { module: *module, term });
        }
        if !descend(|| self.match_expanded(&source, &target)) {
            self.mark_as_cast(source.term());
            self.mark_as_cast(target.term());
        }
    }

    /// Whether both are the same named type, so that only their arguments can differ.
    fn match_arguments(&mut self, source: Term, target: Term) -> bool {
        let (TypeTerm::Named(from, sources), TypeTerm::Named(to, targets)) =
            (source.term, target.term)
        else {
            return false;
        };
        let definition = self.resolve(source.module, from);
        if definition == Definition::Opaque || definition != self.resolve(target.module, to) {
            return false;
        }
        for (ours, theirs) in sources.iter().zip(targets) {
            descend(|| self.match_terms(source.with(ours), target.with(theirs)));
            // A user's type may be contravariant, like `type t<'a> = 'a => unit`.
            if !matches!(from, Symbol::Predefined(_)) && ours != theirs {
                descend(|| self.match_terms(target.with(theirs), source.with(ours)));
            }
        }
        true
    }

    /// Whether the two have a form that can be matched up.
    fn match_expanded(&mut self, source: &Expanded, target: &Expanded) -> bool {
        let (from, to) = (source.term(), target.term());
        if self.match_arguments(from, to) {
            return true;
        }
        match (from.term, to.term) {
            (TypeTerm::Function(ours), TypeTerm::Function(theirs)) => {
                self.match_terms(to.with(&theirs[0]), from.with(&ours[0]));
                self.match_terms(from.with(&ours[1]), to.with(&theirs[1]));
            }
            (TypeTerm::Tuple(ours), TypeTerm::Tuple(theirs)) => {
                let pairs = ours.iter().zip(theirs);
                pairs.for_each(|(ours, theirs)| self.match_terms(from.with(ours), to.with(theirs)));
            }
            // A variant to a string or a number: nothing is read, and no case is produced.
            (TypeTerm::Named(..), TypeTerm::Named(Symbol::Predefined(_), none))
                if none.is_empty() => {}
            (TypeTerm::Named(_, ours), TypeTerm::Named(_, theirs)) => {
                let Some((source, target)) = source.defined.as_ref().zip(target.defined.as_ref())
                else {
                    return false;
                };
                ours.iter().for_each(|argument| self.mark_as_cast(from.with(argument)));
                theirs.iter().for_each(|argument| self.mark_as_cast(to.with(argument)));
                self.match_members(source, target);
            }
            _ => return false,
        }
        true
    }

    fn match_members(&mut self, source: &DefinedType, target: &DefinedType) {
        if !self.matched.insert([source.id(), target.id()]) {
            return;
        }
        self.join_members(source, target);
        for (ours, theirs) in shared_members(source, target) {
            for (ours, theirs) in ours.types.iter().zip(&theirs.types) {
                let ours = Term { module: source.module, term: ours };
                self.match_terms(ours, Term { module: target.module, term: theirs });
            }
        }
    }

    fn join_members(&mut self, source: &DefinedType, target: &DefinedType) {
        self.join(target, source, &Aspect::Crosses(Direction::ToJs), ESCAPES | API);
        self.join(source, target, &Aspect::Crosses(Direction::FromJs), ESCAPES);
        let is_record = matches!(source.outline(), TypeOutline::Record(_));
        for (member, _) in shared_members(source, target) {
            let aspect = Aspect::Member(member.name.clone());
            let is_field = is_record || member.name.contains('.');
            if is_field {
                self.join(target, source, &aspect, LIVE);
            }
            // What is assigned through the target can be read through the source.
            if !is_field || member.is_mutable {
                self.join(source, target, &aspect, LIVE);
            }
        }
    }

    fn join(&mut self, from: &DefinedType, to: &DefinedType, aspect: &Aspect, passes: Marks) {
        let [from, to] = [from, to].map(|ty| self.linker.key(ty.module, aspect, ty.path()));
        self.subgraph.edges.push(Edge { from, to, passes });
    }

    fn mark_as_cast(&mut self, Term { module, term }: Term) {
        let linker = Linker { module, ..self.linker };
        for symbol in term.symbols() {
            self.resolve(module, symbol);
            let nodes = Direction::BOTH.map(|way| linker.targets(&Aspect::Crosses(way), symbol));
            let edges =
                nodes.into_iter().flatten().map(|to| Edge { from: Key::ROOT, to, passes: CAST });
            self.subgraph.edges.extend(edges);
        }
    }

    /// Also records the dependency, so that the module is linked again when the type changes.
    fn resolve(&mut self, from: ModuleId, symbol: &Symbol) -> Definition {
        let program = self.linker.program;
        let definition = program.resolver.resolve(from, Space::Type, symbol);
        if let Definition::Item(module, _) = definition {
            self.subgraph.consulted.push(program.key(module));
        }
        definition
    }

    fn expand(&mut self, Term { module, term }: Term) -> Expanded {
        let mut expanded =
            Expanded { module, term: term.clone(), defined: None, arguments: Vec::new() };
        for _ in 0..MAX_ABBREVIATIONS {
            let TypeTerm::Named(symbol, arguments) = &expanded.term else { break };
            let Some(defined) = self.definition(expanded.module, symbol) else { break };
            let TypeOutline::Abbreviation(equals) = defined.outline() else {
                expanded.defined = Some(defined);
                break;
            };
            let arguments = arguments.iter().map(|argument| (expanded.module, argument.clone()));
            expanded.arguments.extend(arguments);
            (expanded.module, expanded.term) = (defined.module, equals.clone());
        }
        expanded
    }

    fn definition(&mut self, from: ModuleId, symbol: &Symbol) -> Option<DefinedType> {
        let Definition::Item(module, path) = self.resolve(from, symbol) else { return None };
        let facts = self.linker.program.shared_facts::<Facts>(module);
        let index = facts.types.iter().position(|ty| ty.path == path)?;
        Some(DefinedType { module, facts, index })
    }
}

fn shared_members<'d>(
    source: &'d DefinedType,
    target: &'d DefinedType,
) -> impl Iterator<Item = (&'d MemberOutline, &'d MemberOutline)> {
    let counterpart = |ours: &'d MemberOutline| {
        Some((ours, target.members().iter().find(|member| member.name == ours.name)?))
    };
    source.members().iter().filter_map(counterpart)
}

//! Matches the members of the two sides of a coercion, to any depth.
//!
//! Reading a field of the target reads the source's; constructing a case of the source constructs
//! the target's. Neither holds the other way round.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::facts::{Aspect, Direction, NamedTypes, TypeCoercion, TypeOutline};
use super::link::{Linker, Piece};
use super::marks::{API, CAST, ESCAPES, LIVE};
use crate::input::ModuleId;
use crate::names::{Definition, ItemPath, Space};
use crate::reach::{Edge, Key, Marks};
use crate::summary::Summary;

pub fn link(linker: Linker, coercions: &[TypeCoercion], piece: &mut Piece) {
    let mut matcher = Matcher { linker, piece, matched: FxHashSet::default(), is_spread: false };
    for TypeCoercion { source, target, is_spread } in coercions {
        matcher.is_spread = *is_spread;
        matcher.match_types((linker.module, source), (linker.module, target));
    }
    piece.consulted.sort_unstable();
    piece.consulted.dedup();
}

/// A record or a variant.
struct Defined {
    module: ModuleId,
    summary: Arc<Summary>,
    index: usize,
}

impl Defined {
    fn id(&self) -> (ModuleId, usize) {
        (self.module, self.index)
    }

    fn path(&self) -> &ItemPath {
        &self.summary.dead_code.types[self.index].path
    }

    fn outline(&self) -> &TypeOutline {
        &self.summary.dead_code.types[self.index].shape
    }

    fn is_record(&self) -> bool {
        matches!(self.outline(), TypeOutline::Record(_))
    }

    fn members(&self) -> &[(String, NamedTypes)] {
        match self.outline() {
            TypeOutline::Record(members) | TypeOutline::Variant { cases: members, .. } => members,
            TypeOutline::Abbreviation(_) => &[],
        }
    }
}

/// The types on one side that go one way.
#[derive(Default)]
struct Side {
    defined: Vec<Defined>,
    has_unknown: bool,
}

struct Matcher<'m, 'p> {
    linker: Linker<'p>,
    piece: &'m mut Piece,
    matched: FxHashSet<[(ModuleId, usize); 2]>,
    is_spread: bool,
}

impl Matcher<'_, '_> {
    fn match_types(&mut self, source: (ModuleId, &NamedTypes), target: (ModuleId, &NamedTypes)) {
        let ([source_out, source_in], [target_out, target_in]) =
            (self.expand(source), self.expand(target));
        self.match_sides(&source_out, &target_out);
        // A function's parameters are coerced the opposite way.
        self.match_sides(&target_in, &source_in);
    }

    fn match_sides(&mut self, sources: &Side, targets: &Side) {
        for target in &targets.defined {
            let mut alike =
                sources.defined.iter().filter(|it| it.is_record() == target.is_record());
            // From a string, a number or a polymorphic variant, any case may come.
            if alike.clone().next().is_none() {
                self.lose_sight_of(target, Direction::FromJs);
            }
            alike.by_ref().for_each(|source| self.match_members(source, target));
        }
        if targets.has_unknown && targets.defined.is_empty() {
            sources.defined.iter().for_each(|source| self.lose_sight_of(source, Direction::ToJs));
        }
    }

    fn match_members(&mut self, source: &Defined, target: &Defined) {
        if source.id() == target.id() || !self.matched.insert([source.id(), target.id()]) {
            return;
        }
        self.join(target, source, &Aspect::Crosses(Direction::ToJs), ESCAPES | API);
        self.join(source, target, &Aspect::Crosses(Direction::FromJs), ESCAPES);
        for (name, source_types) in source.members() {
            let Some((_, target_types)) = target.members().iter().find(|it| it.0 == *name) else {
                // An unboxed variant takes a constant that it lacks as its `Other(string)`.
                if matches!(target.outline(), TypeOutline::Variant { is_unboxed: true, .. }) {
                    self.lose_sight_of(target, Direction::FromJs);
                }
                continue;
            };
            let is_field = source.is_record() || name.contains('.');
            let (from, to) = if is_field { (target, source) } else { (source, target) };
            self.join(from, to, &Aspect::Member(name.clone()), LIVE);
            if !self.is_spread {
                self.match_types((source.module, source_types), (target.module, target_types));
            }
        }
    }

    fn join(&mut self, from: &Defined, to: &Defined, aspect: &Aspect, passes: Marks) {
        let [from, to] = [from, to].map(|it| self.linker.key(it.module, aspect, it.path()));
        self.piece.edges.push(Edge { from, to, passes });
    }

    fn lose_sight_of(&mut self, ty: &Defined, direction: Direction) {
        let to = self.linker.key(ty.module, &Aspect::Crosses(direction), ty.path());
        self.piece.edges.push(Edge { from: Key::ROOT, to, passes: CAST });
    }

    /// Follows abbreviations. The result is indexed by [`Direction`].
    fn expand(&mut self, (module, types): (ModuleId, &NamedTypes)) -> [Side; 2] {
        let program = self.linker.program;
        let mut sides = [Side::default(), Side::default()];
        let mut pending: Vec<_> =
            types.iter().map(|(it, way)| (module, it.clone(), *way)).collect();
        let mut seen = FxHashSet::default();
        while let Some((from, symbol, direction)) = pending.pop() {
            let side = &mut sides[direction as usize];
            let Definition::Item(module, path) =
                program.resolver.resolve(from, Space::Type, &symbol)
            else {
                side.has_unknown = true;
                continue;
            };
            self.piece.consulted.push(program.key(module));
            let summary = program.shared_summary(module);
            let index = summary.dead_code.types.iter().position(|it| it.path == path);
            let Some(index) = index.filter(|&index| seen.insert((module, index, direction))) else {
                continue;
            };
            let TypeOutline::Abbreviation(equals) = &summary.dead_code.types[index].shape else {
                side.defined.push(Defined { module, summary, index });
                continue;
            };
            let composed = |way: Direction| {
                if way == Direction::ToJs { direction } else { direction.flipped() }
            };
            pending.extend(equals.iter().map(|(it, way)| (module, it.clone(), composed(*way))));
        }
        sides
    }
}

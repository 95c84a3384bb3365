//! An index of the ranges that a set of edits removes (*cuts*) or rewrites.

use std::collections::BTreeMap;
use std::ops::Bound;

use camino::Utf8Path;
use resbuild_engine::{Position, Range};
use rustc_hash::FxHashMap;

use crate::repair::{EditRef, Repair, SourcePoint};

/// By file, the outermost edits by where they start.
#[derive(Default)]
pub struct Cuts<'r>(FxHashMap<&'r str, BTreeMap<Position, EditRef<'r>>>);

#[derive(Debug, PartialEq)]
pub enum Fit {
    /// Every edit lies inside text that is already cut.
    Redundant,
    Fits,
    Collides,
}

impl<'r> Cuts<'r> {
    /// The cuts of `repairs`, whether or not they could all apply together.
    pub fn of(repairs: impl IntoIterator<Item = &'r Repair>) -> Self {
        let mut cuts = Cuts::default();
        cuts.add(repairs.into_iter().flat_map(Repair::edits).filter(|edit| edit.is_cut));
        cuts
    }

    pub fn add(&mut self, edits: impl Iterator<Item = EditRef<'r>>) {
        for edit in edits {
            if !self.overlapping(edit).any(|other| contains(other, edit)) {
                let inside = self.overlapping(edit).filter(|&other| contains(edit, other));
                let inside: Vec<_> = inside.map(|other| other.edit.range.start).collect();
                let in_file = self.0.entry(edit.file.as_str()).or_default();
                inside.iter().for_each(|start| _ = in_file.remove(start));
                in_file.insert(edit.edit.range.start, edit);
            }
        }
    }

    pub fn fit(&self, edits: impl Iterator<Item = EditRef<'r>> + Clone) -> Fit {
        let is_cut_already = |edit| self.overlapping(edit).any(|other| contains(other, edit));
        let collides = |edit| {
            self.overlapping(edit).any(|other| !contains(other, edit) && !contains(edit, other))
        };
        match () {
            () if edits.clone().next().is_some() && edits.clone().all(is_cut_already) => {
                Fit::Redundant
            }
            () if edits.clone().any(collides) => Fit::Collides,
            () => Fit::Fits,
        }
    }

    pub fn covers(&self, file: &Utf8Path, position: Position) -> bool {
        let last = self.0.get(file.as_str()).and_then(|all| all.range(..=position).next_back());
        last.is_some_and(|(_, edit)| edit.cuts(position))
    }

    pub fn covers_all(&self, points: &[SourcePoint]) -> bool {
        points.iter().all(|point| self.covers(&point.file, point.position))
    }

    /// Two insertions at one place count as overlapping, as their order would be a guess.
    fn overlapping(&self, edit: EditRef<'r>) -> impl Iterator<Item = EditRef<'r>> {
        let Range { start, end } = edit.edit.range;
        let limit = if start < end { Bound::Excluded(end) } else { Bound::Included(start) };
        let earlier = self.0.get(edit.file.as_str()).into_iter();
        let earlier = earlier.flat_map(move |all| all.range((Bound::Unbounded, limit)).rev());
        earlier.map(|(_, other)| *other).take_while(move |other| {
            other.edit.range.end > start || other.edit.range.start == start
        })
    }
}

/// Whether `outer` is a cut that includes all of `inner`.
fn contains(outer: EditRef, inner: EditRef) -> bool {
    let [whole, part] = [outer, inner].map(|it| it.edit.range);
    outer.is_cut && whole.start <= part.start && part.end <= whole.end
}

/// For each repair, whether the repairs together remove every reference to its target. This is the
/// greatest fixed point, so `let rec a = () => b() and b = () => a()` goes as a whole.
pub fn applicable(repairs: &[&Repair]) -> Vec<bool> {
    let mut is_applicable = vec![true; repairs.len()];
    loop {
        let cuts = Cuts::of(repairs.iter().zip(&is_applicable).filter(|it| *it.1).map(|it| *it.0));
        let still = |(repair, &was_applicable): (&&Repair, &bool)| {
            was_applicable && cuts.covers_all(&repair.references)
        };
        let next: Vec<_> = repairs.iter().zip(&is_applicable).map(still).collect();
        if next == is_applicable {
            return is_applicable;
        }
        is_applicable = next;
    }
}

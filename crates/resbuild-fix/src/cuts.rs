//! The stretches of text that a set of splices removes or rewrites.

use std::collections::BTreeMap;
use std::ops::Range;

use camino::Utf8Path;
use resbuild_analysis::{Repair, Splice, Spot};
use rustc_hash::FxHashMap;

/// By file, the outermost splices by where they start.
#[derive(Default)]
pub struct Cuts<'r>(FxHashMap<&'r str, BTreeMap<usize, &'r Splice>>);

#[derive(PartialEq)]
pub enum Fit {
    /// Cuts already hold every splice.
    Moot,
    Fits,
    Collides,
}

impl<'r> Cuts<'r> {
    /// Only what they cut, whether or not they could all apply together.
    pub fn of(repairs: impl IntoIterator<Item = &'r Repair>) -> Self {
        let mut cuts = Cuts::default();
        cuts.add(repairs.into_iter().flat_map(|it| &it.splices).filter(|it| it.is_cut));
        cuts
    }

    pub fn add(&mut self, splices: impl IntoIterator<Item = &'r Splice>) {
        for splice in splices {
            if !self.overlapping(splice).any(|other| swallows(other, splice)) {
                let inside = self.overlapping(splice).filter(|other| swallows(splice, other));
                let inside: Vec<_> = inside.map(|other| other.bytes.start).collect();
                let in_file = self.0.entry(splice.file.as_str()).or_default();
                inside.iter().for_each(|start| _ = in_file.remove(start));
                in_file.insert(splice.bytes.start, splice);
            }
        }
    }

    pub fn fit(&self, splices: &[Splice]) -> Fit {
        let is_moot = |splice| self.overlapping(splice).any(|other| swallows(other, splice));
        let collides = |splice| {
            self.overlapping(splice)
                .any(|other| !swallows(other, splice) && !swallows(splice, other))
        };
        match () {
            () if !splices.is_empty() && splices.iter().all(is_moot) => Fit::Moot,
            () if splices.iter().any(collides) => Fit::Collides,
            () => Fit::Fits,
        }
    }

    pub fn hold(&self, file: &Utf8Path, offset: usize) -> bool {
        let last = self.0.get(file.as_str()).and_then(|all| all.range(..=offset).next_back());
        last.is_some_and(|(_, splice)| splice.is_cut && offset < splice.bytes.end)
    }

    pub fn hold_all(&self, spots: &[Spot]) -> bool {
        spots.iter().all(|spot| self.hold(&spot.file, spot.offset))
    }

    /// Two insertions at one place count as overlapping, as their order would be a guess.
    fn overlapping(&self, splice: &Splice) -> impl Iterator<Item = &'r Splice> {
        let Range { start, end } = splice.bytes;
        let earlier = self.0.get(splice.file.as_str()).into_iter();
        let earlier = earlier.flat_map(move |all| all.range(..end.max(start + 1)).rev());
        earlier
            .map(|it| *it.1)
            .take_while(move |it| it.bytes.end > start || it.bytes.start == start)
    }
}

fn swallows(outer: &Splice, inner: &Splice) -> bool {
    outer.is_cut && outer.bytes.start <= inner.bytes.start && inner.bytes.end <= outer.bytes.end
}

/// For each repair, whether the others can cut all that names it. Starting from all of them lets
/// declarations that only name each other go together.
pub fn supported(repairs: &[&Repair]) -> Vec<bool> {
    let mut stands = vec![true; repairs.len()];
    loop {
        let cuts = Cuts::of(repairs.iter().zip(&stands).filter(|it| *it.1).map(|it| *it.0));
        let still = |(repair, &stood): (&&Repair, &bool)| stood && cuts.hold_all(&repair.once_gone);
        let next: Vec<_> = repairs.iter().zip(&stands).map(still).collect();
        if next == stands {
            return stands;
        }
        stands = next;
    }
}

/// How many bytes a repair touches.
pub fn size(repair: &Repair) -> usize {
    repair.splices.iter().map(|splice| splice.bytes.len()).sum()
}

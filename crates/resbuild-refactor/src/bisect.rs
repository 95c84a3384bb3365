//! Finds the repairs that break a round, by leaving suspects out and retrying them in halves.

use resbuild_engine::Digest;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::repair::Repair;

/// How often a repair may be held back. Halving any real number of suspects takes fewer steps.
const MAX_HOLDS: usize = 24;

/// A [`Repair::id`].
pub type Id = Digest;

#[derive(Default)]
pub struct Bisector {
    /// A stack of held-back groups. Each is retried by itself once no other repair is left.
    groups: Vec<Vec<Id>>,
    held: FxHashSet<Id>,
    /// The group that is being tried.
    released: Vec<Id>,
    hold_counts: FxHashMap<Id, usize>,
}

impl Bisector {
    pub fn holds_back(&self, id: &Id) -> bool {
        self.held.contains(id)
    }

    /// Releases the next group for a retry. Returns whether there was one.
    pub fn release_some(&mut self) -> bool {
        self.released = self.groups.pop().unwrap_or_default();
        self.released.iter().for_each(|id| _ = self.held.remove(id));
        !self.released.is_empty()
    }

    /// Holds a repair back permanently.
    pub fn exclude(&mut self, id: Id) {
        self.held.insert(id);
    }

    pub fn note_success(&mut self) {
        self.released.clear();
    }

    /// `faults` has the suspects for each fault of a failed `round`. Returns the repairs that are
    /// now proven guilty, each with the index of its fault.
    pub fn note_failure<'r>(
        &mut self,
        round: &[&'r Repair],
        faults: &[Vec<&'r Repair>],
    ) -> Vec<(usize, &'r Repair)> {
        let ids = |repairs: &[&'r Repair]| -> FxHashMap<Id, &'r Repair> {
            repairs.iter().map(|repair| (repair.id, *repair)).collect()
        };
        let (in_round, mut culprits) = (ids(round), Vec::new());
        self.released.retain(|id| in_round.contains_key(id));
        for (fault, suspects) in faults.iter().enumerate() {
            let mut group: Vec<_> = ids(suspects).into_keys().collect();
            group.retain(|id| !self.held.contains(id));
            group.sort();
            // Suspect the retried group first, and not the repairs that it made possible.
            if self.released.iter().any(|id| group.contains(id)) {
                group.retain(|id| self.released.contains(id));
            }
            let was_tried_alone = group.len() == in_round.len() || group == self.released;
            match &group[..] {
                [] => continue,
                [only] if was_tried_alone || self.hold_counts.get(only) >= Some(&MAX_HOLDS) => {
                    self.exclude(*only);
                    culprits.push((fault, in_round[only]));
                    continue;
                }
                _ if was_tried_alone => self.hold(group.split_off(group.len() / 2)),
                _ => {}
            }
            self.hold(group);
        }
        culprits
    }

    fn hold(&mut self, group: Vec<Id>) {
        group.iter().for_each(|id| *self.hold_counts.entry(*id).or_default() += 1);
        self.held.extend(group.iter().copied());
        self.groups.push(group);
    }
}

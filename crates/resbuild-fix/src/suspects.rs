//! Finds the repairs that break a round, by holding suspects back and then trying them apart.

use resbuild_analysis::{Repair, Subject};
use resbuild_engine::Digest;
use rustc_hash::{FxHashMap, FxHashSet};

/// How often a repair may be held back. Halving any real number of suspects takes fewer steps.
const MAX_ARRESTS: usize = 24;

/// Names a repair from one round to the next.
pub type Id = Digest;

/// Variables in several functions may have one name, so the text counts too.
pub fn id(repair: &Repair) -> Id {
    let Subject { package, rule, name, .. } = &repair.subject;
    let edit = repair.splices.first().map(|it| (&it.original[it.bytes.clone()], &it.text));
    Digest::of_value(&(package, rule, name, edit))
}

#[derive(Default)]
pub struct Suspects {
    /// Each group is tried by itself once nothing else is left, the last first.
    groups: Vec<Vec<Id>>,
    held: FxHashSet<Id>,
    /// The group on trial.
    released: Vec<Id>,
    arrests: FxHashMap<Id, usize>,
}

impl Suspects {
    pub fn holds(&self, id: &Id) -> bool {
        self.held.contains(id)
    }

    /// Returns whether any were held.
    pub fn release_some(&mut self) -> bool {
        self.released = self.groups.pop().unwrap_or_default();
        self.released.iter().for_each(|id| _ = self.held.remove(id));
        !self.released.is_empty()
    }

    /// Holds a repair for good.
    pub fn convict(&mut self, id: Id) {
        self.held.insert(id);
    }

    pub fn acquit(&mut self) {
        self.released.clear();
    }

    /// Takes the suspects for each fault of a failed `round`. Returns those that are now known to
    /// be guilty, each with the index of its fault.
    pub fn accuse<'r>(
        &mut self,
        round: &[&'r Repair],
        faults: &[Vec<&'r Repair>],
    ) -> Vec<(usize, &'r Repair)> {
        let ids = |repairs: &[&'r Repair]| -> FxHashMap<Id, &'r Repair> {
            repairs.iter().map(|it| (id(it), *it)).collect()
        };
        let (in_round, mut guilty) = (ids(round), Vec::new());
        self.released.retain(|id| in_round.contains_key(id));
        for (fault, suspects) in faults.iter().enumerate() {
            let mut group: Vec<_> = ids(suspects).into_keys().collect();
            group.retain(|id| !self.held.contains(id));
            group.sort();
            // What a suspect on trial lets go along with it is not to be blamed first.
            if self.released.iter().any(|id| group.contains(id)) {
                group.retain(|id| self.released.contains(id));
            }
            let was_on_trial = group.len() == in_round.len() || group == self.released;
            match &group[..] {
                [] => continue,
                [only] if was_on_trial || self.arrests.get(only) >= Some(&MAX_ARRESTS) => {
                    self.convict(*only);
                    guilty.push((fault, in_round[only]));
                    continue;
                }
                _ if was_on_trial => self.hold(group.split_off(group.len() / 2)),
                _ => {}
            }
            self.hold(group);
        }
        guilty
    }

    fn hold(&mut self, group: Vec<Id>) {
        group.iter().for_each(|id| *self.arrests.entry(*id).or_default() += 1);
        self.held.extend(group.iter().copied());
        self.groups.push(group);
    }
}

//! Picks the largest set of repairs that can apply together, and the follow-ups that they need.

use std::cmp::Reverse;

use resbuild_engine::Result;

use crate::blame;
use crate::candidates::Candidates;
use crate::cuts::{self, Cuts, Fit};
use crate::load_order::LoadOrder;
use crate::patch::Patch;
use crate::repair::{FollowUp, Repair, SourcePoint};
use crate::texts::Texts;

pub struct Round<'r> {
    /// In the order in which they were offered.
    pub repairs: Vec<&'r Repair>,
    pub follow_ups: Vec<&'r FollowUp>,
    /// Left out so that a module with effects is still loaded.
    pub loaders: Vec<&'r Repair>,
    /// Left out because they remove the last use of code that stays, which would cause a warning.
    pub last_users: Vec<&'r Repair>,
    texts: &'r Texts,
}

impl<'r> Round<'r> {
    /// `failing` are the repairs that the user wants, but that have broken a build or may have.
    pub fn plan(
        candidates: &'r Candidates,
        loads: &LoadOrder,
        mut offered: Vec<&'r Repair>,
        failing: &[&'r Repair],
    ) -> Self {
        let (mut loaders, mut last_users) = (Vec::new(), Vec::new());
        loop {
            let (repairs, mut cuts) = compatible(&offered);
            let staying = failing.iter().chain(&loaders).chain(&last_users);
            let users: Vec<_> =
                staying.flat_map(|repair| last_user(repair, &repairs, &cuts)).collect();
            let needed = loads.loaders_among(&repairs, &cuts);
            if needed.is_empty() && users.is_empty() {
                let follow_ups = triggered_follow_ups(&candidates.follow_ups, &mut cuts);
                let texts = &candidates.texts;
                return Round { repairs, follow_ups, loaders, last_users, texts };
            }
            offered.retain(|repair| {
                !needed.iter().chain(&users).any(|out| std::ptr::eq(*repair, *out))
            });
            loaders.extend(needed);
            last_users.extend(users);
        }
    }

    pub fn patch(&self) -> Result<Patch> {
        Patch::of(&self.repairs, &self.follow_ups, self.texts)
    }

    /// The patch of one repair, with the follow-ups that it helps to trigger.
    pub fn patch_of(&self, repair: &'r Repair) -> Result<Patch> {
        let is_cut = |point: &SourcePoint| repair.cuts(&point.file, point.position);
        let mut follow_ups = self.follow_ups.clone();
        follow_ups.retain(|follow_up| follow_up.references.iter().any(is_cut));
        Patch::of(&[repair], &follow_ups, self.texts)
    }
}

fn last_user<'r>(staying: &Repair, repairs: &[&'r Repair], cuts: &Cuts) -> Vec<&'r Repair> {
    let mut uses = staying.references.iter().filter(|at| !staying.cuts(&at.file, at.position));
    if !staying.warns_if_unused || !uses.clone().all(|at| cuts.covers(&at.file, at.position)) {
        return Vec::new();
    }
    uses.next().map_or(Vec::new(), |at| blame::cutting(repairs, &at.file, &[at.position]))
}

fn compatible<'r>(offered: &[&'r Repair]) -> (Vec<&'r Repair>, Cuts<'r>) {
    let (mut containers, mut chosen): (Vec<_>, Vec<_>) =
        (0..offered.len()).partition(|&index| offered[index].is_container);
    let mut cuts = loop {
        let candidates: Vec<_> = chosen.iter().map(|&index| offered[index]).collect();
        let mut applicable = cuts::applicable(&candidates).into_iter();
        chosen.retain(|_| applicable.next() == Some(true));
        // Keep a repair that lies inside a larger one, in case the larger one drops out.
        let (mut cuts, mut fitting, count) = (Cuts::default(), Vec::new(), chosen.len());
        chosen.sort_by_key(|&index| Reverse(offered[index].size));
        chosen.retain(|&index| match cuts.fit(offered[index].edits()) {
            Fit::Fits => {
                cuts.add(offered[index].edits());
                fitting.push(index);
                true
            }
            fit => fit == Fit::Redundant,
        });
        if chosen.len() == count {
            chosen = fitting;
            break cuts;
        }
    };
    // Inner modules first, so that an outer one finds them gone.
    containers.sort_by_key(|&index| offered[index].size);
    for index in containers {
        let container = offered[index];
        if cuts.covers_all(&container.references) && cuts.fit(container.edits()) == Fit::Fits {
            cuts.add(container.edits());
            chosen.push(index);
        }
    }
    chosen.sort_unstable();
    (chosen.into_iter().map(|index| offered[index]).collect(), cuts)
}

/// The follow-ups that `cuts` trigger, directly or through each other. On overlap the first wins.
fn triggered_follow_ups<'r>(all: &'r [FollowUp], cuts: &mut Cuts<'r>) -> Vec<&'r FollowUp> {
    let (mut waiting, mut due): (Vec<_>, _) = (all.iter().collect(), Vec::new());
    loop {
        let ready: Vec<_> =
            waiting.extract_if(.., |follow_up| cuts.covers_all(&follow_up.references)).collect();
        if ready.is_empty() {
            return due;
        }
        for follow_up in ready {
            if cuts.fit(follow_up.edits()) == Fit::Fits {
                cuts.add(follow_up.edits());
                due.push(follow_up);
            }
        }
    }
}

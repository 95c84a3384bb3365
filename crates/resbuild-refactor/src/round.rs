//! Picks the most repairs that can apply together, and the edits that they call for.

use std::cmp::Reverse;

use resbuild_engine::Result;

use crate::blame;
use crate::candidates::Candidates;
use crate::cuts::{self, Cuts, Fit};
use crate::load_order::LoadOrder;
use crate::patch::Patch;
use crate::repair::FollowUp;
use crate::repair::Repair;
use crate::texts::Texts;

pub struct Round<'r> {
    /// In the order in which they were offered.
    pub repairs: Vec<&'r Repair>,
    pub follow_ups: Vec<&'r FollowUp>,
    /// Left out so that a module with effects is still loaded.
    pub loaders: Vec<&'r Repair>,
    /// Left out so that code which stays is not left unused, and warned of.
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
            let users: Vec<_> = staying.flat_map(|it| last_user(it, &repairs, &cuts)).collect();
            let needed = loads.loaders_among(&repairs, &cuts);
            if needed.is_empty() && users.is_empty() {
                let follow_ups = called_for(&candidates.follow_ups, &mut cuts);
                return Round {
                    repairs,
                    follow_ups,
                    loaders,
                    last_users,
                    texts: &candidates.texts,
                };
            }
            offered.retain(|it| !needed.iter().chain(&users).any(|out| std::ptr::eq(*it, *out)));
            loaders.extend(needed);
            last_users.extend(users);
        }
    }

    pub fn patch(&self) -> Result<Patch> {
        Patch::of(&self.repairs, &self.follow_ups, self.texts)
    }

    /// What one repair does, with the edits that it helps to call for.
    pub fn patch_of(&self, repair: &'r Repair) -> Result<Patch> {
        let is_its =
            |it: &&&FollowUp| it.references.iter().any(|it| repair.cuts(&it.file, it.position));
        Patch::of(
            &[repair],
            &Vec::from_iter(self.follow_ups.iter().filter(is_its).copied()),
            self.texts,
        )
    }
}

fn last_user<'r>(staying: &Repair, repairs: &[&'r Repair], cuts: &Cuts) -> Vec<&'r Repair> {
    let mut uses = staying.references.iter().filter(|it| !staying.cuts(&it.file, it.position));
    if !staying.warns_if_unused || !uses.clone().all(|it| cuts.hold(&it.file, it.position)) {
        return Vec::new();
    }
    uses.next().map_or(Vec::new(), |it| blame::cutting(repairs, &it.file, &[it.position]))
}

fn compatible<'r>(offered: &[&'r Repair]) -> (Vec<&'r Repair>, Cuts<'r>) {
    let (mut containers, mut chosen): (Vec<_>, Vec<_>) =
        (0..offered.len()).partition(|&it| offered[it].is_container);
    let mut cuts = loop {
        let candidates: Vec<_> = chosen.iter().map(|&it| offered[it]).collect();
        let mut supported = cuts::supported(&candidates).into_iter();
        chosen.retain(|_| supported.next() == Some(true));
        // A repair that a larger one makes needless may be wanted after all, if that one drops out.
        let (mut cuts, mut fitting, count) = (Cuts::default(), Vec::new(), chosen.len());
        chosen.sort_by_key(|&it| Reverse(offered[it].size));
        chosen.retain(|&it| match cuts.fit(offered[it].edits()) {
            Fit::Fits => {
                cuts.add(offered[it].edits());
                fitting.push(it);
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
    containers.sort_by_key(|&it| offered[it].size);
    for index in containers {
        let container = offered[index];
        if cuts.hold_all(&container.references) && cuts.fit(container.edits()) == Fit::Fits {
            cuts.add(container.edits());
            chosen.push(index);
        }
    }
    chosen.sort_unstable();
    (chosen.into_iter().map(|it| offered[it]).collect(), cuts)
}

/// Of two edits to the same text, the first wins. One `open` may be the last use of another.
fn called_for<'r>(all: &'r [FollowUp], cuts: &mut Cuts<'r>) -> Vec<&'r FollowUp> {
    let (mut waiting, mut due): (Vec<_>, _) = (all.iter().collect(), Vec::new());
    loop {
        let ready: Vec<_> = waiting.extract_if(.., |it| cuts.hold_all(&it.references)).collect();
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

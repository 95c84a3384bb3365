//! Picks the most repairs that can apply together, and the edits that they call for.

use std::cmp::Reverse;

use resbuild_analysis::{Consequence, Repair, Splice};
use resbuild_engine::Result;

use crate::blame;
use crate::change::Changes;
use crate::cuts::{self, Cuts, Fit};
use crate::loads::Loads;
use crate::survey::Survey;

pub struct Round<'r> {
    /// In the order in which they were offered.
    pub repairs: Vec<&'r Repair>,
    pub consequences: Vec<&'r Consequence>,
    /// Left out so that a module with effects is still loaded.
    pub loaders: Vec<&'r Repair>,
    /// Left out so that code which stays is not left unused, and warned of.
    pub last_users: Vec<&'r Repair>,
}

impl<'r> Round<'r> {
    /// `failing` are the repairs that the user wants, but that have broken a build or may have.
    pub fn plan(
        survey: &'r Survey,
        loads: &Loads,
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
                let consequences = called_for(&survey.consequences, &mut cuts);
                return Round { repairs, consequences, loaders, last_users };
            }
            offered.retain(|it| !needed.iter().chain(&users).any(|out| std::ptr::eq(*it, *out)));
            loaders.extend(needed);
            last_users.extend(users);
        }
    }

    pub fn changes(&self) -> Result<Changes> {
        let consequences = self.consequences.iter().flat_map(|it| &it.splices);
        Changes::of(self.repairs.iter().copied(), consequences)
    }

    /// What one repair does, with the edits that it helps to call for.
    pub fn changes_of(&self, repair: &'r Repair) -> Result<Changes> {
        let is_its =
            |it: &&&Consequence| it.once_gone.iter().any(|it| repair.cuts(&it.file, it.offset));
        let consequences = self.consequences.iter().filter(is_its);
        Changes::of([repair], consequences.flat_map(|it| -> &[Splice] { &it.splices }))
    }
}

fn last_user<'r>(staying: &Repair, repairs: &[&'r Repair], cuts: &Cuts) -> Vec<&'r Repair> {
    let mut uses = staying.once_gone.iter().filter(|it| !staying.cuts(&it.file, it.offset));
    if !staying.warns_if_unused || !uses.clone().all(|it| cuts.hold(&it.file, it.offset)) {
        return Vec::new();
    }
    uses.next().map_or(Vec::new(), |it| blame::cutting(repairs, &it.file, &[it.offset]))
}

fn compatible<'r>(offered: &[&'r Repair]) -> (Vec<&'r Repair>, Cuts<'r>) {
    let (mut shells, mut chosen): (Vec<_>, Vec<_>) =
        (0..offered.len()).partition(|&it| offered[it].comes_last);
    let mut cuts = loop {
        let candidates: Vec<_> = chosen.iter().map(|&it| offered[it]).collect();
        let mut supported = cuts::supported(&candidates).into_iter();
        chosen.retain(|_| supported.next() == Some(true));
        // A repair that a larger one makes needless may be wanted after all, if that one drops out.
        let (mut cuts, mut fitting, count) = (Cuts::default(), Vec::new(), chosen.len());
        chosen.sort_by_key(|&it| Reverse(cuts::size(offered[it])));
        chosen.retain(|&it| match cuts.fit(&offered[it].splices) {
            Fit::Fits => {
                cuts.add(&offered[it].splices);
                fitting.push(it);
                true
            }
            fit => fit == Fit::Moot,
        });
        if chosen.len() == count {
            chosen = fitting;
            break cuts;
        }
    };
    // Inner modules first, so that an outer one finds them gone.
    shells.sort_by_key(|&it| cuts::size(offered[it]));
    for index in shells {
        let shell = offered[index];
        if cuts.hold_all(&shell.once_gone) && cuts.fit(&shell.splices) == Fit::Fits {
            cuts.add(&shell.splices);
            chosen.push(index);
        }
    }
    chosen.sort_unstable();
    (chosen.into_iter().map(|it| offered[it]).collect(), cuts)
}

/// Of two edits to the same text, the first wins. One `open` may be the last use of another.
fn called_for<'r>(all: &'r [Consequence], cuts: &mut Cuts<'r>) -> Vec<&'r Consequence> {
    let (mut waiting, mut due): (Vec<_>, _) = (all.iter().collect(), Vec::new());
    loop {
        let ready: Vec<_> = waiting.extract_if(.., |it| cuts.hold_all(&it.once_gone)).collect();
        if ready.is_empty() {
            return due;
        }
        for consequence in ready {
            if cuts.fit(&consequence.splices) == Fit::Fits {
                cuts.add(&consequence.splices);
                due.push(consequence);
            }
        }
    }
}

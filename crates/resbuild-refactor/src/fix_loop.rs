//! The loop of `resbuild fix`: choose repairs, apply them, build, and keep or roll back.

use std::collections::BTreeMap;

use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bisect::{Bisector, Id};
use crate::candidates::{self, Candidates, Mark};
use crate::claim::Claim;
use crate::cuts::Cuts;
use crate::host::{Answer, Built, FixHost, Reviewer};
use crate::journal;
use crate::patch::Patch;
use crate::repair::{Repair, RepairTarget};
use crate::round::Round;
use crate::state::{Fault, FaultKind, State};
use crate::verify::Verifier;

/// A repair that comes up in this many rounds is not converging, and is dropped.
const MAX_REPEATS: usize = 20;
const LOSES_EFFECTS: &str = "it is the last use of a module that has effects when loaded";
const NOT_SHOWN_EQUAL: &str =
    "the rewrite is not shown to give equivalent JavaScript (without --all, you are asked)";

#[derive(Default)]
pub struct Outcome {
    pub patch: Patch,
    pub applied: usize,
    pub rounds: usize,
    /// The repairs that did not compile, each with the compiler's complaint.
    pub rolled_back: Vec<(RepairTarget, Diagnostic)>,
    /// The repairs that changed the JavaScript by more than they claimed, each with what differed.
    pub changed_javascript: Vec<(RepairTarget, Diagnostic)>,
    pub left: BTreeMap<&'static str, Vec<RepairTarget>>,
}

pub struct FixLoop<'c> {
    host: &'c mut dyn FixHost,
    reviewer: &'c mut dyn Reviewer,
    root: &'c Utf8Path,
    outcome: Outcome,
    /// The accepted repairs, each with the annotation that the user wants instead, if any.
    approved: FxHashMap<Id, Option<Mark>>,
    /// The repairs never to offer again: declined, failed or finished.
    settled: FxHashSet<Id>,
    bisector: Bisector,
    repeats: FxHashMap<Id, usize>,
    verifier: Verifier,
    /// The rewrites that change the JavaScript, each with the difference.
    unproven: FxHashMap<Id, Diagnostic>,
    /// The unproven rewrites that the user wants anyway.
    forced: FxHashSet<Id>,
    is_stopped: bool,
}

impl<'c> FixLoop<'c> {
    /// Runs rounds until no repair is left. `candidates` must come from the latest build.
    pub fn run(
        host: &'c mut dyn FixHost,
        reviewer: &'c mut dyn Reviewer,
        root: &'c Utf8Path,
        candidates: Candidates,
    ) -> Result<Outcome> {
        let _lock = journal::lock(root)?.ok_or_else(|| {
            Error::new(format!("another `resbuild fix` is at work in {root}"))
                .with_help("wait for it to end")
        })?;
        let (outcome, approved, settled, bisector, repeats, verifier, unproven, forced) =
            Default::default();
        let fix_loop = FixLoop {
            host,
            reviewer,
            root,
            outcome,
            approved,
            settled,
            bisector,
            repeats,
            verifier,
            unproven,
            forced,
            is_stopped: false,
        };
        fix_loop.run_rounds(State::first(candidates)?)
    }

    fn run_rounds(mut self, mut state: State) -> Result<Outcome> {
        loop {
            let State { candidates, loads, .. } = &state;
            let marked = self.marked(candidates)?;
            let is_failing = |repair: &&Repair| self.bisector.holds_back(&repair.id);
            let failing: Vec<_> = candidates.repairs.iter().filter(is_failing).collect();
            let offered = self.offered(&candidates.repairs, &marked);
            let mut round = Round::plan(candidates, loads, offered, &failing);
            if !self.approve(&round)? || round.repairs.is_empty() && self.bisector.release_some() {
                continue;
            }
            if round.repairs.is_empty() {
                let Some(rewrite) = self.next_forced(candidates)? else {
                    self.note_left(candidates, &round);
                    self.reformat()?;
                    return Ok(self.outcome);
                };
                round.repairs.push(rewrite);
            }
            state = self.attempt(&round, &state)?.unwrap_or(state);
        }
    }

    /// The repairs that the user wants as annotations.
    fn marked(&mut self, candidates: &Candidates) -> Result<Vec<Repair>> {
        let mut marked = Vec::new();
        for repair in &candidates.repairs {
            if let Some(Some(mark)) = self.approved.get(&repair.id) {
                marked.extend(candidates::marked(&repair.findings, *mark, &candidates.texts)?);
            }
        }
        self.approved.extend(marked.iter().map(|repair| (repair.id, None)));
        Ok(marked)
    }

    fn offered<'r>(&self, repairs: &'r [Repair], marked: &'r [Repair]) -> Vec<&'r Repair> {
        let is_wanted = |repair: &&Repair| match self.approved.get(&repair.id) {
            Some(mark) => mark.is_none(),
            None => !self.is_stopped,
        };
        let is_free = |id: Id| !self.settled.contains(&id) && !self.bisector.holds_back(&id);
        let wanted = repairs.iter().filter(is_wanted).chain(marked);
        wanted.filter(|repair| is_free(repair.id)).collect()
    }

    /// Asks about each repair, callers before callees. False if the round must be replanned.
    fn approve(&mut self, round: &Round) -> Result<bool> {
        let (known, mut open): (Vec<&Repair>, Vec<_>) =
            round.repairs.iter().partition(|repair| self.approved.contains_key(&repair.id));
        let mut cuts = Cuts::of(known);
        while !open.is_empty() {
            let mut ready: Vec<_> =
                open.extract_if(.., |repair| cuts.covers_all(&repair.references)).collect();
            if ready.is_empty() {
                ready.push(open.remove(0));
            }
            for repair in ready {
                let id = repair.id;
                let diff = || Ok(round.patch_of(repair)?.unified_diff(self.root));
                match self.reviewer.ask(repair, &diff)? {
                    Answer::Yes => {
                        self.approved.insert(id, None);
                        cuts.add(repair.edits());
                        continue;
                    }
                    Answer::Mark(mark) => drop(self.approved.insert(id, Some(mark))),
                    Answer::No => drop(self.settled.insert(id)),
                    Answer::Stop => self.is_stopped = true,
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Applies and builds a round. Returns the new state, or `None` if it was rolled back.
    fn attempt(&mut self, round: &Round, before: &State) -> Result<Option<State>> {
        let (repairs, patch) = (&round.repairs[..], round.patch()?);
        let built = journal::apply(self.root, &patch).and_then(|()| self.host.build());
        let is_forced = matches!(repairs, [only] if self.forced.contains(&only.id));
        let verifier = Some(&self.verifier).filter(|_| !is_forced);
        let faults = match built.and_then(|built| before.check(built, repairs, verifier)) {
            Ok(Ok(after)) => return self.keep(repairs, patch).map(|()| Some(after)),
            Ok(Err(faults)) => journal::undo(self.root, &patch).map(|()| faults)?,
            Err(error) => return journal::undo(self.root, &patch).and(Err(error)),
        };
        self.reviewer.rolled_back(&Vec::from_iter(faults.iter().map(|it| it.diagnostic.clone())));
        self.note_failure(repairs, &faults);
        Ok(None)
    }

    fn note_failure(&mut self, repairs: &[&Repair], faults: &[Fault]) {
        let (plain, unclear): (Vec<_>, Vec<_>) =
            faults.iter().partition(|fault| fault.culprit().is_some());
        for fault in plain {
            fault.culprit().into_iter().for_each(|culprit| self.give_up(culprit, fault));
        }
        // A fault that an abandoned repair may explain does not count against the other suspects.
        let is_open = |fault: &&Fault| {
            fault.suspects.iter().all(|suspect| !self.settled.contains(&suspect.id))
        };
        let unclear: Vec<_> = unclear.into_iter().filter(is_open).collect();
        let groups: Vec<_> = unclear.iter().map(|fault| fault.suspects.clone()).collect();
        for (group, culprit) in self.bisector.note_failure(repairs, &groups) {
            self.give_up(culprit, unclear[group]);
        }
    }

    fn give_up(&mut self, repair: &Repair, fault: &Fault) {
        self.bisector.exclude(repair.id);
        if !self.settled.insert(repair.id) {
            return;
        }
        let (target, diagnostic) = (repair.target.clone(), fault.diagnostic.clone());
        match (fault.kind, &repair.claim) {
            (FaultKind::Compilation, _) => self.outcome.rolled_back.push((target, diagnostic)),
            (FaultKind::Loading, _) => self.leave(target, LOSES_EFFECTS),
            (FaultKind::JavaScript, Claim::Rewrite) => {
                _ = self.unproven.insert(repair.id, diagnostic)
            }
            (FaultKind::JavaScript, _) => {
                self.outcome.changed_javascript.push((target, diagnostic))
            }
        }
    }

    fn leave(&mut self, target: RepairTarget, reason: &'static str) {
        self.outcome.left.entry(reason).or_default().push(target);
    }

    /// Asks about each unproven rewrite, and returns the first that the user wants anyway.
    fn next_forced<'r>(&mut self, candidates: &'r Candidates) -> Result<Option<&'r Repair>> {
        for repair in &candidates.repairs {
            let Some(difference) = self.unproven.remove(&repair.id) else { continue };
            let diff = Patch::of(&[repair], &[], &candidates.texts)?.unified_diff(self.root);
            if !self.is_stopped && self.reviewer.accepts_unproven(repair, &difference, &diff) {
                self.settled.remove(&repair.id);
                self.forced.insert(repair.id);
                return Ok(Some(repair));
            }
            self.leave(repair.target.clone(), NOT_SHOWN_EQUAL);
        }
        Ok(None)
    }

    fn keep(&mut self, repairs: &[&Repair], patch: Patch) -> Result<()> {
        journal::keep(self.root)?;
        self.reviewer.applied(repairs);
        self.bisector.note_success();
        self.outcome.patch.then(patch);
        self.outcome.applied += repairs.len();
        self.outcome.rounds += 1;
        for (id, repair) in
            repairs.iter().map(|repair| (repair.id, repair)).collect::<FxHashMap<_, _>>()
        {
            let repeats = self.repeats.entry(id).or_default();
            *repeats += 1;
            // An annotation that did not resolve its finding will not do so the second time.
            let only_inserts = repair.change.deleted_files.is_empty() && repair.size == 0;
            if only_inserts || *repeats >= MAX_REPEATS {
                self.settled.insert(id);
            }
        }
        Ok(())
    }

    fn note_left(&mut self, candidates: &Candidates, last: &Round) {
        let [loaders, last_users] = [&last.loaders, &last.last_users]
            .map(|all| all.iter().map(|it| it.id).collect::<FxHashSet<_>>());
        let why = |repair: &Repair| match repair.id {
            id if loaders.contains(&id) => Some(LOSES_EFFECTS),
            id if last_users.contains(&id) => Some("it is the last use of code that stays"),
            id if self.settled.contains(&id) || self.is_stopped => None,
            _ => candidates::why_still_referenced(repair),
        };
        let repairs = candidates.repairs.iter();
        let unchosen = repairs.filter_map(|repair| Some((repair.target.clone(), why(repair)?)));
        for (target, reason) in unchosen.chain(candidates.left.iter().cloned()) {
            self.outcome.left.entry(reason).or_default().push(target);
        }
    }

    fn reformat(&mut self) -> Result<()> {
        let formatted = self.host.reformat(&self.outcome.patch)?;
        if formatted.0.is_empty() {
            return Ok(());
        }
        match journal::apply(self.root, &formatted).and_then(|()| self.host.build()) {
            Ok(Built::Passed(_)) => {
                journal::keep(self.root).map(|()| self.outcome.patch.then(formatted))
            }
            other => journal::undo(self.root, &formatted).and(other.map(drop)),
        }
    }
}

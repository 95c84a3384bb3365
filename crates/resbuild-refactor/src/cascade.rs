//! The rounds: choose, apply, build, and keep or take back.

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
use crate::repair::Repair;
use crate::repair::RepairTarget;
use crate::round::Round;
use crate::state::{Fault, FaultKind, State};
use crate::verify::Verifier;

/// In how many rounds one repair may come up again before it is taken to go round in circles.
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

pub struct Cascade<'c> {
    host: &'c mut dyn FixHost,
    reviewer: &'c mut dyn Reviewer,
    root: &'c Utf8Path,
    outcome: Outcome,
    /// `None` for a plain yes.
    approved: FxHashMap<Id, Option<Mark>>,
    /// Declined, failed or done for good.
    settled: FxHashSet<Id>,
    bisector: Bisector,
    repeats: FxHashMap<Id, usize>,
    verifier: Verifier,
    /// The rewrites that change the JavaScript, each with how.
    unproven: FxHashMap<Id, Diagnostic>,
    /// Those of them that the user wants all the same.
    insisted: FxHashSet<Id>,
    is_stopped: bool,
}

impl<'c> Cascade<'c> {
    /// Goes on until no repair is left. `candidates` is of the project as it is now.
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
        let (outcome, approved, settled, bisector, repeats, verifier, unproven, insisted) =
            Default::default();
        let cascade = Cascade {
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
            insisted,
            is_stopped: false,
        };
        cascade.run_rounds(State::first(candidates)?)
    }

    fn run_rounds(mut self, mut state: State) -> Result<Outcome> {
        loop {
            let State { candidates, loads, .. } = &state;
            let marked = self.marked(candidates)?;
            let is_failing = |it: &&Repair| self.bisector.holds(&it.id);
            let failing: Vec<_> = candidates.repairs.iter().filter(is_failing).collect();
            let mut round = Round::plan(
                candidates,
                loads,
                self.offered(&candidates.repairs, &marked),
                &failing,
            );
            if !self.approve(&round)? || round.repairs.is_empty() && self.bisector.release_some() {
                continue;
            }
            if round.repairs.is_empty() {
                let Some(rewrite) = self.insisted_on(candidates)? else {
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
        let is_free = |id: Id| !self.settled.contains(&id) && !self.bisector.holds(&id);
        let wanted = repairs.iter().filter(is_wanted).chain(marked);
        wanted.filter(|repair| is_free(repair.id)).collect()
    }

    /// Asks about each repair, users before what they use. Returns whether the round stands.
    fn approve(&mut self, round: &Round) -> Result<bool> {
        let (known, mut open): (Vec<&Repair>, Vec<_>) =
            round.repairs.iter().partition(|it| self.approved.contains_key(&it.id));
        let mut cuts = Cuts::of(known);
        while !open.is_empty() {
            let mut ready: Vec<_> =
                open.extract_if(.., |it| cuts.hold_all(&it.references)).collect();
            if ready.is_empty() {
                ready.push(open.remove(0));
            }
            for repair in ready {
                let id = repair.id;
                match self
                    .reviewer
                    .ask(repair, &|| Ok(round.patch_of(repair)?.unified_diff(self.root)))?
                {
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

    /// The new state, unless the round had to be taken back.
    fn attempt(&mut self, round: &Round, before: &State) -> Result<Option<State>> {
        let (repairs, patch) = (&round.repairs[..], round.patch()?);
        let built = journal::apply(self.root, &patch).and_then(|()| self.host.build());
        let is_insisted = matches!(repairs, [only] if self.insisted.contains(&only.id));
        let verifier = Some(&self.verifier).filter(|_| !is_insisted);
        let faults = match built.and_then(|built| before.judge(built, repairs, verifier)) {
            Ok(Ok(after)) => return self.keep(repairs, patch).map(|()| Some(after)),
            Ok(Err(faults)) => journal::undo(self.root, &patch).map(|()| faults)?,
            Err(error) => return journal::undo(self.root, &patch).and(Err(error)),
        };
        self.reviewer.taken_back(&Vec::from_iter(faults.iter().map(|it| it.diagnostic.clone())));
        self.note_failure(repairs, &faults);
        Ok(None)
    }

    fn note_failure(&mut self, repairs: &[&Repair], faults: &[Fault]) {
        let (plain, unclear): (Vec<_>, Vec<_>) =
            faults.iter().partition(|it| it.culprit().is_some());
        for fault in plain {
            fault.culprit().into_iter().for_each(|culprit| self.give_up(culprit, fault));
        }
        // A fault that a repair just given up may have caused is not held against the others.
        let is_open =
            |fault: &&Fault| fault.suspects.iter().all(|it| !self.settled.contains(&it.id));
        let unclear: Vec<_> = unclear.into_iter().filter(is_open).collect();
        let groups: Vec<_> = unclear.iter().map(|fault| fault.suspects.clone()).collect();
        for (group, culprits) in self.bisector.note_failure(repairs, &groups) {
            self.give_up(culprits, unclear[group]);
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

    /// The next rewrite that was not shown to mean the same, and that the user wants all the same.
    fn insisted_on<'r>(&mut self, candidates: &'r Candidates) -> Result<Option<&'r Repair>> {
        for repair in &candidates.repairs {
            let Some(difference) = self.unproven.remove(&repair.id) else { continue };
            let diff = Patch::of(&[repair], &[], &candidates.texts)?.unified_diff(self.root);
            if !self.is_stopped && self.reviewer.insists(repair, &difference, &diff) {
                self.settled.remove(&repair.id);
                self.insisted.insert(repair.id);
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
        for (id, repair) in repairs.iter().map(|it| (it.id, it)).collect::<FxHashMap<_, _>>() {
            let repeats = self.repeats.entry(id).or_default();
            *repeats += 1;
            // An annotation that did not settle its finding will not do so the second time.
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
            _ => candidates::why_still_named(repair),
        };
        let unchosen =
            candidates.repairs.iter().filter_map(|it| Some((it.target.clone(), why(it)?)));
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

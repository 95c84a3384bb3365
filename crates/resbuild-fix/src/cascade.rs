//! The rounds: choose, apply, build, and keep or take back.

use std::collections::BTreeMap;

use camino::Utf8Path;
use resbuild_analysis::{Claim, Repair, Subject};
use resbuild_engine::{Diagnostic, Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::change::Changes;
use crate::cuts::Cuts;
use crate::journal;
use crate::round::Round;
use crate::state::{Fault, FaultKind, State};
use crate::survey::{self, Mark, Survey};
use crate::suspects::{Id, Suspects, id};
use crate::verify::Verifier;

/// In how many rounds one repair may come up again before it is taken to go round in circles.
const MAX_REPEATS: usize = 20;
const LOSES_EFFECTS: &str = "it is the last use of a module that has effects when loaded";
const NOT_SHOWN_EQUAL: &str =
    "the rewrite is not shown to give equivalent JavaScript (without --all, you are asked)";

pub enum Built {
    Passed(Survey),
    Failed(Vec<Diagnostic>),
}

pub enum Answer {
    Yes,
    No,
    Mark(Mark),
    Stop,
}

/// The project being fixed, and its user.
pub trait Workbench {
    fn build(&mut self) -> Result<Built>;
    /// `changes` works out what the repair would do, for showing it.
    fn ask(&mut self, repair: &Repair, changes: &dyn Fn() -> Result<Changes>) -> Result<Answer>;
    /// Whether to apply a rewrite although it makes this difference to the JavaScript.
    fn insists(
        &mut self,
        repair: &Repair,
        difference: &Diagnostic,
        changes: &dyn Fn() -> Result<Changes>,
    ) -> Result<bool>;
    /// Told of the repairs of each round that is kept.
    fn applied(&mut self, repairs: &[&Repair]);
    /// Told why a round is taken back.
    fn taken_back(&mut self, errors: &[Diagnostic]);
    /// What the formatter would change in those of the edited files that were formatted before.
    fn reformat(&mut self, edited: &Changes) -> Result<Changes>;
}

#[derive(Default)]
pub struct Outcome {
    pub changes: Changes,
    pub applied: usize,
    pub rounds: usize,
    /// The repairs that did not compile, each with the compiler's complaint.
    pub rolled_back: Vec<(Subject, Diagnostic)>,
    /// The repairs that changed the JavaScript by more than they claimed, each with what differed.
    pub changed_javascript: Vec<(Subject, Diagnostic)>,
    pub left: BTreeMap<&'static str, Vec<Subject>>,
}

pub struct Cascade<'c> {
    bench: &'c mut dyn Workbench,
    root: &'c Utf8Path,
    outcome: Outcome,
    /// `None` for a plain yes.
    approved: FxHashMap<Id, Option<Mark>>,
    /// Declined, failed or done for good.
    settled: FxHashSet<Id>,
    suspects: Suspects,
    repeats: FxHashMap<Id, usize>,
    verifier: Verifier,
    /// The rewrites that change the JavaScript, each with how.
    unproven: FxHashMap<Id, Diagnostic>,
    /// Those of them that the user wants all the same.
    insisted: FxHashSet<Id>,
    is_stopped: bool,
}

impl<'c> Cascade<'c> {
    /// Goes on until no repair is left. `survey` is of the project as it is now.
    pub fn run(
        bench: &'c mut dyn Workbench,
        root: &'c Utf8Path,
        survey: Survey,
    ) -> Result<Outcome> {
        let _lock = journal::lock(root)?.ok_or_else(|| {
            Error::new(format!("another `resbuild fix` is at work in {root}"))
                .with_help("wait for it to end")
        })?;
        let (outcome, approved, settled, suspects, repeats, verifier, unproven, insisted) =
            Default::default();
        let cascade = Cascade {
            bench,
            root,
            outcome,
            approved,
            settled,
            suspects,
            repeats,
            verifier,
            unproven,
            insisted,
            is_stopped: false,
        };
        cascade.go_on(State::first(survey)?)
    }

    fn go_on(mut self, mut state: State) -> Result<Outcome> {
        loop {
            let State { survey, loads, .. } = &state;
            let marked = self.marked(&survey.repairs)?;
            let is_failing = |it: &&Repair| self.suspects.holds(&id(it));
            let failing: Vec<_> = survey.repairs.iter().filter(is_failing).collect();
            let mut round =
                Round::plan(survey, loads, self.offered(&survey.repairs, &marked), &failing);
            if !self.approve(&round)? || round.repairs.is_empty() && self.suspects.release_some() {
                continue;
            }
            if round.repairs.is_empty() {
                let Some(rewrite) = self.insisted_on(&survey.repairs)? else {
                    self.note_left(survey, &round);
                    self.reformat()?;
                    return Ok(self.outcome);
                };
                round.repairs.push(rewrite);
            }
            state = self.attempt(&round, &state)?.unwrap_or(state);
        }
    }

    /// The repairs that the user wants as annotations.
    fn marked(&mut self, repairs: &[Repair]) -> Result<Vec<Repair>> {
        let (mut marked, mut texts) = (Vec::new(), survey::Texts::default());
        for repair in repairs {
            if let Some(Some(mark)) = self.approved.get(&id(repair)) {
                marked.extend(survey::marked(&repair.findings, *mark, &mut texts)?);
            }
        }
        self.approved.extend(marked.iter().map(|repair| (id(repair), None)));
        Ok(marked)
    }

    fn offered<'r>(&self, repairs: &'r [Repair], marked: &'r [Repair]) -> Vec<&'r Repair> {
        let is_wanted = |repair: &&Repair| match self.approved.get(&id(repair)) {
            Some(mark) => mark.is_none(),
            None => !self.is_stopped,
        };
        let is_free = |id: Id| !self.settled.contains(&id) && !self.suspects.holds(&id);
        let wanted = repairs.iter().filter(is_wanted).chain(marked);
        wanted.filter(|repair| is_free(id(repair))).collect()
    }

    /// Asks about each repair, users before what they use. Returns whether the round stands.
    fn approve(&mut self, round: &Round) -> Result<bool> {
        let (known, mut open): (Vec<&Repair>, Vec<_>) =
            round.repairs.iter().partition(|it| self.approved.contains_key(&id(it)));
        let mut cuts = Cuts::of(known);
        while !open.is_empty() {
            let mut ready: Vec<_> =
                open.extract_if(.., |it| cuts.hold_all(&it.once_gone)).collect();
            if ready.is_empty() {
                ready.push(open.remove(0));
            }
            for repair in ready {
                let id = id(repair);
                match self.bench.ask(repair, &|| round.changes_of(repair))? {
                    Answer::Yes => {
                        self.approved.insert(id, None);
                        cuts.add(&repair.splices);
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
        let (repairs, changes) = (&round.repairs[..], round.changes()?);
        let built = journal::apply(self.root, &changes).and_then(|()| self.bench.build());
        let is_insisted = matches!(repairs, [only] if self.insisted.contains(&id(only)));
        let verifier = Some(&self.verifier).filter(|_| !is_insisted);
        let faults = match built.and_then(|built| before.judge(built, repairs, verifier)) {
            Ok(Ok(after)) => return self.keep(repairs, changes).map(|()| Some(after)),
            Ok(Err(faults)) => journal::undo(self.root, &changes).map(|()| faults)?,
            Err(error) => return journal::undo(self.root, &changes).and(Err(error)),
        };
        self.bench.taken_back(&Vec::from_iter(faults.iter().map(|it| it.diagnostic.clone())));
        self.accuse(repairs, &faults);
        Ok(None)
    }

    fn accuse(&mut self, repairs: &[&Repair], faults: &[Fault]) {
        let (plain, unclear): (Vec<_>, Vec<_>) =
            faults.iter().partition(|it| it.culprit().is_some());
        for fault in plain {
            fault.culprit().into_iter().for_each(|culprit| self.give_up(culprit, fault));
        }
        // A fault that a repair just given up may have caused is not held against the others.
        let is_open =
            |fault: &&Fault| fault.suspects.iter().all(|it| !self.settled.contains(&id(it)));
        let unclear: Vec<_> = unclear.into_iter().filter(is_open).collect();
        let groups: Vec<_> = unclear.iter().map(|fault| fault.suspects.clone()).collect();
        for (group, guilty) in self.suspects.accuse(repairs, &groups) {
            self.give_up(guilty, unclear[group]);
        }
    }

    fn give_up(&mut self, repair: &Repair, fault: &Fault) {
        self.suspects.convict(id(repair));
        if !self.settled.insert(id(repair)) {
            return;
        }
        let (subject, diagnostic) = (repair.subject.clone(), fault.diagnostic.clone());
        match (fault.kind, &repair.claim) {
            (FaultKind::Compilation, _) => self.outcome.rolled_back.push((subject, diagnostic)),
            (FaultKind::Loading, _) => self.leave(subject, LOSES_EFFECTS),
            (FaultKind::JavaScript, Claim::Rewrite) => {
                _ = self.unproven.insert(id(repair), diagnostic)
            }
            (FaultKind::JavaScript, _) => {
                self.outcome.changed_javascript.push((subject, diagnostic))
            }
        }
    }

    fn leave(&mut self, subject: Subject, reason: &'static str) {
        self.outcome.left.entry(reason).or_default().push(subject);
    }

    /// The next rewrite that was not shown to mean the same, and that the user wants all the same.
    fn insisted_on<'r>(&mut self, repairs: &'r [Repair]) -> Result<Option<&'r Repair>> {
        for repair in repairs {
            let Some(difference) = self.unproven.remove(&id(repair)) else { continue };
            let changes = || Changes::of([repair], []);
            if !self.is_stopped && self.bench.insists(repair, &difference, &changes)? {
                self.settled.remove(&id(repair));
                self.insisted.insert(id(repair));
                return Ok(Some(repair));
            }
            self.leave(repair.subject.clone(), NOT_SHOWN_EQUAL);
        }
        Ok(None)
    }

    fn keep(&mut self, repairs: &[&Repair], changes: Changes) -> Result<()> {
        journal::keep(self.root)?;
        self.bench.applied(repairs);
        self.suspects.acquit();
        self.outcome.changes.then(changes);
        self.outcome.applied += repairs.len();
        self.outcome.rounds += 1;
        for (id, repair) in repairs.iter().map(|it| (id(it), it)).collect::<FxHashMap<_, _>>() {
            let repeats = self.repeats.entry(id).or_default();
            *repeats += 1;
            // An annotation that did not settle its finding will not do so the second time.
            let only_inserts = repair.deleted_files.is_empty()
                && repair.splices.iter().all(|it| it.bytes.is_empty());
            if only_inserts || *repeats >= MAX_REPEATS {
                self.settled.insert(id);
            }
        }
        Ok(())
    }

    fn note_left(&mut self, survey: &Survey, last: &Round) {
        let [loaders, last_users] = [&last.loaders, &last.last_users]
            .map(|all| all.iter().map(|it| id(it)).collect::<FxHashSet<_>>());
        let why = |repair: &Repair| match id(repair) {
            id if loaders.contains(&id) => Some(LOSES_EFFECTS),
            id if last_users.contains(&id) => Some("it is the last use of code that stays"),
            id if self.settled.contains(&id) || self.is_stopped => None,
            _ => survey::why_still_named(repair),
        };
        let unchosen = survey.repairs.iter().filter_map(|it| Some((it.subject.clone(), why(it)?)));
        for (subject, reason) in unchosen.chain(survey.left.iter().cloned()) {
            self.outcome.left.entry(reason).or_default().push(subject);
        }
    }

    fn reformat(&mut self) -> Result<()> {
        let formatted = self.bench.reformat(&self.outcome.changes)?;
        if formatted.0.is_empty() {
            return Ok(());
        }
        match journal::apply(self.root, &formatted).and_then(|()| self.bench.build()) {
            Ok(Built::Passed(_)) => {
                journal::keep(self.root).map(|()| self.outcome.changes.then(formatted))
            }
            other => journal::undo(self.root, &formatted).and(other.map(drop)),
        }
    }
}

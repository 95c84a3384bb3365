//! The rounds: choose, apply, build, and keep or take back.

use std::collections::BTreeMap;

use camino::Utf8Path;
use resbuild_analysis::{Repair, Subject};
use resbuild_engine::{Diagnostic, Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::change::Changes;
use crate::cuts::Cuts;
use crate::round::Round;
use crate::survey::{self, Mark, Survey};
use crate::suspects::{Id, Suspects, id};
use crate::{blame, journal};

/// In how many rounds one repair may come up again before it is taken to go round in circles.
const MAX_REPEATS: usize = 20;
const LOSES_EFFECTS: &str = "it is the last use of a module that has effects when loaded";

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
    is_stopped: bool,
}

impl<'c> Cascade<'c> {
    /// Goes on until no repair is left. `survey` is of the project as it is now.
    pub fn run(
        bench: &'c mut dyn Workbench,
        root: &'c Utf8Path,
        mut survey: Survey,
    ) -> Result<Outcome> {
        let _lock = journal::lock(root)?.ok_or_else(|| {
            Error::new(format!("another `resbuild fix` is at work in {root}"))
                .with_help("wait for it to end")
        })?;
        let (outcome, approved, settled, suspects, repeats) = Default::default();
        let mut cascade = Cascade {
            bench,
            root,
            outcome,
            approved,
            settled,
            suspects,
            repeats,
            is_stopped: false,
        };
        loop {
            let marked = cascade.marked(&survey.repairs)?;
            let is_failing = |it: &&Repair| cascade.suspects.holds(&id(it));
            let failing: Vec<_> = survey.repairs.iter().filter(is_failing).collect();
            let round = Round::plan(&survey, cascade.offered(&survey.repairs, &marked), &failing);
            if !cascade.approve(&round)? {
                continue;
            }
            if !round.repairs.is_empty() {
                survey = cascade.attempt(&round, &survey)?.unwrap_or(survey);
            } else if !cascade.suspects.release_some() {
                cascade.note_left(&survey, &round);
                cascade.reformat()?;
                return Ok(cascade.outcome);
            }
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

    /// The new survey, unless the round had to be taken back.
    fn attempt(&mut self, round: &Round, before: &Survey) -> Result<Option<Survey>> {
        let (repairs, changes) = (&round.repairs[..], round.changes()?);
        let built = journal::apply(self.root, &changes).and_then(|()| self.bench.build());
        let disturbed = match &built {
            Ok(Built::Passed(after)) => before.loads.disturbed(&after.loads),
            _ => Vec::new(),
        };
        let built = match built {
            Ok(Built::Passed(after)) if disturbed.is_empty() => {
                return self.keep(repairs, changes).map(|()| Some(after));
            }
            other => journal::undo(self.root, &changes).and(other)?,
        };
        let (errors, groups): (_, Vec<_>) = match built {
            Built::Passed(_) => {
                let note = |file| Diagnostic::warning(format!("{file} would load other modules"));
                let notes: Vec<_> = disturbed.iter().map(|it| note(it.source)).collect();
                self.bench.taken_back(&notes);
                (
                    Vec::new(),
                    disturbed.iter().map(|it| blame::for_disturbance(repairs, it)).collect(),
                )
            }
            Built::Failed(errors) => {
                self.bench.taken_back(&errors);
                let groups = errors.iter().map(|it| blame::for_error(repairs, it)).collect();
                (errors, groups)
            }
        };
        for (group, guilty) in self.suspects.accuse(repairs, &groups) {
            self.settled.insert(id(guilty));
            match errors.get(group) {
                Some(error) => {
                    self.outcome.rolled_back.push((guilty.subject.clone(), error.clone()))
                }
                None => {
                    self.outcome.left.entry(LOSES_EFFECTS).or_default().push(guilty.subject.clone())
                }
            }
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

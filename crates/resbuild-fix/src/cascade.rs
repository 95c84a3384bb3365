//! The rounds: choose, apply, build, and keep or take back.

use std::collections::BTreeMap;

use camino::Utf8Path;
use resbuild_analysis::{Repair, Subject};
use resbuild_engine::{Diagnostic, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::change::{self, Changes};
use crate::survey::{self, Mark, Survey};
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
    fn ask(&mut self, repair: &Repair) -> Result<Answer>;
    /// Told of the repairs of each round that is kept.
    fn applied(&mut self, repairs: &[&Repair]);
    /// `after` as the formatter would have it, if `before` is formatted.
    fn reformat(&mut self, file: &Utf8Path, before: &str, after: &str) -> Result<Option<String>>;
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

type Id = (String, &'static str, String);

fn id(subject: &Subject) -> Id {
    (subject.package.clone(), subject.rule, subject.name.clone())
}

pub struct Cascade<'c> {
    bench: &'c mut dyn Workbench,
    root: &'c Utf8Path,
    outcome: Outcome,
    /// `None` for a plain yes.
    approved: FxHashMap<Id, Option<Mark>>,
    /// Declined, failed or done for good.
    settled: FxHashSet<Id>,
    /// Kept out of the next rounds, to find which half of a set of suspects is at fault.
    held: FxHashSet<Id>,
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
        let (outcome, approved, settled, held, repeats) = Default::default();
        let mut cascade =
            Cascade { bench, root, outcome, approved, settled, held, repeats, is_stopped: false };
        loop {
            let chosen = cascade.choose(&survey.repairs)?;
            if !chosen.is_empty() {
                survey =
                    cascade.attempt(&chosen.iter().collect::<Vec<_>>(), &survey)?.unwrap_or(survey);
            } else if std::mem::take(&mut cascade.held).is_empty() {
                break;
            }
        }
        cascade.reformat()?;
        for (subject, reason) in survey.left {
            cascade.outcome.left.entry(reason).or_default().push(subject);
        }
        Ok(cascade.outcome)
    }

    fn choose(&mut self, repairs: &[Repair]) -> Result<Vec<Repair>> {
        let mut chosen: Vec<Repair> = Vec::new();
        for comes_last in [false, true] {
            for repair in repairs.iter().filter(|it| it.comes_last == comes_last) {
                let id = id(&repair.subject);
                if !self.settled.contains(&id)
                    && !self.held.contains(&id)
                    && !chosen.iter().any(|other| change::collide(repair, other))
                    && let Some(repair) = self.approve(repair, id)?
                {
                    chosen.push(repair);
                }
            }
            if !chosen.is_empty() {
                break;
            }
        }
        Ok(chosen)
    }

    /// The repair as the user wants it, if at all.
    fn approve(&mut self, repair: &Repair, id: Id) -> Result<Option<Repair>> {
        if !self.approved.contains_key(&id) && !self.is_stopped {
            match self.bench.ask(repair)? {
                Answer::Yes => drop(self.approved.insert(id.clone(), None)),
                Answer::Mark(mark) => drop(self.approved.insert(id.clone(), Some(mark))),
                Answer::No => drop(self.settled.insert(id.clone())),
                Answer::Stop => self.is_stopped = true,
            }
        }
        match self.approved.get(&id) {
            Some(Some(mark)) => {
                survey::marked(&repair.findings, *mark, &mut survey::Texts::default())
            }
            Some(None) => Ok(Some(repair.clone())),
            None => Ok(None),
        }
    }

    /// The new survey, unless the round had to be taken back.
    fn attempt(&mut self, repairs: &[&Repair], before: &Survey) -> Result<Option<Survey>> {
        let changes = Changes::of(repairs.iter().copied())?;
        let built = journal::apply(self.root, &changes).and_then(|()| self.bench.build());
        let built = match built {
            Ok(Built::Passed(after)) if before.loads.disturbed(&after.loads).is_empty() => {
                return self.keep(repairs, changes).map(|()| Some(after));
            }
            other => journal::undo(self.root, &changes).and(other)?,
        };
        match built {
            Built::Passed(after) => {
                for (source, lost) in before.loads.disturbed(&after.loads) {
                    let (suspects, is_sure) = blame::for_lost_imports(repairs, source, &lost);
                    let guilty = self.narrow(suspects, is_sure);
                    self.outcome.left.entry(LOSES_EFFECTS).or_default().extend(guilty);
                }
            }
            Built::Failed(errors) => {
                for error in errors {
                    let guilty = self.narrow(blame::for_error(repairs, &error), false);
                    self.outcome
                        .rolled_back
                        .extend(guilty.into_iter().map(|it| (it, error.clone())));
                }
            }
        }
        Ok(None)
    }

    fn keep(&mut self, repairs: &[&Repair], changes: Changes) -> Result<()> {
        journal::keep(self.root)?;
        self.bench.applied(repairs);
        self.outcome.changes.then(changes);
        self.outcome.applied += repairs.len();
        self.outcome.rounds += 1;
        for repair in repairs {
            let repeats = self.repeats.entry(id(&repair.subject)).or_default();
            *repeats += 1;
            // An annotation that did not settle its finding will not do so the second time.
            let only_inserts = repair.deleted_files.is_empty()
                && repair.splices.iter().all(|it| it.bytes.is_empty());
            if only_inserts || *repeats >= MAX_REPEATS {
                self.settled.insert(id(&repair.subject));
            }
        }
        Ok(())
    }

    /// Gives up on the suspects if they are known to be at fault, or else holds half of them back.
    fn narrow(&mut self, suspects: Vec<&Repair>, is_sure: bool) -> Vec<Subject> {
        let mut subjects: Vec<_> = suspects.into_iter().map(|it| &it.subject).collect();
        subjects.sort_by_key(|it| id(it));
        subjects.dedup_by_key(|it| id(it));
        if is_sure || subjects.len() == 1 {
            return subjects
                .into_iter()
                .filter(|it| self.settled.insert(id(it)))
                .cloned()
                .collect();
        }
        self.held.extend(subjects[subjects.len() / 2..].iter().map(|it| id(it)));
        Vec::new()
    }

    fn reformat(&mut self) -> Result<()> {
        let mut formatted = Changes::default();
        for (file, change) in &self.outcome.changes.0 {
            if let Some(after) = &change.after
                && let Some(text) =
                    self.bench.reformat(file, &change.before, after)?.filter(|it| it != after)
            {
                formatted.0.insert(
                    file.clone(),
                    change::Change { before: after.as_str().into(), after: Some(text) },
                );
            }
        }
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

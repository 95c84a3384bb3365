//! One project and its series of edits.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;

use anyhow::Result;
use fastrand::Rng;
use resbuild_testkit::Project;
use similar::TextDiff;

use super::Args;
use super::observation::Observation;

/// With the cache on, every so many edits are built in a new checkout first, which fills the cache
/// from another path; and every so many start from a cleaned project.
const CHECKOUT_EVERY: usize = 3;
const CLEAN_EVERY: usize = 7;

/// Text by path.
pub type Files = BTreeMap<String, String>;

/// Sources that can edit themselves.
pub trait EditableSources: Clone {
    fn files(&self) -> Files;
    /// Makes one random edit, which may change nothing, and names it.
    fn edit(&mut self, rng: &mut Rng) -> &'static str;
    /// Takes out the errors that were put in on purpose, and keeps the other edits.
    fn mend(&mut self);
}

pub enum Outcome {
    Equal(Tally),
    Different { edits: usize, report: String },
}

#[derive(Default)]
pub struct Tally {
    edits: usize,
    failing_builds: usize,
    compiled: usize,
    restored: usize,
    sources: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.edits += other.edits;
        self.failing_builds += other.failing_builds;
        self.compiled += other.compiled;
        self.restored += other.restored;
        self.sources += other.sources;
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally { edits, failing_builds, compiled, restored, sources } = self;
        write!(f, "{edits} edits, {failing_builds} of which left an error; ")?;
        write!(f, "{compiled} of {sources} files recompiled, {restored} restored")
    }
}

pub fn run(
    project: &Project,
    mut sources: impl EditableSources,
    args: &Args,
    mut rng: Rng,
) -> Result<Outcome> {
    let mut from_scratch: HashMap<Files, Observation> = HashMap::new();
    let (mut tally, mut history, mut on_disk) = (Tally::default(), String::new(), Files::new());
    let (mut compiling_states, mut compiles) = (Vec::new(), true);
    // Step 0 is the first build.
    for step in 0..=args.edits {
        let name = match step {
            0 => "start",
            _ => advance(&mut sources, compiles, &compiling_states, args.cache, &mut rng),
        };
        let files = sources.files();
        let change = apply(project, &on_disk, &files);
        history += &format!("# {step}: {name}\n{change}");
        on_disk = files;
        let official = Observation::official(project, &on_disk)?;
        compiles = official.builds();
        compiling_states.extend(compiles.then(|| sources.clone()));
        if args.prepare {
            continue;
        }

        let analyzes = step.is_multiple_of(args.analyze_every.get());
        let is_due = |every| args.cache && step.is_multiple_of(every);
        let checkout =
            is_due(CHECKOUT_EVERY).then(|| Observation::incremental(&project.checkout(), analyzes));
        if is_due(CLEAN_EVERY) {
            project.resbuild(&["clean"]);
        }
        let actual = Observation::incremental(project, analyzes);
        if args.verbose {
            println!("{step}: {name}; compiled {:?}", actual.compiled);
        }
        let own = analyzes.then(|| from_scratch.entry(on_disk.clone()));
        let own = own.map(|own| &*own.or_insert_with(|| Observation::from_scratch(project)));
        let in_checkout = checkout.and_then(|seen| seen.compare(&official, own));
        let in_checkout = in_checkout.map(|difference| format!("in a new checkout, {difference}"));
        if let Some(difference) = actual.compare(&official, own).or(in_checkout) {
            let change = if step == 0 { "" } else { &change };
            let kept = keep(project, &history)?;
            let report = format!("after edit {step} ({name})\n{change}\n{difference}\n{kept}");
            return Ok(Outcome::Different { edits: step, report });
        }
        if step > 0 {
            let source_count = on_disk.keys().filter(|path| path.contains(".res")).count();
            let (failing_builds, compiled) = (usize::from(!compiles), actual.compiled.len());
            tally += Tally {
                edits: 1,
                failing_builds,
                compiled,
                restored: actual.restored,
                sources: source_count,
            };
        }
    }
    if !args.prepare
        && let Some(difference) = audit(project)
    {
        let report = format!("after the last edit, {difference}\n{}", keep(project, &history)?);
        return Ok(Outcome::Different { edits: args.edits, report });
    }
    Ok(Outcome::Equal(tally))
}

/// Has resbuild compare its ledger and its cache with what the compiler gives.
fn audit(project: &Project) -> Option<String> {
    let run = project.resbuild(&["build", "--no-analyze", "--rebuild", "all"]);
    run.stderr.contains("came out different").then(|| run.to_string())
}

/// Stores the history beside the project, and says where both are.
fn keep(project: &Project, history: &str) -> Result<String> {
    let log = project.root().with_file_name("edits.diff");
    fs_err::write(&log, history)?;
    Ok(format!(
        "The project is kept in {}, its edits in {}.",
        project.root().display(),
        log.display()
    ))
}

/// Changes at least one file. A broken project is soon mended, so that most builds get far.
fn advance<S: EditableSources>(
    sources: &mut S,
    compiles: bool,
    compiling_states: &[S],
    goes_back_often: bool,
    rng: &mut Rng,
) -> &'static str {
    let before = sources.files();
    loop {
        let name = match (compiles, rng.u8(..30), compiling_states.last()) {
            (false, 0..18, _) => {
                sources.mend();
                "mend"
            }
            (false, 18..27, Some(last)) => {
                *sources = last.clone();
                "undo"
            }
            (true, roll @ 0..8, Some(_)) if roll == 0 || goes_back_often => {
                *sources = compiling_states[rng.usize(..compiling_states.len())].clone();
                "go back to an earlier state"
            }
            _ => sources.edit(rng),
        };
        if sources.files() != before {
            return name;
        }
    }
}

/// Writes what differs, and returns it as a diff.
fn apply(project: &Project, old: &Files, new: &Files) -> String {
    let mut diff = String::new();
    let paths: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    for path in paths.into_iter().filter(|path| old.get(*path) != new.get(*path)) {
        match new.get(path) {
            Some(text) => project.write(path, text),
            None => project.remove(path),
        }
        let [before, after] = [old, new].map(|files| files.get(path).map_or("", String::as_str));
        let lines = TextDiff::from_lines(before, after);
        diff += &lines.unified_diff().context_radius(0).header(path, path).to_string();
    }
    diff
}

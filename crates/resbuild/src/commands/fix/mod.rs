//! `resbuild fix`.

mod bench;
mod guards;
mod unimported;

use std::io::Write as _;
use std::sync::Arc;

use camino::Utf8Path;
use resbuild_analysis::{REMOVAL_RULES, Rule, Subject};
use resbuild_engine::{Diagnostic, Error, Result};
use resbuild_fix::{Built, Cascade, Outcome, Policy, Rehearsal, Workbench as _, vcs};
use resbuild_project::{Project, Selection};

use crate::analysis;
use crate::cli::{BuildArguments, FixArguments};
use crate::exit::{self, Exit};
use crate::session::{self, Session};
use crate::terminal::{FAINT, GOOD, Terminal, Verbosity, count};
use bench::Bench;

/// How many names are given for each reason to leave code, without `-v`.
const EXAMPLES: usize = 3;

pub fn run(arguments: &FixArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let asked =
        Project::load(&resbuild_project::find_root(&arguments.dir)?, &Selection::default())?;
    let member = asked.package_at(&asked.root).filter(|it| it.used_outside_build);
    let whole =
        member.map(|_| Project::load(&asked.workspace, &Selection::default())).transpose()?;
    let project = whole.as_ref().unwrap_or(&asked);
    let policy = policy(arguments, project, member.map(|it| &it.name))?;
    if !arguments.dry_run {
        session::recover_from_fix(project, terminal)?;
        vcs::ensure_committed(&project.workspace, arguments.allow_dirty, arguments.allow_no_vcs)?;
    }
    guards::ensure_none(guards::faults(project)?, terminal)?;
    let js_roots = analysis::js_roots(&analysis::settings_in_force(project)?);
    let rehearsal = arguments.dry_run.then(|| Rehearsal::of(project, &js_roots)).transpose()?;
    let place =
        |path: &Utf8Path| rehearsal.as_ref().map_or(path.to_owned(), |it| it.counterpart(path));
    let workspace = place(&project.workspace);
    let session = Session::new(&place(&project.root), &arguments.work, terminal)?;
    exit::stop_on_signal(session.engine.processes.clone(), || {});

    let mut bench = Bench::new(session, arguments, policy, &workspace);
    let survey = match bench.build()? {
        Built::Passed(survey) => survey,
        Built::Failed(errors) => {
            terminal.diagnostics(&errors);
            terminal.diagnostic(&Diagnostic::error("the build fails, so nothing was fixed"));
            return Ok(Exit::Errors);
        }
    };
    let outcome = Cascade::run(&mut bench, &workspace, survey)?;
    if arguments.dry_run {
        terminal.data(outcome.changes.unified_diff(&workspace).as_bytes());
    } else {
        // The last round may have been taken back, and editors read the log of a whole build.
        let build = BuildArguments { no_analyze: true, ..BuildArguments::default() };
        bench.session.turn(&build, |_, _, _| Ok(Exit::Success))?;
    }
    for package in project.packages.iter().filter(|it| analysis::may_be_published(project, it)) {
        terminal.status(&format!(
            "Left the exports of {}, as it could be published. If it is no library, set \
             `library = false` under [analysis] in resbuild.toml",
            package.name
        ));
    }
    bench.entry_points.report(&workspace, terminal);
    report(&outcome, arguments.dry_run, terminal);
    Ok(Exit::Success)
}

fn policy(arguments: &FixArguments, project: &Project, member: Option<&String>) -> Result<Policy> {
    let rules: Vec<_> = REMOVAL_RULES.into_iter().chain(Rule::all().map(Rule::name)).collect();
    let packages: Vec<_> =
        project.packages.iter().filter(|it| it.local).map(|it| it.name.as_str()).collect();
    for (noun, given, known) in
        [("rule", &arguments.rule, rules), ("local package", &arguments.package, packages)]
    {
        if let Some(unknown) = given.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(Error::new(format!("there is no {noun} named `{unknown}` to fix"))
                .with_help(format!("choose from {}", known.join(", "))));
        }
    }
    let packages = if arguments.package.is_empty() {
        member.into_iter().cloned().collect()
    } else {
        arguments.package.clone()
    };
    Ok(Policy { rules: arguments.rule.clone(), packages, mark: arguments.mark })
}

/// The first letter of the user's answer, or a space. `None` once there is no more input.
fn prompt(question: &str) -> Option<char> {
    let _ = write!(anstream::stderr(), "{question}: ");
    let mut line = String::new();
    let length = std::io::stdin().read_line(&mut line).unwrap_or(0);
    (length > 0).then(|| line.trim().to_lowercase().chars().next().unwrap_or(' '))
}

fn report(outcome: &Outcome, is_dry_run: bool, terminal: &Terminal) {
    let shown = if terminal.verbosity == Verbosity::Verbose { usize::MAX } else { EXAMPLES };
    for (reason, subjects) in &outcome.left {
        let mut names: Vec<_> =
            subjects.iter().take(shown).map(|it: &Subject| it.name.clone()).collect();
        names.extend(
            (subjects.len() > shown)
                .then(|| format!("and {} more (-v lists them)", subjects.len() - shown)),
        );
        terminal.status(&format!("Left, because {reason}: {}", names.join(", ")));
    }
    for (subject, error) in &outcome.rolled_back {
        terminal.status(&format!(
            "Rolled back, because it did not compile: {} {FAINT}({}){FAINT:#}",
            subject.name, subject.rule
        ));
        if terminal.verbosity == Verbosity::Verbose {
            terminal.diagnostic(error);
        }
    }
    for (subject, difference) in &outcome.changed_javascript {
        let file = difference.location.as_ref().map(|it| terminal.short(&it.file).to_string());
        terminal.status(&format!(
            "Rolled back, because it changed the JavaScript: {} {FAINT}({}){FAINT:#}\n  {}: {}",
            subject.name,
            subject.rule,
            file.unwrap_or_default(),
            difference.message
        ));
    }
    let (removed, added) = outcome.changes.line_counts();
    let (verb, fixes) = (
        if is_dry_run { "Would apply" } else { "Applied" },
        if outcome.applied == 1 { "fix" } else { "fixes" },
    );
    terminal.status(&match outcome.applied {
        0 => "Nothing was fixed".to_owned(),
        applied => format!(
            "{GOOD}{verb}{GOOD:#} {applied} {fixes} in {}: {} removed and {added} added in {}",
            count(outcome.rounds, "round"),
            count(removed, "line"),
            count(outcome.changes.0.len(), "file"),
        ),
    });
}

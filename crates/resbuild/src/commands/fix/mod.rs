//! `resbuild fix`.

mod prompt;

use std::sync::Arc;

use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Result};
use resbuild_refactor::{Outcome, Policy};
use resbuild_workspace::fix::{FixOptions, Fixed, Fixer, UnimportedModules};

use crate::cli::FixArguments;
use crate::exit::{self, Exit};
use crate::terminal::{FAINT, GOOD, Terminal, Verbosity, count};
use prompt::{Prompt, describe_exports};

/// How many names are given for each reason to leave code, without `-v`.
const EXAMPLES: usize = 3;
/// How many modules that nothing imports are listed, without `-v`.
const MAX_MODULES: usize = 10;

pub fn run(arguments: &FixArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let options = FixOptions {
        policy: Policy {
            rules: arguments.rule.clone(),
            packages: arguments.package.clone(),
            mark: arguments.mark,
        },
        is_dry_run: arguments.dry_run,
        adds_throws: arguments.throws,
        allows_dirty: arguments.allow_dirty,
        allows_no_vcs: arguments.allow_no_vcs,
    };
    let mut fixer =
        Fixer::new(&arguments.dir, options, arguments.work.options(), terminal.clone())?;
    exit::cancel_on_signal(&fixer.session);
    let (asks, ask_about_module) =
        (!arguments.all && !arguments.dry_run, prompt::about_modules(terminal));
    let unimported = match (arguments.unimported, asks) {
        (true, _) => UnimportedModules::Dead,
        (false, true) => UnimportedModules::Ask(&ask_about_module),
        (false, false) => UnimportedModules::EntryPoints,
    };
    let fixed = match fixer.run(unimported, &mut Prompt { terminal, asks })? {
        Ok(fixed) => fixed,
        Err(errors) => {
            terminal.diagnostics(&errors);
            terminal.diagnostic(&Diagnostic::error("the build fails, so nothing was fixed"));
            return Ok(Exit::Errors);
        }
    };
    if arguments.dry_run {
        terminal.data(fixed.outcome.patch.unified_diff(&fixer.workspace).as_bytes());
    }
    for package in &fixer.possible_libraries {
        terminal.status(&format!(
            "Left the exports of {package}, as it could be published. If it is no library, set \
             `library = false` under [analysis] in resbuild.toml"
        ));
    }
    report_entry_points(&fixed, &fixer.workspace, terminal);
    report(&fixed.outcome, arguments.dry_run, terminal);
    Ok(Exit::Success)
}

fn report_entry_points(
    Fixed { entry_points, .. }: &Fixed,
    workspace: &Utf8Path,
    terminal: &Terminal,
) {
    if entry_points.is_empty() {
        return;
    }
    let modules = count(entry_points.len(), "module");
    terminal.status(&format!("Left the exports of {modules} that nothing imports, tests aside:"));
    let shown = if terminal.verbosity == Verbosity::Verbose { usize::MAX } else { MAX_MODULES };
    for (file, exports) in entry_points.iter().take(shown) {
        let file = file.strip_prefix(workspace).unwrap_or(file);
        terminal.status(&format!("  {file}{}", describe_exports(exports)));
    }
    if let more @ 1.. = entry_points.len().saturating_sub(shown) {
        terminal.status(&format!("  and {more} more (-v lists them)"));
    }
    terminal.status(
        "  Add those that a host or a framework loads to `entry-points` under [analysis] in \
         resbuild.toml. Then --unimported takes the rest",
    );
}

fn report(outcome: &Outcome, is_dry_run: bool, terminal: &Terminal) {
    let shown = if terminal.verbosity == Verbosity::Verbose { usize::MAX } else { EXAMPLES };
    for (reason, targets) in &outcome.left {
        let mut names: Vec<_> = targets.iter().take(shown).map(|it| it.name.clone()).collect();
        names.extend(
            (targets.len() > shown)
                .then(|| format!("and {} more (-v lists them)", targets.len() - shown)),
        );
        terminal.status(&format!("Left, because {reason}: {}", names.join(", ")));
    }
    for (target, error) in &outcome.rolled_back {
        terminal.status(&format!(
            "Rolled back, because it did not compile: {} {FAINT}({}){FAINT:#}",
            target.name, target.rule
        ));
        if terminal.verbosity == Verbosity::Verbose {
            terminal.diagnostic(error);
        }
    }
    for (target, difference) in &outcome.changed_javascript {
        let file = difference.location.as_ref().map(|it| terminal.short(&it.file).to_string());
        terminal.status(&format!(
            "Rolled back, because it changed the JavaScript: {} {FAINT}({}){FAINT:#}\n  {}: {}",
            target.name,
            target.rule,
            file.unwrap_or_default(),
            difference.message
        ));
    }
    let (removed, added) = outcome.patch.line_counts();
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
            count(outcome.patch.0.len(), "file"),
        ),
    });
}

//! The text listing, and the hints below it.

use std::io::Write as _;

use resbuild_analysis::Finding;
use resbuild_analysis::rules::dead_code::DEAD_VALUE;
use resbuild_engine::Result;
use resbuild_project::Project;
use resbuild_workspace::LockedBuild;

use super::entries::{self, EntryKind};
use crate::terminal::{Terminal, count};

const MAX_HINTS: usize = 3;

pub fn print(findings: &[&Finding], lists_advice: bool, terminal: &Terminal) {
    let entries = entries::group(findings).into_iter();
    let (listed, advice): (Vec<_>, Vec<_>) =
        entries.partition(|entry| lists_advice || entry.kind != EntryKind::Advice);
    let mut stdout = anstream::stdout().lock();
    // A reader may stop reading.
    let _ =
        listed.iter().try_for_each(|it| writeln!(stdout, "{}", terminal.render(&it.diagnostic)));
    if !advice.is_empty() {
        terminal.status(&format!(
            "Left out {} of advice (--advice lists it)",
            count(advice.len(), "piece")
        ));
    }
}

pub fn hint_at_libraries(findings: &[&Finding], project: &Project, terminal: &Terminal) {
    for package in &project.packages {
        let is_dead = |it: &&Finding| it.package == package.name && it.is(&DEAD_VALUE);
        if findings.iter().any(is_dead) && resbuild_workspace::may_be_published(project, package) {
            terminal.status(&format!(
                "{} could be published. If others use its exports, set `library = true` under \
                 [analysis] in resbuild.toml, and otherwise `library = false`",
                package.name
            ));
        }
    }
}

/// A bundle names every module that went into it, and so hides their dead code.
pub fn hint_at_ignored_scripts(build: &mut LockedBuild, terminal: &Terminal) -> Result<()> {
    for (file, modules) in build.ignored_importers()?.into_iter().take(MAX_HINTS) {
        terminal.status(&format!(
            "{} keeps code in {} alive, though git ignores it. If it is a build's output, list it \
             in `js-ignore` under [analysis] in resbuild.toml",
            terminal.short(&file),
            count(modules, "module")
        ));
    }
    Ok(())
}

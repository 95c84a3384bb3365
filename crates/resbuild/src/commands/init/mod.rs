//! `resbuild init`.

mod scripts;
mod settings;

use std::collections::BTreeSet;
use std::sync::Arc;

use camino::Utf8PathBuf;
use resbuild_engine::{Error, Result, files};
use resbuild_input::{Analysis, Side};
use resbuild_project::Project;
use resbuild_refactor::removal::{self, Outlines};
use resbuild_refactor::{FilePatch, Patch};
use resbuild_workspace::{AnalysisOptions, LockedBuild, Report};

use super::analyze::{BASELINE, with_whole_program, write_baseline};
use crate::cli::InitArguments;
use crate::exit::Exit;
use crate::terminal::{Terminal, prompt};

pub fn run(arguments: &InitArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let (scope, mut baseline) = (&arguments.scope, None);
    let options =
        AnalysisOptions { analyses: [Analysis::DeadCode].into(), ..AnalysisOptions::default() };
    let exit = with_whole_program(scope, options, terminal, |build, report, asked| {
        let patch = plan(build, report, asked)?;
        let file = Some(asked.root.join(BASELINE)).filter(|file| !file.exists());
        terminal.data(patch.unified_diff(&asked.root).as_bytes());
        match &file {
            Some(_) => terminal.status(&format!("{BASELINE} will accept the present findings")),
            None if patch.0.is_empty() => terminal.status("There is nothing to change"),
            None => {}
        }
        if arguments.dry_run || patch.0.is_empty() && file.is_none() {
            return Ok(Exit::Success);
        }
        if !arguments.yes && prompt("Make these changes? [y]es, [n]o") != Some('y') {
            terminal.status("\nNothing was changed; --yes goes ahead without asking");
            return Ok(Exit::Success);
        }
        for (file, FilePatch { before, after }) in &patch.0 {
            if text_of(file)? != **before {
                return Err(Error::new(format!("{file} has changed meanwhile"))
                    .with_help("run `resbuild init` again"));
            }
            files::write(file, after.as_deref().unwrap_or(before).as_bytes())?;
        }
        baseline = file;
        Ok(Exit::Success)
    })?;
    let Some(file) = baseline else { return Ok(exit) };
    // The new settings change the findings.
    with_whole_program(scope, AnalysisOptions::default(), terminal, |_, report, _| {
        let certain = report.findings.iter().filter(|finding| finding.uncertain.is_none());
        write_baseline(&file, certain.collect(), terminal)?;
        terminal
            .status("In CI, `resbuild analyze --baseline --deny` now fails on new findings only");
        Ok(Exit::Success)
    })
}

fn plan(build: &mut LockedBuild, report: &Report, asked: &Project) -> Result<Patch> {
    let (entry_points, mut patch) = (entry_points(build, report)?, Patch::default());
    let mut edit = |file: Utf8PathBuf, change: &dyn Fn(&str) -> Result<String>| {
        let before = text_of(&file)?;
        let after = Some(change(&before)?).filter(|after| *after != before);
        patch
            .0
            .extend(after.is_some().then_some((file, FilePatch { before: before.into(), after })));
        Ok::<_, Error>(())
    };
    let project = build.context.project;
    let own = project.packages.iter().filter(|it| it.local && it.root.starts_with(&asked.root));
    for root in BTreeSet::from_iter(own.clone().map(|it| &it.root).chain([&asked.root])) {
        edit(root.join("package.json"), &|text| Ok(scripts::rewrite(text)))?;
    }
    for package in own {
        let is_own = |file: &&Utf8PathBuf| {
            project.module_of(file).is_some_and(|it| it.0.root == package.root)
        };
        let paths =
            entry_points.iter().filter(is_own).filter_map(|it| it.strip_prefix(&package.root).ok());
        let paths = Vec::from_iter(paths.map(|path| Vec::from_iter(path).join("/")));
        let file = package.root.join(resbuild_project::settings::FILE_NAME);
        edit(file.clone(), &|text| settings::complete(&file, text, project, package, &paths))?;
    }
    Ok(patch)
}

/// The sources that nothing imports, and that do something when they are run.
fn entry_points(build: &mut LockedBuild, report: &Report) -> Result<BTreeSet<Utf8PathBuf>> {
    let unimported = build.with_liveness(|it| removal::unimported(it, &mut Outlines::default()))?;
    let input = &report.input;
    let runs = unimported.iter().filter(|it| it.has_effects && !input[it.module].is_dev);
    let files = runs.map(|it| input.source_file(it.module, Side::Implementation));
    Ok(files.filter(|file| !resbuild_analysis::dead_code::is_test(input, file)).collect())
}

fn text_of(file: &Utf8PathBuf) -> Result<String> {
    String::from_utf8(files::read_if_present(file)?.unwrap_or_default())
        .map_err(|_| Error::new(format!("{file} is not UTF-8")).with_help("save it as UTF-8"))
}

//! `resbuild analyze` and `resbuild lint`.

use std::borrow::Cow;
use std::sync::Arc;

use camino::Utf8Path;
use resbuild_analysis::baseline::Baseline;
use resbuild_analysis::{Finding, Totals};
use resbuild_engine::{Diagnostic, Error, Location, Result, files};
use resbuild_input::{Analysis, Level};
use resbuild_project::Project;
use resbuild_refactor::removal;
use resbuild_workspace::{AnalysisOptions, LockedBuild, Report};

use crate::cli::{AnalyzeArguments, Listing, OutputFormat, Scope};
use crate::exit::Exit;
use crate::findings::{self, formats, html, text};
use crate::terminal::{Terminal, count};

pub const BASELINE: &str = "resbuild-baseline.json";
const LINT_BASELINE: &str = "resbuild-lint-baseline.json";
/// Room for some 400,000 findings.
const MAX_BASELINE_MIB: u64 = 16;

/// The findings that are only counted unless asked for.
#[derive(Default)]
struct Extras {
    uncertain: bool,
    advice: bool,
}

pub fn run(arguments: &AnalyzeArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let extras = Extras { uncertain: arguments.uncertain, advice: arguments.advice };
    list(&arguments.listing, options(arguments), &extras, terminal)
}

pub fn lint(listing: &Listing, terminal: &Arc<Terminal>) -> Result<Exit> {
    let options =
        AnalysisOptions { analyses: [Analysis::Lint].into(), ..AnalysisOptions::default() };
    list(listing, options, &Extras::default(), terminal)
}

fn list(
    listing: &Listing,
    options: AnalysisOptions,
    extras: &Extras,
    terminal: &Arc<Terminal>,
) -> Result<Exit> {
    let is_lint = options.analyses.contains(&Analysis::Lint);
    let is_listed = |finding: &&Finding| extras.uncertain || finding.uncertain.is_none();
    let earlier = |name: &String| super::since::findings(name, &listing.scope, &options, terminal);
    let mut earlier = listing.since.as_ref().map(earlier).transpose()?;
    with_whole_program(&listing.scope, options, terminal, |build, report, asked| {
        let packages = chosen_packages(listing, report, asked)?;
        let mut all = Cow::Borrowed(&*report.findings);
        if extras.uncertain && report.totals.uncertain > 0 {
            build.with_liveness(|it| it.pass.place_uncertainty(it.program, all.to_mut()))?;
        }
        let mut findings: Vec<_> =
            all.iter().filter(|it| packages.contains(&&it.package)).collect();
        let default_file = asked.root.join(if is_lint { LINT_BASELINE } else { BASELINE });
        let mut baseline =
            baseline(listing, &default_file, findings.iter().copied().filter(is_listed), terminal)?;
        let mut remarks = Vec::new();
        let mut leave_out = |is_known: &mut dyn FnMut(&Finding) -> bool, place: &str| {
            let found = findings.len();
            findings.retain(|finding| !is_known(finding));
            let known = found - findings.len();
            remarks.extend((known > 0).then(|| format!(", {known} {place}")));
        };
        leave_out(&mut |it| baseline.as_mut().is_some_and(|all| all.take(it)), "in the baseline");
        leave_out(&mut |it| earlier.as_mut().is_some_and(|all| all.take(it)), "from before");
        let totals = Totals::of(findings.iter().copied());
        findings.retain(is_listed);
        // These come after the totals, so that they fail no run. Nothing says which are new.
        let plans = extras.advice
            && baseline.is_none()
            && earlier.is_none()
            && report.analyses().any(|it| it == Analysis::DeadCode);
        let advice = if plans { build.with_liveness(removal::advice)? } else { Vec::new() };
        findings.extend(advice.iter().filter(|it| packages.contains(&&it.package)));

        let checkout = asked.workspace.ancestors().find(|it| it.join(".git").exists());
        let checkout = checkout.unwrap_or(&asked.workspace);
        let data = match listing.output_format {
            OutputFormat::Json => resbuild_server::reanalyze::to_json(&findings),
            OutputFormat::Github => formats::github(&findings, checkout),
            OutputFormat::Sarif => formats::sarif(&findings, checkout),
            OutputFormat::Html => html::page(&findings, &report.input, &packages, &asked.workspace),
            OutputFormat::Text => {
                // What fails the run must be shown.
                text::print(&findings, extras.advice || listing.deny, terminal);
                text::hint_at_ignored_scripts(build, terminal)?;
                text::hint_at_libraries(&findings, build.context.project, terminal);
                String::new()
            }
        };
        terminal.data(data.as_bytes());
        if totals.uncertain > 0 && !extras.uncertain {
            remarks.insert(0, " (--uncertain lists them)".to_owned());
        }
        terminal.status(&(findings::describe_totals(report, &totals) + &remarks.concat()));
        let has_error =
            findings.iter().any(|it| it.level == Level::Error && it.uncertain.is_none());
        let fails = has_error || listing.deny && !totals.certain.is_empty();
        Ok(if fails { Exit::Errors } else { Exit::Success })
    })
}

/// The baseline that the flags ask for, written from `findings` first if they say so.
fn baseline<'f>(
    listing: &Listing,
    default_file: &Utf8Path,
    findings: impl Iterator<Item = &'f Finding>,
    terminal: &Terminal,
) -> Result<Option<Baseline>> {
    match (&listing.write_baseline, &listing.baseline) {
        (Some(file), _) => {
            write_baseline(file.as_deref().unwrap_or(default_file), findings.collect(), terminal)
                .map(Some)
        }
        (None, Some(file)) => read_baseline(file.as_deref().unwrap_or(default_file)).map(Some),
        (None, None) => Ok(None),
    }
}

/// Builds all that could use the project in `scope`, and hands that to `work` with the project
/// that was asked about.
pub fn with_whole_program(
    scope: &Scope,
    options: AnalysisOptions,
    terminal: &Arc<Terminal>,
    work: impl FnOnce(&mut LockedBuild, &Report, &Project) -> Result<Exit>,
) -> Result<Exit> {
    let asked = Project::load(&resbuild_project::find_root(&scope.dir)?, &scope.selection())?;
    let mut session = scope.work.open(analysed_root(&asked), terminal)?;
    let (build, exit) = session.build_then(&scope.options(options), |build| {
        let Some(report) = build.report.clone() else {
            terminal.diagnostic(&Diagnostic::error("the build failed, so nothing was analysed"));
            return Ok(Exit::Errors);
        };
        check_coverage(build.context.project, scope, terminal)?;
        work(build, &report, &asked)
    })?;
    Ok(exit.max(build.status.into()))
}

/// A member that others use is analysed with the whole workspace.
pub fn analysed_root(asked: &Project) -> &Utf8Path {
    let is_shared = asked.package_at(&asked.root).is_some_and(|it| it.used_outside_build);
    if is_shared { &asked.workspace } else { &asked.root }
}

fn check_coverage(project: &Project, scope: &Scope, terminal: &Terminal) -> Result<()> {
    let local = project.packages.iter().filter(|it| it.local && !it.modules().is_empty());
    if local.clone().next().is_none() {
        return Err(Error::new(format!(
            "there is no ReScript module to analyse in {}",
            project.root
        ))
        .with_help(
            "check \"sources\" in rescript.json; packages in node_modules are not analysed",
        ));
    }
    for package in local {
        if let Some(reason) = resbuild_workspace::why_unseen(package, scope.production) {
            terminal.status(&format!("Not analysing {}: {reason}", package.name));
        }
    }
    Ok(())
}

fn options(arguments: &AnalyzeArguments) -> AnalysisOptions {
    let flags = [arguments.dce, arguments.exception, arguments.termination];
    let chosen = Analysis::ALL.into_iter().zip(flags).filter(|(_, is_on)| *is_on || arguments.all);
    AnalysisOptions {
        analyses: chosen.map(|(analysis, _)| analysis).collect(),
        transitive: (arguments.transitive || arguments.no_transitive)
            .then_some(arguments.transitive),
        externals: arguments.externals,
        ..AnalysisOptions::default()
    }
}

fn chosen_packages<'a>(
    arguments: &'a Listing,
    report: &'a Report,
    asked: &'a Project,
) -> Result<Vec<&'a String>> {
    let reported = report.input.packages.iter().filter(|it| it.is_reported).map(|it| &it.name);
    let reported: Vec<_> = reported.collect();
    if let Some(unknown) = arguments.package.iter().find(|name| !reported.contains(name)) {
        let names: Vec<_> = reported.iter().map(|name| name.as_str()).collect();
        return Err(Error::new(format!("no package named `{unknown}` is analysed here"))
            .with_help(format!("choose from {}", names.join(", "))));
    }
    Ok(match asked.package_at(&asked.root) {
        _ if !arguments.package.is_empty() => arguments.package.iter().collect(),
        Some(member) if member.used_outside_build => vec![&member.name],
        _ => reported,
    })
}

fn read_baseline(file: &Utf8Path) -> Result<Baseline> {
    let unusable = |cause: String| {
        Error::new(format!("cannot use this baseline: {cause}"))
            .at(Location::file(file))
            .with_help("--write-baseline makes one, if there is no such file")
    };
    let json = resbuild_project::read_json(file, MAX_BASELINE_MIB)?;
    let json = json.ok_or_else(|| unusable("it does not exist".into()))?;
    Baseline::parse(&json.to_string()).map_err(|cause| unusable(cause.to_string()))
}

pub fn write_baseline(
    file: &Utf8Path,
    findings: Vec<&Finding>,
    terminal: &Terminal,
) -> Result<Baseline> {
    // A slip in the name must not cost the user some other file.
    if files::read_if_present(file)?.is_some_and(|bytes| !bytes.is_empty()) {
        read_baseline(file)?;
    }
    let baseline = Baseline::of(findings.iter().copied());
    files::write(file, baseline.to_json().as_bytes())?;
    terminal.status(&format!(
        "Wrote {} to {}",
        count(findings.len(), "finding"),
        terminal.short(file)
    ));
    Ok(baseline)
}

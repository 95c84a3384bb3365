//! `resbuild graph`.

use std::collections::BTreeSet;
use std::sync::Arc;

use camino::Utf8PathBuf;
use petgraph::Direction;
use resbuild_analysis::{Analysis, Analyzer, Detail, Finding, Kind};
use resbuild_compile::{BuildContext, Compilation};
use resbuild_engine::{Diagnostic, Result};
use resbuild_project::{Project, Selection};

use crate::analysis::{Overrides, Subject};
use crate::cli::{GraphArguments, GraphFormat};
use crate::exit::{self, Exit};
use crate::graph::{Diagram, formats};
use crate::session::Session;
use crate::terminal::Terminal;

pub fn run(arguments: &GraphArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let scope = &arguments.scope;
    if arguments.packages {
        let selection = Selection { production: scope.production, ..Selection::default() };
        let project = Project::load(&resbuild_project::find_root(&scope.dir)?, &selection)?;
        terminal.diagnostics(&project.problems);
        return print(&Diagram::of_packages(&project), arguments, terminal);
    }
    let mut session = Session::new(&scope.dir, &scope.work, terminal)?;
    exit::stop_on_signal(session.engine.processes.clone(), || {});
    // A project with a cycle does not compile, and is the one whose graph is wanted most.
    let exit = session.turn(&scope.build(), |build_context, compilation, _| {
        let dead = dead_modules(build_context, compilation, arguments, terminal)?;
        let outline = resbuild_compile::outline(build_context)?;
        print(&Diagram::of_modules(build_context.project, &outline, &dead), arguments, terminal)
    })?;
    Ok(if exit == Exit::Errors { Exit::Success } else { exit })
}

fn dead_modules(
    build_context: BuildContext,
    compilation: &Compilation,
    arguments: &GraphArguments,
    terminal: &Terminal,
) -> Result<BTreeSet<Utf8PathBuf>> {
    let overrides = Overrides {
        analyses: [Analysis::DeadCode].into(),
        production: arguments.scope.production,
        transitive: Some(true),
        ..Overrides::default()
    };
    let Some(subject) =
        Subject::of(build_context, compilation, &arguments.scope.build(), &overrides)?
    else {
        terminal.status("Dead modules are not marked, because the build failed");
        return Ok(BTreeSet::new());
    };
    let mut analyzer = Analyzer::default();
    let report = subject.analyse(&mut analyzer, Detail::Findings, terminal)?;
    analyzer.save()?;
    let is_dead_file = |it: &&Finding| {
        it.kind == Kind::DeadModule && it.range == Default::default() && it.uncertain.is_none()
    };
    Ok(report.findings.iter().filter(is_dead_file).map(|it| it.file.clone()).collect())
}

fn print(whole: &Diagram, arguments: &GraphArguments, terminal: &Terminal) -> Result<Exit> {
    let focus =
        arguments.focus.iter().map(|name| whole.find(name)).collect::<Result<Vec<_>>>()?.concat();
    let direction = if arguments.dependents { Direction::Incoming } else { Direction::Outgoing };
    let near = whole.around(&focus, direction, arguments.depth.unwrap_or(usize::MAX));
    let shows_installed = arguments.installed
        || arguments.packages
        || focus.iter().any(|&it| whole.0[it].is_installed);
    let diagram = whole.retain(|index, node| {
        (focus.is_empty() || near.contains(&index)) && (shows_installed || !node.is_installed)
    });
    let text = match arguments.format {
        GraphFormat::Mermaid => formats::mermaid(&diagram),
        GraphFormat::Dot => formats::dot(&diagram),
        GraphFormat::Json => formats::json(&diagram),
    };
    terminal.data(text.as_bytes());
    if matches!(arguments.format, GraphFormat::Mermaid) && !formats::fits_mermaid(&diagram, &text) {
        let warning = Diagnostic::warning("this graph is larger than Mermaid draws by default");
        terminal.diagnostic(
            &warning.with_help("cut it down with --focus and --depth, or use --format dot"),
        );
    }
    Ok(Exit::Success)
}

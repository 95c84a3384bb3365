//! `resbuild graph`.

use std::sync::Arc;

use petgraph::Direction;
use resbuild_analysis::Finding;
use resbuild_analysis::rules::dead_code::DEAD_MODULE;
use resbuild_engine::{Diagnostic, Result};
use resbuild_input::Analysis;
use resbuild_project::Project;
use resbuild_workspace::{AnalysisOptions, Status};

use crate::cli::{GraphArguments, GraphFormat};
use crate::exit::Exit;
use crate::graph::{Diagram, formats};
use crate::terminal::Terminal;

pub fn run(arguments: &GraphArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let scope = &arguments.scope;
    if arguments.packages {
        let project = Project::load(&resbuild_project::find_root(&scope.dir)?, &scope.selection())?;
        terminal.diagnostics(&project.problems);
        return print(&Diagram::of_packages(&project), arguments, terminal);
    }
    let options = scope.options(AnalysisOptions {
        analyses: [Analysis::DeadCode].into(),
        transitive: Some(true),
        ..AnalysisOptions::default()
    });
    let (build, exit) = scope.work.open(&scope.dir, terminal)?.build_then(&options, |build| {
        if build.report.is_none() {
            terminal.status("Dead modules are not marked, because the build failed");
        }
        let findings = build.report.iter().flat_map(|report| report.findings.iter());
        let is_dead_file = |finding: &&Finding| {
            finding.is(&DEAD_MODULE)
                && finding.range == Default::default()
                && finding.uncertain.is_none()
        };
        let dead = findings.filter(is_dead_file).map(|finding| finding.file.clone()).collect();
        let outline = resbuild_compile::outline(build.context)?;
        print(&Diagram::of_modules(build.context.project, &outline, &dead), arguments, terminal)
    })?;
    // A project with a cycle does not compile, and is the one whose graph is wanted most.
    Ok(if build.status == Status::ToolFailure { Exit::Failure } else { exit })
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

//! Findings and their totals, as text.

pub mod entries;
pub mod formats;
pub mod html;
pub mod news;
pub mod text;

use resbuild_analysis::{Totals, Work};
use resbuild_engine::Location;
use resbuild_input::Analysis;
use resbuild_workspace::Report;

use crate::terminal::{Terminal, count};

/// `file:line:column`, which terminals make a link of.
pub fn place(location: &Location, terminal: &Terminal) -> String {
    let file = terminal.short(&location.file);
    match location.range {
        Some(range) => format!("{file}:{}:{}", range.start.line + 1, range.start.column + 1),
        None => file.to_string(),
    }
}

/// "Analysis: 3 dead-code findings, 1 exception finding, 2 uncertain".
pub fn describe_totals(report: &Report, totals: &Totals) -> String {
    let describe = |analysis| {
        let noun = match analysis {
            Analysis::DeadCode => "dead-code finding",
            Analysis::Exceptions => "exception finding",
            Analysis::Termination => "termination finding",
            Analysis::Lint => "lint finding",
            Analysis::References => return None,
        };
        Some(count(*totals.certain.get(&analysis)?, noun))
    };
    let mut parts: Vec<_> = report.analyses().filter_map(describe).collect();
    if parts.is_empty() {
        parts.push("no findings".to_owned());
    }
    parts.extend((totals.uncertain > 0).then(|| format!("{} uncertain", totals.uncertain)));
    format!("Analysis: {}", parts.join(", "))
}

pub fn describe_work(work: Option<Work>) -> String {
    let Some(Work { modules, summarised, linked, visited, nodes, .. }) = work else {
        return "nothing changed".to_owned();
    };
    let modules = count(modules, "module");
    format!(
        "summarised {summarised} of {modules}, linked {linked}, visited {visited} of {nodes} nodes"
    )
}

//! Findings and their totals, as text.

pub mod formats;

use resbuild_analysis::{Finding, Totals, Work};
use resbuild_engine::Location;
use resbuild_input::Analysis;
use resbuild_workspace::Report;

use crate::terminal::{FAINT, Terminal, count};

pub fn print_news(report: &Report, terminal: &Terminal) {
    for finding in report.new.iter().take(report.max_new) {
        terminal.status(&one_line(finding, terminal));
    }
    if let more @ 1.. = report.new.len().saturating_sub(report.max_new) {
        terminal.status(&format!("  {FAINT}and {more} more{FAINT:#}"));
    }
    let hint = if report.totals.certain.is_empty() { "" } else { " (see `resbuild analyze`)" };
    terminal.status(&format!("{}{FAINT}{hint}{FAINT:#}", describe_totals(report, &report.totals)));
}

fn one_line(finding: &Finding, terminal: &Terminal) -> String {
    let location = Location::range(&finding.file, finding.name_range);
    let message = finding.message.lines().next().unwrap_or_default();
    format!("  {FAINT}new{FAINT:#} {}: {message}", place(&location, terminal))
}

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

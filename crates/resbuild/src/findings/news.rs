//! What a build says of its findings: a summary the first time, and after that what is new.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use resbuild_input::Analysis;
use resbuild_workspace::Report;

use super::entries::{self, Entry, EntryKind};
use super::{describe_totals, place};
use crate::terminal::{FAINT, Terminal, count};

/// How many of the largest pieces of dead code a summary names.
const LARGEST: usize = 3;

pub fn print(report: &Report, terminal: &Terminal) {
    let mut entries = entries::group(&Vec::from_iter(&report.new));
    if report.is_first && report.max_new > 0 && entries.len() > report.max_new {
        return summarise(report, &entries, terminal);
    }
    entries.retain(|entry| entry.kind != EntryKind::Advice);
    entries.sort_by_key(|entry| (entry.kind, Reverse(entry.lines)));
    for entry in entries.iter().take(report.max_new) {
        terminal.status(&format!("  {FAINT}new{FAINT:#} {}", one_line(entry, terminal)));
    }
    if let more @ 1.. = entries.len().saturating_sub(report.max_new) {
        terminal.status(&format!("  {FAINT}and {more} more{FAINT:#}"));
    }
    let hint = if report.totals.certain.is_empty() { "" } else { " (see `resbuild analyze`)" };
    terminal.status(&format!("{}{FAINT}{hint}{FAINT:#}", describe_totals(report, &report.totals)));
}

fn summarise(report: &Report, entries: &[Entry], terminal: &Terminal) {
    terminal.status(&describe_totals(report, &report.totals));
    let mut by_rule = BTreeMap::<_, (EntryKind, usize, usize)>::new();
    for entry in entries {
        let rule = if entry.kind == EntryKind::Advice { "advice" } else { entry.rule };
        let (_, number, lines) = by_rule.entry(rule).or_insert((entry.kind, 0, 0));
        (*number, *lines) = (*number + 1, *lines + entry.lines as usize);
    }
    let mut rows = Vec::from_iter(by_rule);
    rows.sort_by_key(|&(_, (kind, number, lines))| (kind, Reverse((lines, number))));
    for (rule, (kind, number, lines)) in rows {
        let detail = match kind {
            EntryKind::Throw(_) => "counted by the place that throws".to_owned(),
            EntryKind::Advice => "listed by --advice".to_owned(),
            _ if lines > 0 => count(lines, "line"),
            _ => String::new(),
        };
        terminal.status(format!("{number:6} {rule:25} {FAINT}{detail}{FAINT:#}").trim_end());
    }
    let mut largest = Vec::from_iter(entries.iter().filter(|entry| entry.lines > 1));
    largest.sort_by_key(|entry| Reverse(entry.lines));
    for (index, entry) in largest.iter().take(LARGEST).enumerate() {
        let heading = if index == 0 { "Largest:\n" } else { "" };
        terminal.status(&format!("{heading}{:6} lines {}", entry.lines, one_line(entry, terminal)));
    }
    let fix = (report.totals.certain.contains_key(&Analysis::DeadCode))
        .then_some(("resbuild fix --dry-run", "show the diff that removes the dead code"));
    let steps = [("resbuild analyze", "list the findings, worst first")].into_iter().chain(fix);
    terminal.status("Next:");
    for (command, effect) in steps.chain([("resbuild init", "set up entry points and a baseline")])
    {
        terminal.status(&format!("  {command:24} {FAINT}{effect}{FAINT:#}"));
    }
}

fn one_line(Entry { diagnostic, .. }: &Entry, terminal: &Terminal) -> String {
    let location = diagnostic.location.as_ref().map(|location| place(location, terminal));
    let message = diagnostic.message.lines().next().unwrap_or_default();
    format!("{}: {message}", location.unwrap_or_default())
}

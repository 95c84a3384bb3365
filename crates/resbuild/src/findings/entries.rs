//! Turns findings into the entries of a text listing: one for each thing to do, worst first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use camino::Utf8Path;
use resbuild_analysis::rules::dead_code::DEAD_FILE;
use resbuild_analysis::{EscapeKind, Finding};
use resbuild_engine::{Diagnostic, Location};
use resbuild_input::{Analysis, Level};

use crate::terminal::count;

pub struct Entry<'f> {
    pub diagnostic: Diagnostic,
    pub rule: &'f str,
    pub kind: EntryKind,
    /// About how many lines would go with it.
    pub lines: u32,
}

/// Sorts worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryKind {
    Error,
    Throw(EscapeKind),
    DeadFile,
    Other,
    Advice,
    Uncertain,
}

/// `findings` are sorted by file.
pub fn group<'f>(findings: &[&'f Finding]) -> Vec<Entry<'f>> {
    let (mut causes, mut dead_files, mut doubts, mut others) =
        (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for &finding in findings {
        if let Some(reason) = &finding.uncertain {
            let cause = finding.uncertain_at.as_ref().ok_or(reason);
            doubts.entry(cause).or_default().push(finding);
        } else if finding.dead_file_lines.is_some() {
            dead_files.entry(finding.file.with_extension("res")).or_default().push(finding);
        } else if finding.causes.is_empty() {
            others.push(finding);
        } else {
            causes.extend(finding.causes.iter().map(|cause| (cause, finding)));
        }
    }
    let throws = causes.into_iter().map(|(cause, finding)| Entry {
        diagnostic: cause.to_diagnostic(finding.severity),
        ..entry(
            finding,
            if cause.escape == EscapeKind::Caught {
                EntryKind::Advice
            } else {
                EntryKind::Throw(cause.escape)
            },
        )
    });
    let mut dead_files = Vec::from_iter(dead_files.iter().map(|(file, all)| dead_file(file, all)));
    dead_files.sort_by_key(|entry| Reverse(entry.lines));
    let mut doubts = Vec::from_iter(doubts.into_values());
    doubts.sort_by_key(|all| Reverse(all.len()));
    let mut entries: Vec<_> = throws.chain(dead_files).chain(with_interfaces(&others)).collect();
    entries.extend(doubts.iter().map(|all| uncertain(all)));
    entries.sort_by_key(|entry| entry.kind);
    entries
}

/// Whether its range is dead code.
pub fn is_removable(finding: &Finding) -> bool {
    finding.rule.starts_with("dead-")
}

fn entry(finding: &Finding, kind: EntryKind) -> Entry<'_> {
    let is_error = finding.level == Level::Error && finding.uncertain.is_none();
    let lines = finding.range.end.line.saturating_sub(finding.range.start.line) + 1;
    Entry {
        diagnostic: finding.to_diagnostic(),
        rule: &finding.rule,
        kind: if is_error { EntryKind::Error } else { kind },
        lines: if is_removable(finding) { lines } else { 0 },
    }
}

fn dead_file<'f>(file: &Utf8Path, findings: &[&'f Finding]) -> Entry<'f> {
    let worst = findings.iter().find(|it| it.level == Level::Error).unwrap_or(&findings[0]);
    let (lines, module) = (worst.dead_file_lines.unwrap_or(0), file.file_stem().unwrap_or(""));
    if let [only] = findings {
        let diagnostic = only
            .to_diagnostic()
            .with_note(None, "nothing else is in use in this file, and nothing imports it");
        return Entry {
            diagnostic,
            rule: DEAD_FILE.name,
            lines,
            ..entry(only, EntryKind::DeadFile)
        };
    }
    let names = findings.iter().filter_map(|it| Some(it.name.split_once('.')?.1));
    let names = Vec::from_iter(BTreeSet::from_iter(names));
    let diagnostic = Diagnostic::new(worst.severity, format!("nothing uses the module {module}"))
        .at(Location::file(file))
        .with_note(None, format!("{}, with {}", count(lines as usize, "line"), some_of(&names)))
        .with_help("delete it, or list it in `entry-points` if a host loads it");
    Entry { diagnostic, rule: DEAD_FILE.name, lines, ..entry(worst, EntryKind::DeadFile) }
}

fn some_of(names: &[&str]) -> String {
    const SHOWN: usize = 6;
    match names.split_at_checked(SHOWN) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ if names.is_empty() => "no live item".to_owned(),
        _ => names.join(", "),
    }
}

/// What both a `.res` and its `.resi` have is one entry.
fn with_interfaces<'f>(findings: &[&'f Finding]) -> Vec<Entry<'f>> {
    let (mut entries, mut in_implementation) = (Vec::<Entry>::new(), BTreeMap::new());
    for &finding in findings {
        let key = (finding.file.with_extension(""), finding.identity());
        let is_interface = finding.file.extension() == Some("resi");
        let kind = if finding.is_advice { EntryKind::Advice } else { EntryKind::Other };
        let new = entry(finding, kind);
        if is_interface && let Some(index) = in_implementation.remove(&key) {
            let first: &mut Entry = &mut entries[index];
            first.lines += new.lines;
            first.diagnostic = first
                .diagnostic
                .clone()
                .with_note(new.diagnostic.location, "also in the interface");
            continue;
        }
        if !is_interface && finding.analysis == Analysis::DeadCode {
            in_implementation.insert(key, entries.len());
        }
        entries.push(new);
    }
    entries
}

/// The findings that are uncertain for one reason, at the place that causes it.
fn uncertain<'f>(findings: &[&'f Finding]) -> Entry<'f> {
    let first = entry(findings[0], EntryKind::Uncertain);
    let (Finding { uncertain: Some(reason), uncertain_at, severity, .. }, [_, _, ..]) =
        (findings[0], findings)
    else {
        return first;
    };
    let title = match uncertain_at {
        Some(_) => format!("{} findings are uncertain because of this code", findings.len()),
        None => format!("{} findings are uncertain, each because {reason}", findings.len()),
    };
    let mut diagnostic = Diagnostic::new(*severity, title);
    diagnostic.location.clone_from(uncertain_at);
    for finding in findings {
        let place = Location::range(&finding.file, finding.name_range);
        diagnostic = diagnostic.with_note(Some(place), &finding.message);
    }
    let cure = format!("for the first, {reason}; put @live on what JavaScript needs");
    Entry {
        diagnostic: if uncertain_at.is_some() { diagnostic.with_help(cure) } else { diagnostic },
        ..first
    }
}

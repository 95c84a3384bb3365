//! The jobs that are timed. resbuild runs with its defaults, so with analysis on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result};
use resbuild_testkit::{Compiler, Project};

use super::measure::Sample;
use super::side::Side;
use super::{Scenario, analysis, cache, fix, watch};

pub const ALL: &[Scenario] = &[
    Scenario::new("cold", cold),
    Scenario::new("cold-no-cache", cache::cold_without),
    Scenario { set_up: cache::fill_local, ..Scenario::new("checkout", cache::checkout) },
    Scenario { set_up: cache::build_branch, ..Scenario::new("branch", cache::switch_back) },
    Scenario { set_up: cache::fill_shared, ..Scenario::new("shared", cache::shared_checkout) },
    Scenario::new("no-op", |side| side.time(&["build"])),
    Scenario::new("touch", touch),
    Scenario::new("new-export", new_export),
    Scenario::new("comment", comment),
    Scenario {
        set_up: analysis::warm_up,
        ..Scenario::new("edit-findings", analysis::edit_to_findings)
    },
    Scenario {
        set_up: analysis::warm_up,
        ..Scenario::new("analyse-all", analysis::from_typed_trees)
    },
    Scenario::new("fix", fix::whole_cascade),
    Scenario::only_on_12("save", watch::save_to_javascript),
    Scenario::only_on_12("small-findings", watch::findings_after_small_edit),
    Scenario::only_on_12("wide-findings", watch::findings_after_wide_edit),
    Scenario::only_on_12("1000-saves", watch::thousand_saves),
    Scenario {
        set_up: format_fully,
        ..Scenario::only_on_12("format-check", |side| side.time(&["format", "--check"]))
    },
];

impl Scenario {
    /// A scenario for every compiler that needs no set-up.
    pub const fn new(name: &'static str, measure: fn(&Side) -> Result<Sample>) -> Scenario {
        Scenario { name, applies: |_| true, set_up: |_| Ok(()), measure }
    }

    /// On 11 the official watcher and the formatter's driver are Node scripts.
    const fn only_on_12(name: &'static str, measure: fn(&Side) -> Result<Sample>) -> Scenario {
        Scenario { applies: |compiler| compiler != Compiler::V11, ..Scenario::new(name, measure) }
    }
}

/// A new checkout and an empty cache.
fn cold(side: &Side) -> Result<Sample> {
    side.project.reset_to(&side.subject.dir);
    side.time(&["build"])
}

/// Every source gets a new modification time, and none changes.
fn touch(side: &Side) -> Result<Sample> {
    for path in side.project.sources() {
        side.project.set_modified(&path, SystemTime::now());
    }
    side.time(&["build"])
}

/// A new function at the top of the most used module.
fn new_export(side: &Side) -> Result<Sample> {
    let path = most_used_module(&side.project)?;
    let name = format!("benchmarkExport{}", unique_number());
    side.project.prepend(&path, &format!("let {name} = x => x + 1\n"));
    if side.project.exists(&format!("{path}i")) {
        side.project.prepend(&format!("{path}i"), &format!("let {name}: int => int\n"));
    }
    side.time(&["build"])
}

/// A new comment at the top of the most used module.
fn comment(side: &Side) -> Result<Sample> {
    let path = most_used_module(&side.project)?;
    side.project.prepend(&path, &format!("// Benchmark {}\n", unique_number()));
    side.time(&["build"])
}

/// Formats until a check passes: the formatter does not always settle in one go.
fn format_fully(side: &Side) -> Result<()> {
    let attempt = || side.time(&["format"]).and_then(|_| side.time(&["format", "--check"]));
    attempt().or_else(|_| attempt()).or_else(|_| attempt()).map(drop)
}

/// Makes an edit that no cache can have seen.
pub fn unique_number() -> u128 {
    SystemTime::UNIX_EPOCH.elapsed().expect("the clock is past 1970").as_micros()
}

pub fn most_used_module(project: &Project) -> Result<String> {
    most_used_first(project).into_iter().next().context("the project has no sources")
}

/// The `.res` files, by how many source files name their module.
pub fn most_used_first(project: &Project) -> Vec<String> {
    let sources = project.sources();
    let mut mentions: BTreeMap<String, usize> = BTreeMap::new();
    for path in &sources {
        for name in modules_named(&project.read(path)) {
            *mentions.entry(name.to_owned()).or_default() += 1;
        }
    }
    let users = |path: &String| mentions.get(Path::new(path).file_stem()?.to_str()?).copied();
    let mut ranked: Vec<_> = sources.into_iter().filter(|path| path.ends_with(".res")).collect();
    ranked.sort_by_key(|path| std::cmp::Reverse(users(path)));
    ranked
}

/// The words that start a dotted path or follow `open`.
fn modules_named(text: &str) -> BTreeSet<&str> {
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_' && c != '.';
    let words: Vec<_> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    let opened = words.windows(2).filter(|pair| pair[0] == "open").map(|pair| pair[1]);
    words.iter().filter_map(|word| Some(word.split_once('.')?.0)).chain(opened).collect()
}

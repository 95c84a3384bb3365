//! `cargo xtask structure`: the rules of docs/architecture.md that a program can check.

mod imports;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use fs_err as fs;
use resbuild_testkit::{npm, tree};

/// Each crate with the words that its sources may not hold.
const FORBIDDEN: [(&str, &[&str]); 2] = [
    ("resbuild-analysis", &["std::fs", "files::", "std::env", "std::process"]),
    ("resbuild-workspace", &["println!", "clap::", "set_current_dir", "set_var"]),
];

/// The crates whose files are not checked for circles. In these, a type and the files that hold its
/// methods name each other.
const WITH_CIRCLES: [&str; 5] = [
    "resbuild-artifact",
    "resbuild-cache",
    "resbuild-compile",
    "resbuild-engine",
    "resbuild-project",
];

pub fn check() -> Result<()> {
    let root = npm::repository_root();
    let order = crates_in(&fs::read_to_string(root.join("docs/architecture.md"))?);
    let mut faults = Vec::new();
    for entry in fs::read_dir(root.join("crates"))? {
        let (folder, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        let name = name.to_str().context("a crate's name is Unicode")?;
        if !folder.is_dir() || name == "resbuild-testkit" {
            continue;
        }
        faults.extend(misplaced(name, &fs::read_to_string(folder.join("Cargo.toml"))?, &order)?);
        let mut sources = BTreeMap::new();
        for file in tree::walk(&folder.join("src")) {
            let file = file?;
            if file.path().extension().is_some_and(|ending| ending == "rs") {
                let path = tree::relative(&folder.join("src"), file.path());
                sources.insert(path, fs::read_to_string(file.path())?);
            }
        }
        let words =
            FORBIDDEN.iter().filter(|(owner, _)| *owner == name).flat_map(|(_, words)| *words);
        for word in words {
            let holders = sources.iter().filter(|(_, text)| text.contains(word));
            faults.extend(holders.map(|(file, _)| format!("{name}: {file} may not use `{word}`")));
        }
        if WITH_CIRCLES.contains(&name) {
            continue;
        }
        let circles = imports::circles(&sources)?.into_iter();
        faults.extend(
            circles.map(|files| format!("{name}: these import each other: {}", files.join(", "))),
        );
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    println!("The {} crates are in order", order.len());
    Ok(())
}

/// The first column of the table of crates.
fn crates_in(architecture: &str) -> Vec<String> {
    let cells = architecture.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    cells.filter(|name| name.starts_with("resbuild")).map(str::to_owned).collect()
}

fn misplaced(name: &str, manifest: &str, order: &[String]) -> Result<Vec<String>> {
    let place = order.iter().position(|listed| listed == name);
    let place = place.with_context(|| format!("docs/architecture.md does not list {name}"))?;
    let manifest: toml::Table = manifest.parse()?;
    let dependencies =
        manifest["dependencies"].as_table().into_iter().flat_map(|table| table.keys());
    let later = dependencies.filter(|used| order[place..].contains(used));
    Ok(later.map(|used| format!("{name} depends on {used}, which comes after it")).collect())
}

#[test]
fn a_dependency_on_a_later_crate_is_found() {
    let order = crates_in("| `resbuild-a` | first |\n| `resbuild-b` | second |");
    assert!(
        misplaced("resbuild-b", "[dependencies]\nresbuild-a = '1'", &order).unwrap().is_empty()
    );
    assert_eq!(
        misplaced("resbuild-a", "[dependencies]\nresbuild-b = '1'", &order).unwrap().len(),
        1
    );
}

//! Links between pages, and the pages that the code names.

use std::path::Path;

use regex::Regex;
use resbuild_testkit::{npm, tree};

use crate::PAGES;
use crate::page::Page;

/// As GitHub makes them from headings.
fn anchors(page: &Page) -> impl Iterator<Item = String> {
    page.prose().filter(|line| line.starts_with('#')).map(|heading| {
        let text = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        text.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    })
}

/// `target` is `file`, `file#anchor` or `#anchor`, as seen from the file `from`.
fn exists(from: &Path, target: &str) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if file.is_empty() { from.to_owned() } else { from.with_file_name(file) };
    let Ok(file) = file.canonicalize() else { return false };
    let is_file =
        |page: &&Page| npm::repository_root().join(&page.path).canonicalize().unwrap() == file;
    anchor.is_empty() || PAGES.iter().filter(is_file).flat_map(anchors).any(|found| found == anchor)
}

fn links(page: &Page) -> Vec<String> {
    let link = Regex::new(r"\]\(([^)\s]+)|(?m)^\[[^\]]+\]: +(\S+)").unwrap();
    let prose = String::from_iter(page.prose());
    let targets = link.captures_iter(&prose).map(|found| found.extract::<1>().1[0].to_owned());
    targets.filter(|target| !target.contains("://")).collect()
}

#[test]
fn every_link_and_anchor_exists() {
    let mut broken = Vec::new();
    for page in PAGES.iter() {
        let from = npm::repository_root().join(&page.path);
        let targets = links(page).into_iter().filter(|target| !exists(&from, target));
        broken.extend(targets.map(|target| format!("{}: {target}", page.path)));
    }
    assert!(broken.is_empty(), "these lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_readme_lists_every_page() {
    let listed = links(PAGES.iter().find(|page| page.path == "README.md").unwrap());
    for page in PAGES.iter().filter(|page| page.path.starts_with("docs/")) {
        assert!(listed.contains(&page.path), "README.md has no link to {}", page.path);
    }
}

#[test]
fn every_page_that_the_code_names_exists() {
    let (root, name) =
        (npm::repository_root(), Regex::new(r"\bdocs/[\w-]+\.md(#[\w-]+)?").unwrap());
    let mut broken = Vec::new();
    for file in ["crates", "xtask", "npm"].iter().flat_map(|folder| tree::walk(&root.join(folder)))
    {
        let path = tree::relative(root, file.unwrap().path());
        // The fixtures of tests have docs of their own.
        if path.contains("/tests/") || path.contains("node_modules") {
            continue;
        }
        let text = std::fs::read_to_string(root.join(&path)).unwrap_or_default();
        let names = name.find_iter(&text).map(|found| found.as_str());
        let missing = names.filter(|target| !exists(&root.join("README.md"), target));
        broken.extend(missing.map(|target| format!("{path}: {target}")));
    }
    assert!(broken.is_empty(), "these lead nowhere:\n{}", broken.join("\n"));
}

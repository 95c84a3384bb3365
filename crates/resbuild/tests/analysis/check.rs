//! Compares a project's findings with the `//~ tag` comments in its sources.
//!
//! A tag stands on the line where its finding starts, and ends in `?` if that is uncertain.

use resbuild_testkit::{Compiler, Project};
use serde_json::Value;

pub const TRANSITIVE: &str = r#"{"reanalyze": {"transitive": true}}"#;

/// Checks the dead code of `fixture` on both compilers.
#[track_caller]
pub fn check(fixture: &str) {
    check_with(fixture, |project| project);
}

#[track_caller]
pub fn check_with(fixture: &str, set_up: impl Fn(Project) -> Project) {
    for compiler in Compiler::BOTH {
        check_project(&set_up(Project::new(compiler, fixture)), fixture);
    }
}

#[track_caller]
pub fn check_project(project: &Project, fixture: &str) {
    check_tags(project, fixture, &findings(project, &["--uncertain"]), dead_code_tag);
}

#[track_caller]
pub fn check_tags(project: &Project, fixture: &str, findings: &[Value], tag: fn(&Value) -> String) {
    let mut found: Vec<_> = findings.iter().map(|it| placed_tag(it, tag)).collect();
    let mut missing = Vec::new();
    for expected in expected_tags(fixture) {
        match found.iter().position(|(tag, _)| *tag == expected) {
            Some(index) => drop(found.remove(index)),
            None => missing.push(expected),
        }
    }
    let compiler = project.compiler();
    assert!(
        found.is_empty() && missing.is_empty(),
        "on {compiler}\nmissing: {missing:#?}\nunexpected: {found:#?}"
    );
}

#[track_caller]
pub fn findings(project: &Project, flags: &[&str]) -> Vec<Value> {
    findings_of(project, &[&["--dce"], flags].concat())
}

#[track_caller]
pub fn findings_of(project: &Project, flags: &[&str]) -> Vec<Value> {
    let run = project.resbuild(&[&["analyze", "--json"], flags].concat());
    run.assert_success().json().as_array().expect("an array of findings").clone()
}

#[track_caller]
pub fn messages(project: &Project, flags: &[&str]) -> Vec<String> {
    findings(project, flags).iter().map(|it| it["message"].as_str().unwrap().to_owned()).collect()
}

fn expected_tags(fixture: &str) -> Vec<String> {
    let (mut file, mut number, mut tags) = ("", 0, Vec::new());
    for line in fixture.lines() {
        number += 1;
        if let Some(header) = line.trim().strip_prefix("//- ") {
            (file, number) = (header, 0);
        } else if let Some((_, marks)) = line.split_once("//~") {
            tags.extend(marks.split_whitespace().map(|tag| format!("{file}:{number} {tag}")));
        }
    }
    tags
}

fn dead_code_tag(finding: &Value) -> String {
    let message = finding["message"].as_str().unwrap();
    let tag = match finding["name"].as_str().unwrap() {
        "Warning Dead Value" => "value",
        "Warning Dead Value With Side Effects" => "effects",
        "Warning Dead Type" if message.contains("record label") => "field",
        "Warning Dead Type" => "case",
        "Warning Dead Exception" => "exception",
        "Warning Dead Module" => "module",
        "Incorrect Dead Annotation" => "wrong",
        "Warning Unused Argument" => "never-passed",
        "Warning Redundant Optional Argument" => "always-passed",
        other => other,
    };
    tag.to_owned()
}

/// `file:line tag`, and the message.
fn placed_tag(finding: &Value, tag: fn(&Value) -> String) -> (String, String) {
    let (tag, message) = (tag(finding), finding["message"].as_str().unwrap());
    let file = finding["file"].as_str().unwrap().trim_start_matches("$ROOT/");
    let line = finding["range"][0].as_u64().unwrap() + 1;
    let doubt = if finding.get("uncertain").is_some() { "?" } else { "" };
    (format!("{file}:{line} {tag}{doubt}"), message.to_owned())
}

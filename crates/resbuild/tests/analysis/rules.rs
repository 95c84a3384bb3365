//! What holds of every rule: its example is found, it takes a level and an ignore comment, and the
//! manual and the schema say what the list does.

use std::collections::BTreeSet;
use std::fmt::Write as _;

use resbuild_analysis::{Rule, rules};
use resbuild_testkit::{Compiler, Project, npm};
use serde_json::{Value, json};

/// These have no findings of their own to look for.
const ONLY_IN_FIX: [&str; 3] = ["unread-argument", "dead-type", "dead-file"];

fn example(rule: &Rule) -> String {
    let block = rule.doc.split("\n\n").nth(1).unwrap();
    block.lines().map(|line| format!("{}\n", line.strip_prefix("    ").unwrap())).collect()
}

fn file(rule: &Rule) -> String {
    match rule.name {
        "unused-dependency" => "rescript.json".to_owned(),
        name => format!("src/R_{}.res", name.replace('-', "_")),
    }
}

/// Each example in a file of its own, with `comment` at the end of every line.
fn examples(comment: impl Fn(&Rule) -> String, level: &str) -> Project {
    let project = Project::new(Compiler::V12, "").with_react();
    project.configure(r#"{"jsx": null, "warnings": {"number": "-a"}}"#);
    let mut settings = "[lint]\n".to_owned();
    for rule in rules::ALL {
        let text = if rule.name == "unused-dependency" {
            project.read("rescript.json")
        } else {
            example(rule)
        };
        project.write(&file(rule), &text.replace('\n', &format!("{}\n", comment(rule))));
        writeln!(settings, "{} = \"{level}\"", rule.name).unwrap();
    }
    project.write("resbuild.toml", &settings);
    project
}

/// The rules that are reported in their own example's file, and whether every command failed.
fn found(project: &Project) -> (BTreeSet<&'static str>, bool) {
    let commands: [&[&str]; 2] = [&["analyze", "--all", "--transitive"], &["lint"]];
    let runs = commands.map(|it| project.resbuild(&[it, &["--output-format", "github"]].concat()));
    runs.iter().for_each(|run| _ = run.assert_stderr("Analysis:"));
    let is_found = |rule: &&&Rule| {
        let mut lines = runs.iter().flat_map(|run| run.stdout.lines());
        lines.any(|line| {
            line.contains(&file(rule)) && line.contains(&format!("title={}:", rule.name))
        })
    };
    let names = rules::ALL.iter().filter(is_found).map(|rule| rule.name).collect();
    (names, runs.iter().all(|run| run.code == Some(1)))
}

fn dry_run(project: &Project) -> String {
    let rules = ONLY_IN_FIX.map(|rule| ["--rule", rule]);
    let run =
        project.resbuild(&[&["fix", "--dry-run", "--unimported"], rules.as_flattened()].concat());
    run.assert_success().stdout.clone()
}

#[test]
fn every_example_is_found_and_fails_the_command_at_the_level_error() {
    let project = examples(|_| String::new(), "error");
    let names = rules::ALL.iter().map(|rule| rule.name).filter(|name| !ONLY_IN_FIX.contains(name));
    assert_eq!(found(&project), (names.collect(), true));
    let patch = dry_run(&project);
    assert!(
        patch.contains("-type id")
            && patch.contains("-let total = (~currency")
            && patch.contains("R_dead_file.res\n+++ /dev/null"),
        "{patch}"
    );
}

#[test]
fn every_rule_can_be_turned_off() {
    let project = examples(|_| String::new(), "off");
    assert_eq!(found(&project), (BTreeSet::new(), false));
    assert_eq!(dry_run(&project), "");
}

#[test]
fn every_rule_takes_an_ignore_comment() {
    let project = examples(|rule| format!(" // resbuild-ignore {}", rule.name), "warn");
    assert_eq!(found(&project), (BTreeSet::new(), false));
    let patch = dry_run(&project);
    assert!(
        !patch.contains("-type id")
            && !patch.contains("-let total = (~currency")
            && !patch.contains("R_dead_file"),
        "{patch}"
    );
}

#[test]
fn a_comment_in_one_of_a_pair_of_files_keeps_the_value_in_both() {
    let fixture = r#"
        //- src/A.resi
        let spare: int
        let quoted: string
        //- src/A.res
        // resbuild-ignore dead-value: for the next release
        /** Documented. */
        let spare = 1
        let quoted = "// resbuild-ignore dead-value"
    "#;
    let project = Project::new(Compiler::V12, fixture);
    project
        .resbuild(&["analyze", "--transitive"])
        .assert_stdout("quoted")
        .assert_silent_on("spare");
    project.resbuild(&["fix", "--all", "--unimported", "--allow-no-vcs"]).assert_success();
    assert_eq!(project.read("src/A.resi"), "let spare: int\n");
}

#[track_caller]
fn assert_up_to_date(path: &str, wanted: impl FnOnce(&str) -> String) {
    let file = npm::repository_root().join(path);
    let published = std::fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
    let wanted = wanted(&published);
    if std::env::var_os("RESBUILD_WRITE_DOCS").is_some() {
        return std::fs::write(file, wanted).unwrap();
    }
    assert!(published == wanted, "run this test with RESBUILD_WRITE_DOCS=1 to renew {path}");
}

fn level(rule: &Rule) -> String {
    format!("{:?}", rule.level).to_lowercase()
}

#[test]
fn the_manual_is_up_to_date() {
    const MARK: &str =
        "<!-- The rest is written from the list of rules; see contributing.md. -->\n";
    assert_up_to_date("docs/rules.md", |published| {
        let mut page = published.split(MARK).next().unwrap().to_owned() + MARK;
        page += "\n| Rule | Analysis | Default | Fix |\n| --- | --- | --- | --- |\n";
        for rule @ Rule { name, analysis, fix, .. } in rules::ALL {
            let analysis = format!("{analysis:?}").replace("DeadCode", "dead code").to_lowercase();
            let fix = if fix.is_some() { "yes" } else { "" };
            writeln!(page, "| [`{name}`](#{name}) | {analysis} | {} | {fix} |", level(rule))
                .unwrap();
        }
        for Rule { name, doc, fix, .. } in rules::ALL {
            writeln!(page, "\n### {name}\n\n{doc}").unwrap();
            page.extend(fix.map(|fix| format!("\nFix: {fix}\n")));
        }
        page
    });
}

#[test]
fn the_schema_is_up_to_date() {
    assert_up_to_date("npm/schema.json", |published| {
        let mut schema: Value = serde_json::from_str(published).unwrap();
        let table = &mut schema["properties"]["lint"];
        let any_level = json!({"$ref": "#/properties/lint/additionalProperties"});
        let entry = |rule: &&Rule| {
            (
                rule.name,
                json!({"allOf": [any_level], "default": level(rule), "description": rule.summary()}),
            )
        };
        table["properties"] = rules::ALL.iter().map(entry).collect();
        schema.sort_all_objects();
        format!("{schema:#}\n")
    });
}

//! Asking, refusing, rolling back, and leaving the rest of each file alone.

use std::process::Command;

use resbuild_testkit::{Compiler, Project};

use crate::fix;

const CHAIN: &str = "//- src/A.res\nlet leaf = 1\nlet top = leaf\nlet other = 2\nJs.log(3)";

#[test]
fn a_dry_run_prints_the_whole_diff_and_changes_nothing() {
    let project = Project::new(Compiler::V12, CHAIN);
    let before = project.read("src/A.res");
    let run = project.resbuild(&["fix", "--dry-run", "--unimported"]);
    let diff = "--- a/src/A.res\n+++ b/src/A.res\n@@ -1,4 +1 @@\n-let leaf = 1\n-let top = leaf\n-let other = 2\n Js.log(3)\n";
    assert_eq!(run.assert_success().stdout, diff, "{run}");
    assert_eq!(project.read("src/A.res"), before);
    assert!(!project.exists("lib") && !project.exists("src/A.res.mjs"));
}

#[test]
fn it_asks_and_can_mark_in_place_of_removing() {
    let project = Project::new(Compiler::V12, CHAIN);
    let mut command = project.resbuild_command(&["fix", "--unimported", "--allow-no-vcs"]);
    project
        .run_with_stdin(&mut command, "y\nl\nn\n")
        .assert_success()
        .assert_stderr("-let top = leaf");
    assert_eq!(project.read("src/A.res"), "let leaf = 1\n@live let other = 2\nJs.log(3)\n");
    fix(&project, &["--all", "--unimported", "--rule", "dead-case"])
        .assert_stderr("Nothing was fixed");
    fix(&project, &["--all", "--unimported", "--mark", "underscore"]);
    project.append("src/A.res", "exception E\n@live\nlet f = () => raise(E)\n");
    fix(&project, &["--all", "--unimported", "--throws"]);
    let text = project.read("src/A.res");
    assert!(text.starts_with("let _leaf = 1\n") && text.contains("@throws(E)"), "{text}");
    project.resbuild(&["fix", "--rule", "nope"]).assert_code(2).assert_stderr("dead-value");
}

#[test]
fn it_refuses_what_version_control_could_not_undo() {
    let project = Project::new(Compiler::V12, CHAIN);
    let git = |args: &[&str]| {
        let mut git = Command::new("git");
        git.args([
            "-c",
            "user.name=Test",
            "-c",
            "user.email=test@example.com",
            "-c",
            "commit.gpgsign=false",
        ]);
        project.run(git.args(args).current_dir(project.root())).assert_success();
    };
    project
        .resbuild(&["fix", "--all", "--unimported"])
        .assert_code(2)
        .assert_stderr("--allow-no-vcs");
    git(&["init"]);
    project
        .resbuild(&["fix", "--all", "--unimported"])
        .assert_code(2)
        .assert_stderr("--allow-dirty");
    git(&["add", "src", "rescript.json"]);
    git(&["commit", "-m", "Start"]);
    project.resbuild(&["fix", "--all", "--unimported"]).assert_success();
    assert_eq!(project.read("src/A.res"), "Js.log(3)\n");
}

#[test]
fn a_fix_that_does_not_compile_is_rolled_back_and_the_others_stay() {
    // Only the dead function says what the array holds.
    let source = "//- src/A.res\nlet a = 1\nlet all = []\nlet b = 2\nlet fill = () => all[0] = 1\nlet c = 3\nJs.log(Array.length(all))";
    let project = Project::new(Compiler::V12, source);
    let run = fix(&project, &["--all", "--unimported"]);
    run.assert_stderr("Rolled back, because it did not compile: A.fill");
    assert_eq!(run.stderr.matches("Rolled back").count(), 1, "{run}");
    assert_eq!(
        project.read("src/A.res"),
        "let all = []\nlet fill = () => all[0] = 1\nJs.log(Array.length(all))\n"
    );
    project.assert_matches_official();
}

#[test]
fn published_and_suppressed_code_stays_and_text_keeps_its_form() {
    let project = Project::new(Compiler::V12, "")
        .with_config(r#"{"reanalyze": {"suppress": ["src/vendor"]}}"#);
    project.write("package.json", r#"{"name": "app", "version": "1.0.0"}"#);
    project.write("src/vendor/V.res", "type t\nlet unused = 1\n");
    project
        .write("src/Crlf.res", "Js.log(  \"🦀\"); let a = 1\r\n\r\nlet b = 2\r\n\r\n/* é */\r\n");
    project.write("src/Tidy.res", "type t = {a: int, b: int}\nlet t = {a: 1, b: 2}\nJs.log(t.a)\n");
    fix(&project, &["--all", "--unimported"])
        .assert_stderr("library = false")
        .assert_stderr("Nothing was fixed");

    project.write("resbuild.toml", "[analysis]\nlibrary = false\n");
    fix(&project, &["--all", "--unimported"]);
    assert_eq!(project.read("src/Crlf.res"), "Js.log(  \"🦀\");\r\n\r\n/* é */\r\n");
    assert_eq!(project.read("src/Tidy.res"), "type t = {a: int}\nlet t = {a: 1}\nJs.log(t.a)\n");
    assert_eq!(project.read("src/vendor/V.res"), "type t\nlet unused = 1\n");
}

#[cfg(unix)]
#[test]
fn a_round_that_was_killed_is_taken_back() {
    let project = Project::new(Compiler::V12, CHAIN);
    let before = project.read("src/A.res");
    // The plugin runs in each build, and kills resbuild once the file has been edited.
    project.write("crash.sh", "#!/bin/sh\ngrep -q top src/A.res || kill -9 $PPID\n");
    project.write("resbuild.toml", "[[plugin]]\nname = 'crash'\nkind = 'generate'\ncommand = ['./crash.sh']\ninputs = ['src/A.res']\n");
    assert_eq!(project.resbuild(&["fix", "--all", "--unimported", "--allow-no-vcs"]).code, None);
    assert_ne!(project.read("src/A.res"), before);
    project.remove("resbuild.toml");
    project.build().assert_stderr("Took back");
    assert_eq!(project.read("src/A.res"), before);
}

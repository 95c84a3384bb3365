//! The `build` command's flags, their old spellings, and what it prints.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

use crate::{NOTHING, PAIR, TYPE_ERROR, WARNS};

#[test]
fn every_way_to_ask_for_a_build_builds() {
    let project = Project::new(V12, PAIR);
    let ways: [(&str, &[&str]); 10] = [
        (".", &[]),
        (".", &["build"]),
        (".", &["-with-deps"]),
        (".", &["build", "-with-deps"]),
        (".", &["-j", "1"]),
        (".", &["build", "-v"]),
        ("src", &[]),
        ("..", &["project"]),
        ("..", &["build", "project"]),
        ("..", &["build", "--no-analyze", "project/"]),
    ];
    for (dir, args) in ways {
        let run = project.resbuild_in(dir, args);
        assert_eq!(run.assert_success().stdout, "", "stdout is for machines");
        assert!(project.exists("src/B.res.mjs"), "{run}");
        project.remove("src/B.res.mjs");
    }
}

#[test]
fn help_and_version_need_no_project() {
    let project = Project::bare(V12, "");
    let help = project.resbuild(&["--help"]);
    for command in ["build", "clean", "format", "compiler-args"] {
        help.assert_success().assert_stdout(command);
    }
    project.resbuild(&["--version"]).assert_success().assert_stdout(env!("CARGO_PKG_VERSION"));
}

#[test]
fn bad_usage_exits_2_and_builds_nothing() {
    let project = Project::new(V12, PAIR);
    let mistakes: [(&[&str], &str); 6] = [
        (&["build", "--frobnicate"], "unexpected argument '--frobnicate'"),
        (&["build", "-j", "0"], "invalid value '0' for '--jobs"),
        (&["build", "--filter", "("], "invalid value '(' for '--filter"),
        (&["build", "--format", "maybe"], "invalid value 'maybe' for '--format"),
        (&["build", "absent"], "cannot open absent"),
        (&["biuld"], "biuld"),
    ];
    for (args, named) in mistakes {
        project.resbuild(args).assert_code(2).assert_stderr(named);
    }
    assert_eq!(project.outputs().paths(), NOTHING);
}

#[test]
fn explain_says_why_each_file_was_compiled() {
    let project = Project::new(V12, PAIR);
    assert_eq!(project.rebuild(), ["src/A.res", "src/B.res"]);
    project.write("src/A.res", "let double = x => Int.toString(x)\n");
    let run = project.build();
    assert_eq!(run.reason("src/A.res"), "the source changed");
    assert_eq!(run.reason("src/B.res"), "value A.double changed");
    project.resbuild(&["build"]).assert_silent_on("compiled src/");
}

#[test]
fn quiet_prints_only_what_is_wrong() {
    let project = Project::new(V12, PAIR);
    assert_eq!(project.resbuild(&["build", "-q"]).assert_success().stderr, "");
    project.append("src/B.res", TYPE_ERROR);
    project.resbuild(&["build", "-q"]).assert_code(1).assert_stderr("src/B.res:2:");
}

#[test]
fn piped_output_is_plain_lines() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR);
        project.append("src/A.res", WARNS);
        project.append("src/B.res", TYPE_ERROR);
        let piped = project.run(project.resbuild_command(&["build"]).env_remove("NO_COLOR"));
        for run in [project.resbuild(&["build"]), piped] {
            run.assert_code(1).assert_silent_on("\u{1b}").assert_silent_on("\r");
        }
    }
}

#[test]
fn filter_builds_the_files_that_match_and_what_they_need() {
    let project = Project::new(V12, PAIR);
    project.write("src/A_test.res", "let eight = A.double(4)\n");
    project.resbuild(&["build", "--filter", "_test"]).assert_success();
    assert_eq!(project.outputs().paths(), ["src/A.res.mjs", "src/A_test.res.mjs"]);

    assert_eq!(project.rebuild(), ["src/B.res"]);
    project.resbuild(&["build", "-f", "_test"]).assert_success();
    assert!(project.exists("src/B.res.mjs"), "a filter narrows a build, and deletes nothing");
}

#[cfg(unix)]
#[test]
fn after_build_runs_once_a_build_has_succeeded() {
    let project = Project::new(V12, PAIR);
    project.resbuild(&["build", "--after-build", "cp src/B.res.mjs copy.txt"]).assert_success();
    assert_eq!(project.read("copy.txt"), project.read("src/B.res.mjs"));

    let failed = project.resbuild(&["build", "--after-build", "false"]);
    assert!(!failed.success(), "{failed}");

    project.append("src/B.res", TYPE_ERROR);
    project.resbuild(&["build", "--after-build", "touch ran.txt"]).assert_code(1);
    assert!(!project.exists("ran.txt"));
}

#[test]
fn trace_writes_the_chrome_format_that_perfetto_opens() {
    let project = Project::new(V12, PAIR);
    project.resbuild(&["build", "--trace", "trace.json"]).assert_success();
    let trace: serde_json::Value = serde_json::from_str(&project.read("trace.json")).unwrap();
    let events = trace.get("traceEvents").unwrap_or(&trace).as_array().unwrap();
    let compile = events.iter().find(|event| event.to_string().contains("B.res")).unwrap();
    assert_eq!(compile["ph"], "X");
    assert!(["ts", "dur", "pid", "tid"].iter().all(|key| compile[key].is_number()), "{compile}");
}

#[test]
fn compiler_args_needs_no_build_and_agrees_with_the_official_builder() {
    let project = Project::new(V12, PAIR).with_config(
        r#"{"namespace": true, "compiler-flags": ["-open Belt"], "jsx": {"version": 4},
            "warnings": {"number": "-26", "error": "+8"}}"#,
    );
    let ours = project.resbuild(&["compiler-args", "src/A.res"]).assert_success().json();
    let theirs = project.official(&["compiler-args", "src/A.res"]).assert_success().json();
    let value = |all: &serde_json::Value, list: &str, flag: &str| {
        all[list].as_array().unwrap().iter().skip_while(|arg| *arg != flag).nth(1).cloned()
    };
    for flag in ["-bs-ns", "-open", "-w", "-warn-error", "-bs-package-name", "-bs-package-output"] {
        let expected = value(&theirs, "compiler_args", flag).unwrap();
        assert_eq!(value(&ours, "compiler_args", flag), Some(expected), "{flag}");
    }
    assert_eq!(value(&ours, "parser_args", "-bs-jsx"), Some("4".into()));
    assert_eq!(project.outputs().paths(), NOTHING);
    project.resbuild(&["compiler-args", "src/Absent.res"]).assert_code(2).assert_stderr("Absent");
}

#[test]
fn builds_that_start_together_take_turns() {
    let project = Project::new(V12, PAIR);
    let start = || {
        let mut command = project.resbuild_command(&["build", "--explain"]);
        command.stderr(std::process::Stdio::piped()).spawn().unwrap()
    };
    let outputs = [start(), start(), start()].map(|child| child.wait_with_output().unwrap());
    assert!(outputs.iter().all(|output| output.status.success()), "{outputs:?}");
    let printed: String = outputs.iter().map(|it| String::from_utf8_lossy(&it.stderr)).collect();
    assert_eq!(printed.matches("compiled src/A.res").count(), 1, "{printed}");
    project.assert_matches_official();
}

#[test]
fn completions_cover_commands_and_flags_in_every_shell() {
    let project = Project::bare(V12, "");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = project.resbuild(&["completions", shell]);
        script.assert_success().assert_stdout("compiler-args").assert_stdout("warn-error");
    }
    project.resbuild(&["completions", "cmd"]).assert_code(2).assert_stderr("bash");
}

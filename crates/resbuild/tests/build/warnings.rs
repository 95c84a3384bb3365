//! Warnings: their settings, and their replay on every build.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

use crate::{NOTHING, PAIR, TYPE_ERROR, WARNS};

fn warning_project(compiler: Compiler) -> Project {
    let project = Project::new(compiler, PAIR);
    project.write("src/W.res", WARNS);
    project
}

#[test]
fn they_are_replayed_until_they_are_mended() {
    for compiler in Compiler::BOTH {
        let project = warning_project(compiler);
        project.write("src/Todo.res", "let later = () => %todo\n");
        let official = project.clean_copy();
        official.official(&["build"]).assert_success();
        let expected = official.logged();
        assert_eq!(expected.len(), 2);

        let check = |code, compiled: &[&str]| {
            let run = project.resbuild(&["build", "--explain"]);
            run.assert_code(code).assert_stderr("src/W.res:2:7").assert_stderr("src/Todo.res:1:19");
            assert_eq!(run.stderr.matches("unused variable unused").count(), 1, "{run}");
            assert_eq!(run.compiled(), compiled);
            assert!(project.logged().is_superset(&expected), "{:#?}", project.logged());
        };
        check(0, &["src/A.res", "src/B.res", "src/Todo.res", "src/W.res"]);
        check(0, &NOTHING);
        project.append("src/B.res", "let five = 5\n");
        check(0, &["src/B.res"]);
        project.append("src/B.res", TYPE_ERROR);
        check(1, &["src/B.res"]);

        project.replace("src/B.res", TYPE_ERROR, "");
        project.write("src/W.res", "");
        project.remove("src/Todo.res");
        project.build().assert_silent_on("Warning");
        assert!(project.logged().is_empty());
    }
}

#[test]
fn they_come_in_the_same_order_every_time() {
    let project = Project::new(V12, "");
    for name in ["D", "B", "A", "C"] {
        project.write(&format!("src/{name}.res"), WARNS);
    }
    let order = || {
        let printed = project.resbuild(&["build", "--no-analyze"]).stderr;
        let places = printed.lines().filter(|line| line.contains(".res:2:7"));
        places.map(str::to_owned).collect::<Vec<_>>()
    };
    order();
    let replayed = order();
    assert!(replayed.len() == 4 && replayed.is_sorted(), "{replayed:?}");
    project.append("src/B.res", "let more = 1\n");
    order();
    assert_eq!(order(), replayed);
}

#[test]
fn settings_decide_as_they_do_for_the_official_builder() {
    let cases = [
        (r#"{"number": "-26"}"#, 0, 0),
        (r#"{"error": true}"#, 1, 1),
        (r#"{"error": false}"#, 0, 1),
        (r#"{"error": "+26"}"#, 1, 1),
        (r#"{"number": "+a", "error": "+a-26"}"#, 0, 1),
    ];
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, &format!("//- src/W.res\n{WARNS}"));
        for (settings, code, count) in cases {
            project.configure(&format!(r#"{{"warnings": {settings}}}"#));
            project.resbuild(&["build"]).assert_code(code);
            let official = project.clean_copy();
            official.official(&["build"]).assert_code(code);
            assert_eq!(project.logged(), official.logged(), "{compiler}: {settings}");
            assert_eq!(project.logged().len(), count, "{compiler}: {settings}");
        }
    }
}

#[test]
fn warn_error_holds_for_one_build_even_with_nothing_changed() {
    for compiler in Compiler::BOTH {
        let project = warning_project(compiler).with_config(r#"{"warnings": {"number": "-26"}}"#);
        for flag in ["--warn-error", "-warn-error"] {
            project.build().assert_silent_on("src/W.res:2:7");
            project.resbuild(&["build", flag, "+26"]).assert_code(1).assert_stderr("src/W.res:2:7");
        }
        project.configure(r#"{"warnings": {"error": "+26"}}"#);
        project.resbuild(&["build", "--warn-error", "-26"]).assert_success();
    }
}

#[test]
fn an_installed_package_neither_warns_nor_fails() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/A.res
            let two = Strict.f()
            //- node_modules/strict/rescript.json
            {"name": "strict", "sources": "src", "warnings": {"error": "+A"}, "odd-key": 1}
            "#,
        )
        .with_config(r#"{"bs-dependencies": ["strict"]}"#);
        project.write("node_modules/strict/src/Strict.res", WARNS);
        project.build_like_official().assert_silent_on("Strict.res:2").assert_silent_on("odd-key");
        project.resbuild(&["build", "--warn-error", "+26"]).assert_success();
    }
}

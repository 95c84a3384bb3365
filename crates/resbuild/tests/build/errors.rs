//! Each fault gets its exit code and a message that names the place and the cure.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;

use crate::{PAIR, TYPE_ERROR};

#[test]
fn an_error_stops_only_its_dependents_and_stays_until_mended() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR);
        project.append("src/A.res", TYPE_ERROR);
        project.write("src/Syntax.res", "let = =\n");
        project.write("src/Unrelated.res", "let fine = 1\n");
        for _ in 0..2 {
            let run = project.resbuild(&["build"]);
            run.assert_code(1).assert_stderr("src/A.res:2:18").assert_stderr("src/Syntax.res:1:");
            run.assert_silent_on("src/B.res:");
            assert_eq!(project.outputs().paths(), ["src/Unrelated.res.mjs"]);
        }
        project.replace("src/A.res", TYPE_ERROR, "");
        project.remove("src/Syntax.res");
        assert_eq!(project.build_like_official().compiled(), ["src/A.res", "src/B.res"]);
    }
}

#[test]
fn compiler_errors_are_the_official_ones() {
    let faults = [TYPE_ERROR, "let x = Absent.y\n", "let x = (\n", "let double = \"ü\" ++ 1\n"];
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "//- src/A.resi\nlet double: int => int");
        for text in faults.into_iter().chain(["let double = 1\n"]) {
            project.write("src/A.res", text);
            project.resbuild(&["build"]).assert_code(1);
            let official = project.clean_copy();
            official.official(&["build"]).assert_code(1);
            assert_eq!(project.logged(), official.logged(), "{compiler}: {text}");
            assert!(!project.logged().is_empty());
        }
    }
}

#[test]
fn a_cycle_is_shown_as_its_path_of_files() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/A.res
            let a = B.b
            //- src/deep/B.res
            let b = C.c
            //- src/C.res
            let c = A.a
            //- src/Above.res
            let above = A.a
            //- src/Apart.res
            let apart = 1
            ",
        );
        let run = project.resbuild(&["build"]);
        run.assert_code(1).assert_stderr("cycle").assert_silent_on("Above");
        for file in ["src/A.res", "src/deep/B.res", "src/C.res"] {
            run.assert_stderr(file);
        }
        assert!(project.exists("src/Apart.res.mjs"));
        assert_eq!(project.logged().len(), 1, "editors show it too");
        project.write("src/C.res", "let c = 1\n");
        project.build_like_official();
    }
}

#[test]
fn clashing_files_are_both_named() {
    let cases =
        [("src/twin/A.res", "rename"), ("src/twin/a.res", "rename"), ("src/twin/A.resi", "move")];
    let project = Project::new(V12, PAIR);
    project.build();
    for (twin, cure) in cases {
        project.write(twin, "");
        let run = project.resbuild(&["build"]);
        run.assert_code(1).assert_stderr("src/A.res").assert_stderr(twin).assert_stderr(cure);
        project.remove(twin);
    }
    project.build_like_official();
}

#[test]
fn a_broken_config_is_pointed_at() {
    let cases = [
        ("{\n  \"name\": \"app\",\n  \"sources\": [\"src\"\n}", "rescript.json:4:"),
        ("", "rescript.json"),
        ("[]", "rescript.json:1:"),
        (r#"{"sources": "src"}"#, "name"),
        ("{\"name\": \"app\",\n\"sources\": 7}", "rescript.json:2:"),
        (r#"{"name": "app", "sources": [{"subdirs": true}]}"#, "dir"),
        (r#"{"name": "app", "sources": "src", "package-specs": {"module": "amd"}}"#, "esmodule"),
        (r#"{"name": "app", "sources": "src", "jsx": {"version": 3}}"#, "version"),
        (r#"{"name": "app", "sources": "src", "suffix": ".res"}"#, "suffix"),
        (r#"{"name": "app", "dependencies": [], "bs-dependencies": []}"#, "bs-dependencies"),
        (r#"{"name": "app", "sources": "src", "dependencies": ["gone"]}"#, "npm install gone"),
    ];
    let project = Project::new(V12, PAIR);
    project.build();
    let outputs = project.outputs();
    for (config, named) in cases {
        project.write("rescript.json", config);
        project
            .resbuild(&["build"])
            .assert_code(2)
            .assert_stderr(named)
            .assert_stderr("rescript.json");
        assert_eq!(project.outputs(), outputs, "{config} cost some outputs");
    }
}

#[test]
fn a_flag_that_the_compiler_rejects_is_reported_once() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR).with_config(r#"{"bsc-flags": ["-frobnicate"]}"#);
        project.write("src/C.res", "");
        let run = project.resbuild(&["build"]);
        assert!(!run.success(), "{run}");
        assert_eq!(run.stderr.matches("-frobnicate").count(), 1, "{run}");
    }
}

#[test]
fn an_unknown_key_warns_with_the_nearest_known_one() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR).with_config(
            r#"{"namspace": true, "editor": {"autocomplete": {}}, "reanalyze": {"analysis": ["dce"]}}"#,
        );
        let run = project.build();
        run.assert_stderr("`namspace`").assert_stderr("`namespace`");
        run.assert_silent_on("`editor`").assert_silent_on("`reanalyze`");
    }
}

#[test]
fn a_missing_source_folder_or_implementation_is_fatal_only_on_11() {
    for (compiler, is_fatal) in [(V11, true), (V12, false)] {
        let project = Project::new(compiler, "//- src/Lone.resi\nlet x: int");
        assert_eq!(
            project.resbuild(&["build"]).assert_stderr("src/Lone.resi").success(),
            !is_fatal
        );
        project.remove("src");
        assert_eq!(project.resbuild(&["build"]).assert_stderr("`src`").success(), !is_fatal);
    }
}

#[test]
fn resbuild_toml_is_checked() {
    let project = Project::new(V12, PAIR);
    let cases = [
        ("[build]\njbos = 2\n", "resbuild.toml:2:"),
        ("[build\n", "resbuild.toml:1:"),
        ("version = 99\n", "upgrade"),
    ];
    for (settings, named) in cases {
        project.write("resbuild.toml", settings);
        project.resbuild(&["build"]).assert_code(2).assert_stderr(named);
    }
}

#[test]
fn a_folder_with_no_project_is_left_alone() {
    let project = Project::bare(V12, PAIR);
    project.resbuild(&["build"]).assert_code(2).assert_stderr("rescript.json");
    assert!(!project.exists("lib"));
}

#[test]
fn sources_may_hold_any_bytes() {
    let project = Project::new(V11, "");
    std::fs::write(project.path("src/Latin.res"), b"// caf\xe9\r\nlet x = 1\r\n").unwrap();
    project.build_like_official();
    std::fs::write(project.path("src/Latin.res"), b"let caf\xe9 = \0\xff").unwrap();
    project.resbuild(&["build"]).assert_code(1).assert_stderr("src/Latin.res:1:");
}

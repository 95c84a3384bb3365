//! Editors and `reanalyze` still work once modules have been skipped.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::{Project, Run};
use serde_json::Value;

/// Type-checks `text` as the language server checks an unsaved buffer of `src/B.res`: with the
/// flags of `build.ninja` on 11, and with those of the official `compiler-args` on 12.
fn check_buffer(project: &Project, text: &str) -> Run {
    let compiler = project.compiler();
    let words: Vec<String> = if compiler == V11 {
        let ninja = project.read("lib/bs/build.ninja");
        let command = ninja.lines().skip_while(|line| *line != "rule mij").nth(1).unwrap();
        command.split_whitespace().map(|word| word.trim_matches('\'').to_owned()).collect()
    } else {
        let mut args = project.official(&["compiler-args", "src/B.res"]).json();
        serde_json::from_value(args["compiler_args"].take()).unwrap()
    };
    let kept = ["-I", "-open", "-bs-ns", "-bs-package-name", "-runtime-path"];
    let flags = words.windows(2).filter(|pair| kept.contains(&&*pair[0])).flatten();
    project.write("lib/bs/___incremental/B.res", text);
    let mut bsc = compiler.command(&compiler.bsc(), &project.path("lib/bs"));
    bsc.args(flags.map(|word| word.replace("$ROOT", project.root().to_str().unwrap())));
    bsc.args(words.iter().filter(|word| *word == "-uncurried"));
    project.run(bsc.args(["-ignore-parse-errors", "___incremental/B.res"]))
}

/// Asks the official editor analysis about a position, counted from 0.
fn ask(project: &Project, question: &str, file: &str, line: usize, column: usize) -> String {
    // The one that ships with 12 reads only 12's artifacts.
    let mut analysis = V12.command(&V12.binary("rescript-editor-analysis.exe"), project.root());
    analysis.arg(question).arg(project.path(file)).args([line.to_string(), column.to_string()]);
    if question == "hover" {
        analysis.arg(project.path(file)).arg("true");
    }
    project.run(&mut analysis).assert_success().stdout.clone()
}

/// B and C were compiled against an A whose declarations have since moved.
fn with_skipped_modules(compiler: Compiler, namespace: bool) -> Project {
    let project = Project::new(
        compiler,
        "
        //- src/A.res
        type point = {x: int}
        let origin = {x: 0}
        //- src/C.res
        let start = A.origin
        //- src/B.res
        let x = C.start.x
        let o = A.origin
        ",
    );
    project.configure(&format!(r#"{{"namespace": {namespace}}}"#));
    project.build();
    project.prepend("src/A.res", "// Two lines\nlet added = \"new\"\n");
    project.replace("src/A.res", "let origin", "/** Where it all starts. */\nlet origin");
    assert_eq!(project.rebuild(), ["src/A.res"]);
    project
}

#[test]
fn the_as_you_type_check_works_after_modules_were_skipped() {
    for compiler in Compiler::BOTH {
        for namespace in [false, true] {
            let project = with_skipped_modules(compiler, namespace);
            check_buffer(&project, "let all = (C.start.x + A.origin.x, A.added)\n")
                .assert_success();
            let wrong = check_buffer(&project, "let sum = C.start.x + A.added\n");
            assert!(!wrong.assert_stderr("string").success());
            project.build();
            assert!(project.exists("lib/bs/___incremental/B.res"), "that folder is the editor's");
        }
    }
}

#[test]
fn hover_definition_and_references_are_right_after_modules_were_skipped() {
    let project = with_skipped_modules(V12, false);
    let official = project.clean_copy();
    official.official(&["build"]).assert_success();
    let questions = [
        ("hover", "src/B.res", 1, 12, "Where it all starts"),
        ("hover", "src/B.res", 0, 12, "point"),
        ("hover", "src/B.res", 0, 16, "int"),
        ("definition", "src/B.res", 1, 12, r#""line": 4"#),
        ("definition", "src/B.res", 0, 16, r#""line": 2"#),
        ("typeDefinition", "src/C.res", 0, 5, r#""line": 2"#),
        ("references", "src/A.res", 4, 6, "C.res"),
        ("references", "src/A.res", 2, 14, "B.res"),
    ];
    for (question, file, line, column, expected) in questions {
        let answer = ask(&project, question, file, line, column);
        assert!(answer.contains(expected), "{question} at {file}:{line}:{column}: {answer}");
        // Links in a hover hold the root in an escaped form.
        let without_root = |project: &Project, answer: String| {
            let scratch = project.root().ancestors().nth(2).unwrap().file_name().unwrap();
            answer.replace(scratch.to_str().unwrap(), "")
        };
        let theirs = without_root(&official, ask(&official, question, file, line, column));
        assert_eq!(without_root(&project, answer), theirs, "{question} at {file}:{line}:{column}");
    }
}

#[test]
fn rebuilding_by_module_refreshes_the_positions_that_reanalyze_matches() {
    let ways: [fn(&Project) -> Run; 2] = [
        |project| project.resbuild(&["build", "--explain", "--rebuild", "modules"]),
        |project| {
            project.write("resbuild.toml", "[build]\nrebuild = \"modules\"\n");
            project.build()
        },
    ];
    let findings = |project: &Project| {
        let found = project.reanalyze(&["-dce", "-json"]).json();
        let mut found: Vec<_> = found.as_array().unwrap().iter().map(Value::to_string).collect();
        found.sort();
        found
    };
    for (compiler, rebuild) in Compiler::BOTH.into_iter().zip(ways) {
        let project = with_skipped_modules(compiler, false);
        assert!(rebuild(&project).assert_success().compiled().contains(&"src/C.res".into()));
        project.append("src/B.res", "let () = assert(x == o.x)\n");
        project.prepend("src/A.res", "\n");
        assert_eq!(rebuild(&project).compiled(), ["src/A.res", "src/B.res", "src/C.res"]);
        assert_eq!(rebuild(&project).compiled(), crate::NOTHING);
        let official = project.clean_copy();
        official.official(&["build"]).assert_success();
        assert_eq!(findings(&project), findings(&official));
    }
}

//! Which dependencies go from `rescript.json`, and the text that is left.

use std::process::Command;

use resbuild_testkit::{Compiler, Project};

use crate::fix;

fn install(project: &Project, name: &str, source: &str) {
    let config = format!(r#"{{"name": "{name}", "sources": "."}}"#);
    project.write(&format!("node_modules/{name}/rescript.json"), &config);
    let module = name[..1].to_uppercase() + &name[1..];
    project.write(&format!("node_modules/{name}/{module}.res"), source);
}

#[test]
fn a_use_that_leaves_no_trace_in_the_typed_tree_keeps_a_dependency() {
    let files = r#"
        //- src/Main.res
        type t = | ...Base.t | Own
        @module("bound/Bound.res.mjs") external one: int = "one"
        Js.log2(Own, one)
        //- src/Flagged.res
        @@config({flags: ["-open", "Local"]})
        Js.log(1)
        //- main.mjs
        import { one } from "script/Script.res.mjs"
        import { one as two } from "wrapped"
        import { one as three } from "inner/Inner.res.mjs"
        import "./src/Main.res.mjs"
        console.log(one + two + three)
        //- node_modules/wrapped/package.json
        {"main": "index.mjs"}
        //- node_modules/wrapped/index.mjs
        export * from "./Wrapped.res.mjs"
        "#;
    let used = ["base", "bound", "local", "script", "wrapped", "outer", "opened", "view", "tool"];
    for compiler in Compiler::BOTH {
        let listed = [&used[..], &["idle"]].concat();
        let project = Project::new(compiler, files).with_config(&format!(
            r#"{{"bs-dependencies": {listed:?}, "bsc-flags": ["-open Opened"],
                "jsx": {{"version": 4, "module": "View"}}, "js-post-build": {{"cmd": "echo node_modules/tool/x"}}}}"#
        ));
        for name in listed.iter().chain(&["inner"]) {
            install(&project, name, "type t = A | B\nlet one = 1\n");
        }
        let outer = r#"{"name": "outer", "sources": ".", "bs-dependencies": ["inner"]}"#;
        project.write("node_modules/outer/rescript.json", outer);
        let analysed = project.resbuild(&["analyze"]);
        assert_eq!(analysed.stdout.matches("is a dependency that").count(), 1, "{analysed}");
        for flags in [&["--all"][..], &["--all", "--unimported"]] {
            fix(&project, flags).assert_silent_on("Rolled back");
            project.edit_json("rescript.json", |config| {
                assert_eq!(config["bs-dependencies"], serde_json::json!(used));
            });
        }
        project.resbuild(&["clean"]).assert_success();
        project.build();
        project
            .run(Command::new("node").arg("main.mjs"))
            .assert_success()
            .assert_stdout("Own 1\n3");
    }
}

#[test]
fn removing_one_leaves_valid_json_and_every_other_byte() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "//- src/Main.res\nJs.log(Kept.one)");
        ["kept", "a", "b"].iter().for_each(|name| install(&project, name, "let one = 1\n"));
        for (mark, before, after) in [
            ("", r#"["a" /* old */, "kept"]"#, r#"[/* old */ "kept"]"#),
            ("\u{feff}", r#"["kept", "a"]"#, r#"["kept"]"#),
            ("", r#"["kept", /* é */ "a", "b"]"#, r#"["kept" /* é */]"#),
            ("", "[\"kept\", // a, b\r\n  \"a\"\r\n]", "[\"kept\" // a, b\r\n]"),
            ("", "[\"kept\", // why\n\"a\"]", "[\"kept\" // why\n]"),
            ("", "[\"a\" // old\n, \"kept\",]", "[// old\n \"kept\",]"),
            ("", r#"["\u0061","kept","b",]"#, r#"["kept",]"#),
            (
                "",
                r#"["kept"], "bs-dev-dependencies": "a""#,
                r#"["kept"], "bs-dev-dependencies": []"#,
            ),
        ] {
            let config = |list| {
                format!(r#"{mark}{{"name": "app", "sources": "src", "bs-dependencies": {list}}}"#)
            };
            project.write("rescript.json", &config(before));
            let run = fix(&project, &["--all"]);
            assert_eq!(project.read("rescript.json"), config(after), "{run}");
        }
    }
}

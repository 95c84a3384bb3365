//! A module that nothing imports is either dead or an entry point.

use std::process::Command;

use resbuild_testkit::{Compiler, Project};

use crate::{assert_files, fix};

const HOSTED: &str = r#"
    //- functions/hello.res
    let onRequest = (~loud=false, method) => Reply.to(method, loud)
    //- src/Reply.res
    type method = Get | Post
    type t = {status: int, body: string}
    let to = (method, loud) =>
      switch method {
      | Get => {status: 200, body: loud ? "HI" : "hi"}
      | Post => {status: 201, body: "made"}
      }
    "#;

#[test]
fn a_module_that_a_host_loads_by_its_place_works_as_before() {
    // The host is no part of the project.
    let host = "const {onRequest} = await import('./functions/hello.res.mjs');
                console.log(JSON.stringify([onRequest(true, 'Get'), onRequest(undefined, 'Post')]))";
    for compiler in Compiler::BOTH {
        let project =
            Project::new(compiler, HOSTED).with_config(r#"{"sources": ["src", "functions"]}"#);
        project.append("src/Reply.res", "let unused = 1\n");
        let run = fix(&project, &["--all"]);
        assert_files(&project, HOSTED, &run);
        run.assert_stderr("1 module that nothing imports").assert_stderr("hello.res (onRequest)");
        run.assert_stderr("`entry-points`").assert_stderr("--unimported");
        let node = project.run(Command::new("node").args(["--input-type=module", "-e", host]));
        node.assert_stdout(r#"[{"status":200,"body":"HI"},{"status":201,"body":"made"}]"#);
        fix(&project, &["--all"]).assert_stderr("Nothing was fixed");
        project.resbuild(&["analyze"]).assert_stdout("onRequest is never used");

        project.write("resbuild.toml", "[analysis]\nentry-points = ['functions/**']\n");
        fix(&project, &["--all"]).assert_silent_on("nothing imports");
        project.remove("resbuild.toml");
        fix(&project, &["--all", "--unimported"]).assert_silent_on("nothing imports");
        assert_eq!(project.sources(), [""; 0]);
    }
}

#[test]
fn only_a_use_of_its_code_from_outside_makes_a_module_imported() {
    let kept = r#"
        //- src/Main.res
        module Aliased = Aliased
        open Opened
        let show = (request: Typed.request) => Js.log3(request.url, Bound.now(), now())
        Js.log2(Wrapper.one, Wrapper.length([]))
        //- src/Aliased.res
        let handler = 1
        //- src/Opened.res
        @val external now: unit => float = "Date.now"
        let handler = 1
        //- src/Typed.res
        type request = {url: string}
        let handler = request => request.url
        //- src/OnlyTypes.res
        type name = string
        type t = {a: int, b: int}
        //- src/Ping.res
        @module("./Pong.res.mjs") external pong: unit => int = "pong"
        let ping = () => 1
        let handler = () => pong()
        //- src/Pong.res
        let pong = () => Ping.ping()
        let handler = 2
        //- src/Tested.res
        let helper = 1
        let handler = 2
        //- tested.test.js
        import { helper } from "./src/Tested.res.mjs"
        //- src/Base.res
        let one = 1
        //- src/Wrapper.res
        include Base
        let length = Belt.Array.length
        //- src/Bound.res
        @val external now: unit => float = "Date.now"
        "#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, kept);
        project.append("src/Wrapper.res", "let unused = 1\n");
        project.append("src/Bound.res", "@val external unused: int = \"unused\"\n");
        let run = fix(&project, &["--all"]);
        assert_files(&project, kept, run.assert_stderr("8 modules that nothing imports"));
    }
}

#[test]
fn a_module_whose_last_importer_goes_goes_too() {
    let before = r#"
        //- src/Main.resi
        let run: unit => int
        //- src/Main.res
        let run = () => Used.one
        //- src/Used.res
        let one = 1
        let unused = () => Middle.two()
        //- src/Middle.res
        let two = () => Last.two
        //- src/Last.res
        let two = 2
        "#;
    let after = "//- src/Main.resi\nlet run: unit => int\n//- src/Main.res\nlet run = () => Used.one\n//- src/Used.res\nlet one = 1";
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, before);
        assert_files(&project, after, &fix(&project, &["--all"]));
        fix(&project, &["--all"]).assert_stderr("Nothing was fixed");
    }
}

#[test]
fn the_prompt_asks_about_each() {
    let project = Project::new(Compiler::V12, "//- src/A.res\nlet a = 1\n//- src/B.res\nlet b = 1");
    let answer = |answers| {
        let mut command = project.resbuild_command(&["fix", "--allow-no-vcs"]);
        project.run_with_stdin(&mut command, answers).assert_success().stderr.clone()
    };
    for answers in ["", "k\na\n"] {
        assert!(answer(answers).contains("Nothing was fixed"));
    }
    let printed = answer("n\ny\na\n");
    assert!(printed.contains("Nothing imports") && printed.contains("1 module that"), "{printed}");
    assert_eq!(project.sources(), ["src/A.res"]);
}

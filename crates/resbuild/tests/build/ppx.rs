//! `ppx-flags`: a real ppx, and a script that stands in for one.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::{Library, Project};

/// Rewrites `AAAA` in the tree, which keeps its length, to what the shell expression gives.
fn ppx(replacement: &str) -> String {
    format!(
        "#!/bin/sh\nhere=$(dirname \"$0\")\nword={replacement}\nshift $(($# - 2))\n\
         perl -0777 -pe \"s/AAAA/$word/g\" \"$1\" > \"$2\"\n"
    )
}

const SOURCE: &str = "//- src/A.res\nlet word = \"AAAA\"";

#[track_caller]
fn assert_word(project: &Project, word: &str) {
    project.build();
    let output = project.read("src/A.res.mjs");
    assert!(output.contains(word), "no {word} in:\n{output}");
}

#[test]
fn spice_derives_codecs_across_modules() {
    let project = Project::new(
        V12,
        "
        //- src/Address.res
        @spice type t = {city: string}
        //- src/User.res
        @spice type t = {name: string, home: Address.t}
        //- src/Main.res
        let json = User.t_encode({name: \"a\", home: {city: \"b\"}})
        ",
    )
    .with_library(Library::Spice)
    .with_config(r#"{"ppx-flags": ["@greenlabs/ppx-spice/ppx"]}"#);
    project.build_like_official();
    assert!(project.read("src/User.res.mjs").contains("Address.t_encode"));

    // Only the tree after the ppx mentions the codec that goes away.
    project.replace("src/Address.res", "@spice", "@spice.encode");
    project.resbuild(&["build"]).assert_code(1).assert_stderr("t_decode");
    project.replace("src/User.res", "@spice", "@spice.encode");
    project.build_like_official();
}

#[test]
fn they_run_in_order_with_their_arguments() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, SOURCE);
        project.write("node_modules/words/ppx", &ppx("$1"));
        for (flags, word) in [
            (r#"[["words/ppx", "BBBB"], ["words/ppx", "CCCC"]]"#, "BBBB"),
            (r#"[["words/ppx", "CCCC"]]"#, "CCCC"),
        ] {
            project.configure(&format!(r#"{{"ppx-flags": {flags}}}"#));
            assert_word(&project, word);
            project.assert_matches_official();
        }
    }
}

#[test]
fn a_new_ppx_or_a_change_to_its_declared_inputs_rebuilds() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, SOURCE).with_config(r#"{"ppx-flags": ["./ppx"]}"#);
        project.write("ppx", &ppx("BBBB"));
        assert_word(&project, "BBBB");
        project.write("ppx", &ppx("$(cat \"$here\"/schema/*.txt)"));
        project.write("resbuild.toml", "version = 1\n[ppx]\ninputs = [\"schema/*.txt\"]\n");
        project.write("schema/a.txt", "CCCC");
        assert_word(&project, "CCCC");
        project.write("schema/a.txt", "DD");
        project.write("schema/b.txt", "EE");
        assert_word(&project, "DDEE");
        project.write("schema/b.txt", "FF");
        assert_word(&project, "DDFF");
    }
}

#[test]
fn a_ppx_is_found_from_the_package_that_declares_it() {
    let project = crate::layouts::workspace(V12);
    project.write("packages/tool/node_modules/words/ppx", &ppx("BBBB"));
    project.write("packages/tool/src/Word.res", "let word = \"AAAA\"\n");
    project
        .edit_json("packages/tool/rescript.json", |it| it["ppx-flags"] = vec!["words/ppx"].into());
    project.build();
    assert!(project.read("packages/tool/src/Word.res.mjs").contains("BBBB"));
}

#[test]
fn compiler_12_runs_some_only_on_files_that_ask_for_them() {
    for (compiler, unasked) in [(V11, "BBBB"), (V12, "AAAA")] {
        let project =
            Project::new(compiler, SOURCE).with_config(r#"{"ppx-flags": ["graphql-ppx/ppx"]}"#);
        project.write("node_modules/graphql-ppx/ppx", &ppx("BBBB"));
        assert_word(&project, unasked);
        project.assert_matches_official();
        project.append("src/A.res", "// %graphql\n");
        assert_word(&project, "BBBB");
    }
}

#[test]
fn a_missing_or_failing_ppx_is_named() {
    let project = Project::new(V12, SOURCE).with_config(r#"{"ppx-flags": ["words/ppx"]}"#);
    project.resbuild(&["build"]).assert_code(2).assert_stderr("words");
    project.write("node_modules/words/ppx", "#!/bin/sh\necho 'no schema here' >&2\nexit 3\n");
    assert!(!project.resbuild(&["build"]).assert_stderr("no schema here").success());
    project.write("node_modules/words/ppx", &ppx("BBBB"));
    assert_word(&project, "BBBB");
}

//! Whatever could change a result makes the cache miss.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;

use crate::{ALL, CHAIN, NOTHING, project};

#[test]
fn going_back_restores_what_fits_the_dependencies() {
    for compiler in Compiler::BOTH {
        let project = project(compiler, CHAIN);
        project.build();
        let before = project.outputs();
        project.replace("src/A.res", "true", "false");
        assert_eq!(project.rebuild(), ALL[..2]);
        let after = project.outputs();
        for (from, to, outputs) in [("false", "true", before), ("true", "false", after)] {
            project.replace("src/A.res", from, to);
            assert_eq!(project.build().restored(), ALL[..2]);
            assert_eq!(project.outputs().difference_from(&outputs), None);
        }
        project.assert_matches_official();
    }
}

#[test]
fn a_change_that_cannot_be_observed_is_a_hit_except_when_rebuilding_modules() {
    let first = project(V12, CHAIN);
    first.build();
    first.prepend("src/A.res", "let other = 1\n");
    let run = first.checkout().build();
    assert_eq!(run.compiled(), ["src/A.res"]);
    run.assert_stderr("Compiled 1 of 3 modules").assert_stderr("2 restored");
    let run = first.checkout().resbuild(&["build", "--explain", "--rebuild", "modules"]);
    assert_eq!(run.compiled(), ["src/B.res"]);
}

#[test]
fn the_compiler_the_flags_and_the_configuration_count() {
    let mut project = project(V12, CHAIN);
    project.build();
    for keys in [
        r#"{"suffix": ".js"}"#,
        r#"{"package-specs": {"module": "commonjs", "in-source": true}}"#,
        r#"{"warnings": {"number": "+a"}}"#,
        r#"{"namespace": true}"#,
    ] {
        project.configure(keys);
        assert_eq!(project.rebuild(), ALL, "{keys}");
    }
    project.switch_compiler(V11);
    assert_eq!(project.rebuild(), ALL);
    project.assert_matches_official();
}

#[test]
fn a_new_module_that_shadows_another_is_a_miss() {
    let fixture = r#"
        //- node_modules/words/package.json
        {"name": "words", "version": "1.0.0"}
        //- node_modules/words/rescript.json
        {"name": "words", "sources": "src"}
        //- node_modules/words/src/Word.res
        let make = x => x + 1
        //- src/FromPackage.res
        let two = Word.make
        //- src/FromLibrary.res
        let size = List.length
    "#;
    let first = project(V11, fixture).with_config(r#"{"bs-dependencies": ["words"]}"#);
    first.build();
    for (path, text) in
        [("src/Word.res", "let make = x => x + 1\n"), ("src/List.res", "let length = _ => 0\n")]
    {
        first.write(path, text);
        first.checkout().build_like_official();
    }
}

#[test]
fn an_interface_and_what_gentype_reads_count() {
    let fixture = "
        //- src/Id.res
        @genType type t = int
        //- src/Api.res
        @genType let same = (id: Id.t) => id
        let hidden = 1
    ";
    let project = project(V12, fixture).with_config(r#"{"gentypeconfig": {}}"#);
    project.build();
    project.write("src/Api.resi", "let same: Id.t => Id.t\n");
    project.build_like_official();
    project.remove("src/Api.resi");
    assert_eq!(project.build().restored(), ["src/Api.res"]);
    project.configure(r#"{"gentypeconfig": {"moduleResolution": "node16"}}"#);
    project.build_like_official();
}

/// The ppx puts the content of `word.txt` in place of `AAAA`, and counts its runs.
fn with_ppx(compiler: Compiler) -> Project {
    let project = project(compiler, "//- src/A.res\nlet word = \"AAAA\"\n//- word.txt\nBBBB");
    let ppx = "#!/bin/sh\necho run >> ../../runs\n\
               perl -0777 -pe \"s/AAAA/$(cat ../../word.txt)/g\" \"$1\" > \"$2\"\n";
    project.write("ppx", ppx);
    project.with_config(r#"{"ppx-flags": ["./ppx"]}"#)
}

#[test]
fn a_ppx_runs_again_unless_its_inputs_are_declared() {
    for (compiler, is_declared) in [(V11, false), (V12, false), (V11, true), (V12, true)] {
        let first = with_ppx(compiler);
        if is_declared {
            first.write("resbuild.toml", "[ppx]\ninputs = [\"word.txt\"]\n");
        }
        first.build();
        first.remove("runs");
        let second = first.checkout();
        assert_eq!(second.build().restored(), ["src/A.res"]);
        assert_eq!(second.exists("runs"), !is_declared);

        first.write("word.txt", "CCCC");
        let third = first.checkout();
        assert_eq!(third.rebuild(), ["src/A.res"]);
        assert!(third.read("src/A.res.mjs").contains("CCCC"));
    }
}

#[test]
fn a_source_that_changes_during_its_build_is_not_kept() {
    let project = with_ppx(V12);
    project.write("resbuild.toml", "[ppx]\ninputs = []\n");
    // Runs before the compiler has read B, and replaces it once.
    let ppx = "#!/bin/sh\n[ -e ../../next ] && mv ../../next ../../src/B.res\ncp \"$1\" \"$2\"\n";
    project.write("ppx", ppx);
    project.append("src/A.res", &"// larger, and so first\n".repeat(20));
    project.write("src/B.res", "let age = \"old\"\n");
    project.write("next", "let age = \"new\"\n");
    project.resbuild(&["build", "-j", "1"]).assert_success();
    project.write("src/B.res", "let age = \"old\"\n");
    assert_eq!(project.rebuild(), ["src/B.res"]);
    assert!(project.read("src/B.res.mjs").contains("old"));
}

#[test]
fn hooks_run_on_restored_files_and_their_work_is_not_kept() {
    let first = project(V12, CHAIN).with_config(r#"{"js-post-build": {"cmd": "./stamp"}}"#);
    first.write("stamp", "#!/bin/sh\necho '// stamped' >> \"$1\"\n");
    first.build();
    let second = first.checkout();
    assert_eq!(second.rebuild(), NOTHING);
    assert_eq!(second.read("src/A.res.mjs").matches("stamped").count(), 1);
}

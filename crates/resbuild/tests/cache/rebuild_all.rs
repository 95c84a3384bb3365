//! `--rebuild all` trusts neither the ledger nor the cache, and mends both.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::{Project, Run};

use crate::*;

const DIFFERENT: &str = "came out different";

/// Runs resbuild with a compiler whose output depends on a variable that resbuild cannot know of.
fn run(project: &Project, arguments: &[&str], variables: &[(&str, &str)]) -> Run {
    project.write(
        "../bsc",
        &format!("#!/bin/sh\nexec {:?} $HIDDEN \"$@\"\n", project.compiler().bsc()),
    );
    let mut command = project.resbuild_command(&[&["build", "--explain"], arguments].concat());
    command.env("RESCRIPT_BSC_EXE", project.path("../bsc"));
    project.run(command.envs(variables.iter().copied()))
}

const POISON: (&str, &str) = ("HIDDEN", "-bs-no-version-header");
const EVERYTHING: &[&str] = &["--rebuild", "all"];

#[test]
fn it_compiles_everything_and_finds_no_fault_in_what_was_skipped_or_restored() {
    for compiler in Compiler::BOTH {
        let first = project(compiler, CHAIN).with_config(r#"{"namespace": true}"#);
        first.build();
        let project = first.checkout();
        assert_eq!(project.build().restored(), ALL);
        project.prepend("src/A.res", "// Every position moves\n");
        assert_eq!(project.rebuild(), ["src/A.res"]);
        let run = project.resbuild(&["build", "--explain", "--rebuild", "all"]);
        assert_eq!(run.assert_success().assert_silent_on(DIFFERENT).compiled(), ALL);
        assert_eq!(project.rebuild(), NOTHING);
    }
}

#[test]
fn what_an_edit_explains_is_named_and_is_no_failure() {
    let project = project(V12, CHAIN);
    project.build();
    project.append("src/C.res", "let more = 1\n");
    project.append("src/A.res.mjs", "// By hand\n");
    let run = project.resbuild(&["build", "--rebuild", "all"]);
    run.assert_success().assert_silent_on("B.res.mjs");
    run.assert_stderr("src/A.res.mjs came out different");
    run.assert_stderr("src/C.res.mjs came out different");
    project.assert_matches_official();
}

#[test]
fn a_stale_output_is_named_and_mended() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, CHAIN);
        run(&project, &[], &[]).assert_success();
        project.append("src/B.res", "// An edit\n");
        run(&project, &[], &[POISON]).assert_success();
        assert_eq!(run(&project, &[], &[]).compiled(), NOTHING);

        let audit = run(&project, EVERYTHING, &[]);
        audit.assert_code(1).assert_stderr("counted as up to date").assert_stderr("src/B.res.mjs");
        audit.assert_silent_on("A.res.mjs").assert_silent_on("C.res.mjs");
        project.assert_matches_official();
        run(&project, EVERYTHING, &[]).assert_success().assert_silent_on(DIFFERENT);
    }
}

#[test]
fn a_wrong_entry_is_replaced_in_both_caches() {
    let project = project(V12, CHAIN);
    let store = project.path("../store");
    let shared =
        [("RESBUILD_CACHE_SHARED", store.to_str().unwrap()), ("RESBUILD_CACHE_WRITE", "on")];
    run(&project, &[], &[shared[0], shared[1], POISON]).assert_success();

    // One machine has only the local cache, and the other only the shared one.
    let machines: [(&dyn Fn() -> Project, &[_]); 2] =
        [(&|| project.checkout(), &[]), (&|| project.clean_copy().with_cache(), &shared)];
    for (checkout, variables) in machines {
        let audit = run(&checkout(), EVERYTHING, variables);
        assert_eq!(audit.assert_code(1).assert_stderr("what the cache held").compiled(), ALL);
        let later = checkout();
        assert_eq!(run(&later, &[], variables).assert_success().restored(), ALL);
        later.assert_matches_official();
    }
}

#[test]
fn a_ppx_that_reads_more_than_is_declared_is_found_out() {
    let project =
        project(V12, "//- src/A.res\nlet word = \"AAAA\"\n//- node_modules/words/word\nBBBB");
    let script = "#!/bin/sh\nword=$(cat \"$(dirname \"$0\")/word\")\n\
                  perl -0777 -pe \"s/AAAA/$word/g\" \"$1\" > \"$2\"\n";
    project.write("node_modules/words/ppx", script);
    project.configure(r#"{"ppx-flags": ["words/ppx"]}"#);
    project.build();
    project.write("node_modules/words/word", "CCCC");
    let run = project.resbuild(&["build", "--rebuild", "all"]);
    run.assert_code(1).assert_stderr("src/A.res.mjs came out different");
    project.assert_matches_official();
}

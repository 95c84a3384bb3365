//! A fix never stops a module with effects from being loaded.

use resbuild_testkit::{Compiler, Project};

use crate::{assert_files, fix};

const NOISY: &str = "//- src/Noisy.res\nJs.log(\"loaded\")\nlet make = () => [1]\n";

/// What has to stay must be foreseen, and not found by a round that is taken back.
#[track_caller]
fn check(before: &str, after: &str) {
    for compiler in Compiler::BOTH {
        let [before, after] = [before, after].map(|files| format!("{NOISY}{files}"));
        let project = Project::new(compiler, &before)
            .with_config(r#"{"warnings": {"number": "-3", "error": "+a"}}"#);
        let run = fix(&project, &["--all", "--unimported", "-v"]);
        assert_files(&project, &after, run.assert_silent_on("Trying a round again"));
        fix(&project, &["--all", "--unimported"]).assert_stderr("Nothing was fixed");
    }
}

#[test]
fn the_smallest_use_stays_to_keep_the_import() {
    check(
        "//- src/Main.res\nlet long = () => [Noisy.make(), Noisy.make()]\nlet short = () => Noisy.make()\nJs.log(1)",
        "//- src/Main.res\nlet short = () => Noisy.make()\nJs.log(1)",
    );
}

#[test]
fn a_hidden_value_that_stays_keeps_a_user() {
    let files = "//- src/Main.resi\nlet outer: unit => array<int>\n//- src/Main.res\nlet inner = () => Noisy.make()\nlet outer = () => inner()\nJs.log(1)";
    check(files, files);
}

#[test]
fn a_file_that_nothing_loads_goes_if_the_effects_have_another_way_in() {
    let main = "//- src/Main.res\nJs.log(Noisy.make())\n";
    let unused = "//- src/Unused.res\nlet f = () => Noisy.make()\n";
    check(&format!("{main}{unused}"), main);
    check(unused, unused);
    let loaded = format!("{main}{unused}//- start.js\nimport \"./src/Unused.res.mjs\"");
    check(&loaded, &loaded);
}

#[test]
fn an_import_of_an_npm_package_stays() {
    let files = "//- src/Main.res\n@module(\"polyfill\") external version: unit => string = \"version\"\nlet unused = () => version()\nJs.log(Noisy.make())";
    check(files, files);
}

#[test]
fn an_import_that_raw_relies_on_stays() {
    let files = "//- src/Quiet.res\nlet get = () => [1]\n//- src/Main.res\nlet unused = () => Quiet.get()\nJs.log2(Noisy.make(), %raw(\"Quiet.get()\"))";
    check(files, files);
}

//! Commands of the user's that a build runs: `js-post-build`, generators and `pp-flags`.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;

use crate::{NOTHING, PAIR};

const LOGGING_HOOK: &str = "#!/bin/sh\necho \"$PWD $*\" >> \"$(dirname \"$0\")/hook.log\"\n";

fn hook_calls(project: &Project, log: &str) -> Vec<String> {
    let log = project.read(log).replace(project.root().to_str().unwrap(), "$ROOT");
    let mut calls: Vec<_> = log.lines().map(str::to_owned).collect();
    calls.sort();
    calls
}

#[test]
fn js_post_build_is_called_as_the_official_builder_calls_it() {
    let specs = r#"[{"module": "esmodule", "in-source": true}, {"module": "commonjs", "in-source": false}]"#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR);
        project.write("hook.sh", LOGGING_HOOK);
        project.configure(&format!(
            r#"{{"js-post-build": {{"cmd": "./hook.sh first"}}, "package-specs": {specs}}}"#
        ));
        let official = project.clean_copy();
        official.official(&["build"]).assert_success();
        for _ in 0..2 {
            project.build();
            assert_eq!(hook_calls(&project, "hook.log"), hook_calls(&official, "hook.log"));
        }
    }
}

#[test]
fn js_post_build_runs_in_its_own_package() {
    let project = crate::layouts::workspace(V12);
    project.configure(r#"{"package-specs": {"module": "esmodule", "in-source": false}}"#);
    project.write("packages/base/hook.sh", LOGGING_HOOK);
    project.edit_json("packages/base/rescript.json", |config| {
        config["js-post-build"] = serde_json::json!({"cmd": "./hook.sh"});
    });
    project.build();
    let calls = hook_calls(&project, "packages/base/hook.log");
    assert_eq!(calls[0], "$ROOT/packages/base $ROOT/packages/base/lib/es6/src/Base.res.mjs");
}

#[test]
fn js_post_build_may_rewrite_the_file() {
    for compiler in Compiler::BOTH {
        let project =
            Project::new(compiler, PAIR).with_config(r#"{"js-post-build": {"cmd": "./hook.sh"}}"#);
        project.write("hook.sh", "#!/bin/sh\necho '// signed' >> \"$1\"\n");
        project.build_like_official();
        project.append("src/B.res", "// The JavaScript stays the same.\n");
        project.build_like_official();
    }
}

#[test]
fn a_failing_js_post_build_is_shown_and_fails_every_build() {
    let project = Project::new(V12, PAIR).with_config(r#"{"js-post-build": {"cmd": "./hook.sh"}}"#);
    project.write("hook.sh", "#!/bin/sh\necho \"looked at $1\"\n[ -e mended ]\n");
    for _ in 0..2 {
        let run = project.resbuild(&["build"]);
        assert!(!run.assert_stderr("looked at $ROOT/src/A.res.mjs").success());
    }
    project.write("mended", "");
    project.build_like_official().assert_stderr("looked at $ROOT/src/B.res.mjs");
}

fn with_generator(command: &str) -> Project {
    let sources =
        r#"{"dir": "src", "generators": [{"name": "copy", "edge": ["G.res", ":", "g.txt"]}]}"#;
    Project::new(V11, "//- src/g.txt\nlet on = true\n//- src/A.res\nlet on = G.on").with_config(&format!(
        r#"{{"generators": [{{"name": "copy", "command": "{command}"}}], "sources": {sources}}}"#
    ))
}

#[test]
fn a_generator_runs_when_its_input_changes_or_its_output_goes() {
    let project = with_generator("cat $in > $out && echo $$PWD $in $out >> ../../runs.log");
    project.build_like_official();
    assert_eq!(hook_calls(&project, "runs.log"), ["$ROOT/lib/bs ../../src/g.txt ../../src/G.res"]);
    project.write("src/g.txt", "let on = false\n");
    project.build_like_official();
    assert!(project.read("src/A.res.mjs").contains("false"));
    project.remove("src/G.res");
    project.build_like_official();
    assert_eq!(hook_calls(&project, "runs.log").len(), 3);
}

#[test]
fn cut_generators_leaves_their_output_as_it_is() {
    let project = with_generator("cat $in > $out").with_config(r#"{"cut-generators": true}"#);
    project.write("src/G.res", "let on = 1\n");
    project.build_like_official();
    assert_eq!(project.read("src/G.res"), "let on = 1\n");
}

#[test]
fn a_failing_generator_is_shown() {
    let project = with_generator("echo no schema here; false");
    let run = project.resbuild(&["build"]);
    assert!(!run.assert_stderr("no schema here").success());
    assert_eq!(project.outputs().paths(), NOTHING);
}

#[test]
fn pp_flags_preprocess_ocaml_sources() {
    let project =
        Project::new(V11, "//- src/A.ml\nlet x = ONE").with_config(r#"{"pp-flags": "./pp.sh"}"#);
    project.write("pp.sh", "#!/bin/sh\nsed s/ONE/1/ \"$1\"\n");
    project.build_like_official();
}

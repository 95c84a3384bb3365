//! Where JavaScript goes: `package-specs` and `suffix`.

use resbuild_testkit::Compiler::{self, V11, V12, V12_3};
use resbuild_testkit::Project;

const NESTED: &str = "
    //- src/x/A.res
    let doubled = Belt.Array.map([1], x => x * 2)
    //- src/B.res
    let again = A.doubled
";

/// Goes through the configs in one folder, so the outputs of each must give way to the next.
/// A case is its `package-specs`, its `suffix`, and the outputs of B.
fn check_each(compiler: Compiler, cases: &[(&str, &str, &[&str])]) {
    let project = Project::new(compiler, NESTED);
    for (specs, suffix, expected) in cases {
        project.configure(&format!(r#"{{"package-specs": {specs}, "suffix": {suffix}}}"#));
        project.build();
        let outputs = project.outputs();
        let of_b: Vec<_> =
            outputs.paths().into_iter().filter(|path| path.contains("/B.")).collect();
        assert_eq!(of_b, *expected, "{compiler}: {specs} {suffix}");
        project.assert_matches_official();
    }
}

#[test]
fn forms_that_both_builders_read_alike() {
    let both = r#"[{"module": "esmodule", "in-source": false},
                   {"module": "commonjs", "in-source": true, "suffix": ".cjs"}]"#;
    for compiler in Compiler::BOTH {
        check_each(
            compiler,
            &[
                (r#"{"module": "commonjs", "in-source": true}"#, "null", &["src/B.js"]),
                (r#"{"module": "esmodule", "in-source": true}"#, "null", &["src/B.js"]),
                (r#"{"module": "esmodule", "in-source": true}"#, r#"".jsx""#, &["src/B.jsx"]),
                (r#"{"module": "commonjs", "in-source": false}"#, "null", &["lib/js/src/B.js"]),
                (r#"{"module": "es6", "in-source": false}"#, "null", &["lib/es6/src/B.js"]),
                (both, r#"".bs.mjs""#, &["lib/es6/src/B.bs.mjs", "src/B.cjs"]),
            ],
        );
    }
}

#[test]
fn compiler_11_defaults_to_lib() {
    let global = r#"{"module": "es6-global"}"#;
    check_each(
        V11,
        &[
            ("null", r#"".mjs""#, &["lib/js/src/B.mjs"]),
            (r#"{"module": "esmodule"}"#, "null", &["lib/es6/src/B.js"]),
            (r#""commonjs""#, "null", &["lib/js/src/B.js"]),
            (r#"["esmodule", "commonjs"]"#, "null", &["lib/es6/src/B.js", "lib/js/src/B.js"]),
            (global, "null", &["lib/es6_global/src/B.js"]),
        ],
    );
}

#[test]
fn compiler_12_defaults_to_in_source() {
    let twins =
        r#"[{"module": "esmodule", "suffix": ".mjs"}, {"module": "commonjs", "suffix": ".cjs"}]"#;
    let global = r#"{"module": "es6-global", "in-source": false}"#;
    for compiler in [V12, V12_3] {
        check_each(
            compiler,
            &[
                ("null", r#"".mjs""#, &["src/B.js"]),
                (r#"{"module": "esmodule"}"#, r#"".mjs""#, &["src/B.mjs"]),
                (twins, "null", &["src/B.cjs", "src/B.mjs"]),
                (global, "null", &["lib/es6/src/B.js"]),
            ],
        );
    }
}

#[test]
fn two_specs_may_not_write_one_file() {
    let specs = r#"{"package-specs": [{"module": "esmodule"}, {"module": "commonjs"}]}"#;
    let project = Project::new(V12, NESTED).with_config(specs);
    project
        .resbuild(&["build"])
        .assert_code(2)
        .assert_stderr("rescript.json:")
        .assert_stderr("suffix");
}

#[test]
fn an_output_that_cannot_be_written_is_named() {
    let project = Project::new(V12, NESTED);
    project.write("src/B.res.mjs/mine.txt", "keep");
    project.resbuild(&["build"]).assert_code(2).assert_stderr("B.res.mjs");
    assert_eq!(project.read("src/B.res.mjs/mine.txt"), "keep");
    project.remove("src/B.res.mjs");
    project.build_like_official();
}

#[test]
fn of_two_equal_keys_11_takes_the_last_and_12_neither() {
    let repeats = [
        r#""suffix": ".first.js", "suffix": ".last.js""#,
        r#""package-specs": [{"module": "esmodule", "module": "commonjs"}]"#,
    ];
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, crate::PAIR);
        let configure = |keys: &str| {
            project
                .write("rescript.json", &format!(r#"{{"name": "app", "sources": "src", {keys}}}"#));
        };
        for keys in repeats {
            configure(keys);
            if compiler == Compiler::V11 {
                project.build_like_official().assert_stderr("twice, and the last counts");
            } else {
                assert!(!project.clean_copy().official(&["build"]).success());
                project.resbuild(&["build"]).assert_code(2).assert_stderr("is given twice");
            }
        }
        configure(r#""//": "One remark", "//": "and another""#);
        project.build_like_official().assert_silent_on("twice");
    }
}

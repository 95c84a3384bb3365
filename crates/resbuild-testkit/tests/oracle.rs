//! The oracle accepts what the official builder wrote, and nothing else.

use std::panic::{AssertUnwindSafe, catch_unwind};

use resbuild_testkit::{Compiler, Project};

const FIXTURE: &str = "
    //- src/A.res
    @react.component
    let make = () => <div />
    //- src/given.mjs
    export const x = 1;
";

#[test]
fn accepts_an_official_build() {
    for compiler in Compiler::ALL {
        let project = Project::new(compiler, FIXTURE).with_react();
        project.official(&["build"]).assert_success();
        let outputs = project.outputs();
        assert!(outputs.paths().contains(&"src/A.res.mjs"));
        assert!(!outputs.paths().contains(&"src/given.mjs"));
        project.assert_matches_official();
        project.reanalyze(&["-dce"]).assert_stdout("make is never used");
    }
}

#[test]
fn rejects_changed_extra_and_missing_files() {
    let project = Project::new(Compiler::V12, "//- src/A.res\nlet x = 1");
    let complaint = || {
        let panic = catch_unwind(AssertUnwindSafe(|| project.assert_matches_official()));
        *panic.unwrap_err().downcast::<String>().unwrap()
    };
    assert!(complaint().contains("missing: src/A.res.mjs"));
    project.official(&["build"]).assert_success();
    project.write("src/A.res", "let x = 2");
    assert!(complaint().contains("differs: src/A.res.mjs"));
    project.remove("src/A.res");
    assert!(complaint().contains("extra: src/A.res.mjs"));
}

//! Installed packages: what is visible, what is built, and with whose settings.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;

/// app -> middle -> base, and a dev dependency.
fn chain(compiler: Compiler) -> Project {
    Project::new(
        compiler,
        r#"
        //- src/Main.res
        let x = Middle.middle
        //- test/Test.res
        let x = Check.check(Main.x)
        //- node_modules/middle/rescript.json
        {"name": "middle", "bs-dependencies": ["base"], "bs-dev-dependencies": ["not-installed"],
         "sources": ["src", {"dir": "test", "type": "dev"}],
         "package-specs": {"module": "commonjs", "in-source": false}, "suffix": ".bs.js"}
        //- node_modules/middle/src/Middle.res
        let middle: Base.t = {size: Base.one}
        //- node_modules/middle/test/Broken.res
        NotInstalled.run()
        //- node_modules/base/rescript.json
        {"name": "base", "sources": "src"}
        //- node_modules/base/src/Base.res
        type t = {size: array<int>}
        let one = [1]
        //- node_modules/check/rescript.json
        {"name": "check", "sources": "src"}
        //- node_modules/check/src/Check.res
        let check = x => [x]
        "#,
    )
    .with_config(
        r#"{"sources": ["src", {"dir": "test", "type": "dev"}],
            "bs-dependencies": ["middle"], "bs-dev-dependencies": ["check"]}"#,
    )
}

#[test]
fn they_get_the_roots_output_settings_and_no_dev_parts() {
    for compiler in Compiler::BOTH {
        let project = chain(compiler);
        project.build_like_official();
        assert!(project.exists("node_modules/middle/src/Middle.res.mjs"));
        assert!(project.exists("test/Test.res.mjs"));
        project.configure(r#"{"package-specs": {"module": "commonjs", "in-source": false}}"#);
        project.build_like_official();
    }
}

#[test]
fn only_direct_ones_are_visible_and_dev_ones_only_to_dev_sources() {
    for compiler in Compiler::BOTH {
        let project = chain(compiler);
        for hidden in ["Base.one", "Check.check", "Middle.middle.size"] {
            project.write("src/Other.res", &format!("let y = {hidden}\n"));
            project.clean_copy().official(&["build"]).assert_code(1);
            project.resbuild(&["build"]).assert_code(1).assert_stderr("src/Other.res:1:");
        }
        project.configure(r#"{"bs-dependencies": ["middle", "base"]}"#);
        project.build_like_official();
        project.configure(r#"{"bs-dependencies": ["middle"]}"#);
        project.resbuild(&["build"]).assert_code(1).assert_stderr("src/Other.res:1:");
    }
}

#[test]
fn prod_needs_no_dev_dependency_and_keeps_dev_outputs() {
    let project = chain(V12);
    project.build();
    project.remove("node_modules/check");
    project.resbuild(&["build"]).assert_code(2).assert_stderr("`check`");
    project.append("test/Test.res", crate::TYPE_ERROR);
    project.resbuild(&["build", "--prod"]).assert_success();
    assert!(project.exists("test/Test.res.mjs"));
}

#[test]
fn a_reinstalled_or_updated_package_is_built_again() {
    for compiler in Compiler::BOTH {
        let project = chain(compiler);
        project.build();
        project.remove("node_modules/base");
        project.add(
            r#"
            //- node_modules/base/rescript.json
            {"name": "base", "sources": "lib2"}
            //- node_modules/base/lib2/Base.res
            type t = {@as("length") size: array<int>}
            let one = [1]
            "#,
        );
        project.build_like_official();
    }
}

#[test]
fn public_hides_modules_only_on_11() {
    for (compiler, code) in [(V11, 1), (V12, 0)] {
        let project = chain(compiler);
        project.add(
            r#"
            //- node_modules/check/rescript.json
            {"name": "check", "sources": {"dir": "src", "public": ["Check"]}}
            //- node_modules/check/src/Private.res
            let secret = [1]
            "#,
        );
        project.build_like_official();
        project.append("test/Test.res", "let y = Private.secret\n");
        project.clean_copy().official(&["build"]).assert_code(code);
        project.resbuild(&["build"]).assert_code(code);
    }
}

#[test]
fn allowed_dependents_is_enforced() {
    let project = chain(V12);
    let allow = |name: &str| {
        let path = "node_modules/base/rescript.json";
        project.edit_json(path, |config| config["allowed-dependents"] = vec![name].into());
    };
    allow("middle");
    project.build_like_official();
    allow("other");
    project.resbuild(&["build"]).assert_code(2).assert_stderr("allowed-dependents");
}

#[test]
fn two_copies_of_a_package_are_both_named_and_two_links_to_one_are_not() {
    let project = chain(V12).with_config(r#"{"bs-dependencies": ["middle", "base"]}"#);
    project.add("//- node_modules/middle/node_modules/base -> ../../base");
    project.build().assert_silent_on("twice");
    project.remove("node_modules/middle/node_modules/base");
    for file in ["rescript.json", "src/Base.res"] {
        let text = project.read(&format!("node_modules/base/{file}"));
        project.write(&format!("node_modules/middle/node_modules/base/{file}"), &text);
    }
    let run = project.build();
    run.assert_stderr("twice").assert_stderr("node_modules/middle/node_modules/base");
}

#[test]
fn a_package_whose_state_cannot_be_written_is_named() {
    let project = chain(V12);
    // A file in the way stops even root, whom permissions do not.
    project.write("node_modules/base/lib", "");
    project.resbuild(&["build"]).assert_code(2).assert_stderr("node_modules/base/lib");
}

#[test]
fn a_dependency_that_calls_itself_by_another_name() {
    for (compiler, code) in Compiler::BOTH.into_iter().zip([2, 0]) {
        let project = Project::new(
            compiler,
            r#"
            //- node_modules/@co/kit/package.json
            {"name": "@co/kit"}
            //- node_modules/@co/kit/rescript.json
            {"name": "kit", "sources": "src"}
            //- node_modules/@co/kit/src/Tool.res
            let sizes = [1]
            //- src/Main.res
            let sizes = Tool.sizes
            "#,
        );
        project.configure(r#"{"bs-dependencies": ["@co/kit"]}"#);
        assert_eq!(project.clean_copy().official(&["build"]).success(), code == 0);
        let run = project.resbuild(&["build"]);
        run.assert_code(code).assert_stderr("`@co/kit` calls itself `kit`");
        run.assert_stderr("node_modules/@co/kit/rescript.json");
    }
}

//! Monorepos, as npm, pnpm and Yarn lay them out.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;

use crate::{NOTHING, WARNS};

const OUTPUT: &str =
    r#""package-specs": {"module": "esmodule", "in-source": true}, "suffix": ".res.mjs""#;

/// app -> base <- tool, with no links between them yet. Base has tests.
fn members(compiler: Compiler) -> Project {
    let fixture = format!(
        r#"
        //- packages/base/rescript.json
        {{"name": "base", "sources": ["src", {{"dir": "test", "type": "dev"}}], {OUTPUT}}}
        //- packages/base/src/Base.res
        let on = true
        let sizes = [1]
        //- packages/base/test/BaseTest.res
        let sizes = Base.sizes
        //- packages/app/rescript.json
        {{"name": "app", "sources": "src", "bs-dependencies": ["base"], {OUTPUT}}}
        //- packages/app/src/App.res
        let all = (Base.on, Base.sizes)
        //- packages/tool/rescript.json
        {{"name": "tool", "sources": "src", "bs-dependencies": ["base"], {OUTPUT}}}
        //- packages/tool/src/Tool.res
        let on = Base.on
        "#
    );
    let project = Project::bare(compiler, &fixture);
    for name in ["base", "app", "tool"] {
        project
            .write(&format!("packages/{name}/package.json"), &format!(r#"{{"name": "{name}"}}"#));
    }
    project
}

/// npm and Yarn link every member into the root's `node_modules`.
fn hoisted(compiler: Compiler) -> Project {
    let project = members(compiler);
    project.install_compiler("node_modules");
    project.write("package.json", r#"{"name": "root", "workspaces": ["packages/*"]}"#);
    for name in ["base", "app", "tool"] {
        project.add(&format!("//- node_modules/{name} -> ../packages/{name}"));
    }
    project
}

/// An npm workspace whose root has a config that lists every member.
pub fn workspace(compiler: Compiler) -> Project {
    let project = hoisted(compiler);
    let all = r#"["base", "app", "tool"]"#;
    let config =
        format!(r#"{{"name": "root", "sources": [], "bs-dependencies": {all}, {OUTPUT}}}"#);
    project.write("rescript.json", &config);
    if compiler == V11 {
        project.configure(&format!(r#"{{"pinned-dependencies": {all}}}"#));
    }
    project
}

const EVERY_OUTPUT: [&str; 4] = [
    "packages/app/src/App.res.mjs",
    "packages/base/src/Base.res.mjs",
    "packages/base/test/BaseTest.res.mjs",
    "packages/tool/src/Tool.res.mjs",
];

#[test]
fn one_graph_spans_the_workspace() {
    for compiler in Compiler::ALL {
        let project = workspace(compiler);
        project.build_like_official();
        assert_eq!(project.outputs().paths(), EVERY_OUTPUT);
        project.replace("packages/base/src/Base.res", "true", "false");
        project.append("packages/tool/src/Tool.res", WARNS);
        project.build_like_official().assert_stderr("packages/tool/src/Tool.res:3:");
    }
}

#[test]
fn from_inside_a_member_only_it_and_its_needs_are_built() {
    for compiler in Compiler::BOTH {
        let project = workspace(compiler);
        project.resbuild_in("packages/app/src", &["build"]).assert_success();
        project.assert_matches_official_in("packages/app");
        assert_eq!(project.outputs().paths(), EVERY_OUTPUT[..2]);
    }
}

#[test]
fn a_narrower_build_keeps_and_reuses_the_work_of_a_wider_one() {
    for compiler in Compiler::BOTH {
        let project = workspace(compiler);
        project.build();
        let narrow = project.resbuild(&["build", "--explain", "--package", "tool"]);
        assert_eq!(narrow.assert_success().compiled(), NOTHING);
        project.resbuild_in("packages/app", &["build"]).assert_success();
        assert_eq!(project.outputs().paths(), EVERY_OUTPUT);

        // What the narrow build leaves out must not count as up to date afterwards.
        project.replace("packages/base/src/Base.res", "true", "false");
        project.resbuild_in("packages/app", &["build"]).assert_success();
        project.build_like_official();
    }
}

#[test]
fn package_selects_by_name() {
    let project = workspace(V12);
    project.resbuild(&["build", "--package", "tol"]).assert_code(2).assert_stderr("`tool`");
    project.resbuild(&["build", "--package", "tool"]).assert_success();
    assert_eq!(project.outputs().paths(), EVERY_OUTPUT[1..]);
}

#[test]
fn a_root_with_no_config_builds_its_members() {
    let manifests = [
        ("package.json", r#"{"workspaces": ["packages/*"]}"#),
        ("package.json", r#"{"workspaces": {"packages": ["packages/**"], "nohoist": []}}"#),
        ("pnpm-workspace.yaml", "packages:\n  - 'packages/*'\n"),
    ];
    let official = workspace(V12);
    official.official(&["build"]).assert_success();
    for (path, text) in manifests {
        let project = hoisted(V12);
        project.remove("package.json");
        project.write(path, text);
        project.write("packages/plain-js/package.json", "{}");
        project.build();
        assert_eq!(project.outputs().difference_from(&official.outputs()), None);
        assert_eq!(project.rebuild(), NOTHING);
    }
}

#[test]
fn pnpm_shows_each_package_only_its_own_dependencies() {
    for compiler in Compiler::BOTH {
        let project = members(compiler);
        project.install_compiler("packages/app/node_modules");
        project.add(
            r#"
            //- packages/app/node_modules/base -> ../../base
            //- packages/base/node_modules/near -> ../../../node_modules/.pnpm/near@1/node_modules/near
            //- node_modules/.pnpm/near@1/node_modules/far -> ../../far@1/node_modules/far
            //- node_modules/.pnpm/near@1/node_modules/near/rescript.json
            {"name": "near", "sources": "src", "bs-dependencies": ["far"]}
            //- node_modules/.pnpm/near@1/node_modules/near/src/Near.res
            let sizes = Far.sizes
            //- node_modules/.pnpm/far@1/node_modules/far/rescript.json
            {"name": "far", "sources": "src"}
            //- node_modules/.pnpm/far@1/node_modules/far/src/Far.res
            let sizes = [1]
            "#,
        );
        project.edit_json("packages/base/rescript.json", |it| {
            it["bs-dependencies"] = vec!["near"].into()
        });
        project.replace("packages/base/src/Base.res", "[1]", "Near.sizes");
        project.resbuild_in("packages/app", &["build"]).assert_success();
        let near = project.read("node_modules/.pnpm/near@1/node_modules/near/src/Near.res.mjs");
        assert!(near.contains(r#"from "far/src/Far.res.mjs""#), "{near}");
        assert!(
            project.read("packages/base/src/Base.res.mjs").contains(r#""near/src/Near.res.mjs""#)
        );
    }
}

#[test]
fn names_resolve_within_each_package() {
    for compiler in Compiler::BOTH {
        let project = workspace(compiler);
        project.add(
            "
            //- packages/app/src/Utils.res
            let ofApp = App.all
            //- packages/tool/src/Utils.res
            let ofTool = [Base.on]
            //- packages/tool/src/Tool.res
            let on = Utils.ofTool
            //- packages/base/src/Outer.res
            module App = {let inner = [1]}
            //- packages/base/src/Base.res
            open Outer
            let on = true
            let sizes = App.inner
            ",
        );
        project.build();
        assert!(project.read("packages/tool/src/Tool.res.mjs").contains("Utils.ofTool"));
        assert!(project.read("packages/app/src/Utils.res.mjs").contains("App.all"));
        // The official builder of 12 has one table of modules for all packages, and gives up.
        if compiler == V11 {
            project.assert_matches_official();
        }
    }
}

#[test]
fn two_apps_may_want_different_output_from_one_library() {
    for compiler in Compiler::BOTH {
        let project = hoisted(compiler);
        project.edit_json("packages/tool/rescript.json", |config| {
            config["package-specs"]["module"] = "commonjs".into();
            config["suffix"] = ".cjs".into();
        });
        for (app, output) in [("app", "res.mjs"), ("tool", "cjs"), ("app", "res.mjs")] {
            project.resbuild_in(&format!("packages/{app}"), &["build"]).assert_success();
            let official = project.clean_copy();
            official.official_in(&format!("packages/{app}"), &["build"]).assert_success();
            let (ours, theirs) = (project.outputs(), official.outputs());
            assert!(theirs.0.iter().all(|(path, bytes)| ours.0.get(path) == Some(bytes)));
            assert!(project.exists(&format!("packages/base/src/Base.{output}")));
        }
    }
}

#[test]
fn a_package_linked_from_outside_is_built_and_followed() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/Main.res
            let on = Outside.on
            let never = 1
            //- node_modules/outside -> ../../outside
            //- ../outside/rescript.json
            {"name": "outside", "sources": "src"}
            //- ../outside/src/Outside.res
            let on = true
            "#,
        )
        .with_config(r#"{"bs-dependencies": ["outside"]}"#);
        project.build_like_official();
        project.write("../outside/src/Outside.res", "let on = false\n");
        project.build_like_official();
        project.reanalyze(&["-dce"]).assert_success().assert_stdout("never is never used");
    }
}

//! Liveness across packages, and the settings that shape it.

use resbuild_testkit::{Compiler, Library, Project};

use crate::check::*;

/// The root lists the two apps only; `base` is reached through `ui`.
const MONOREPO: &str = r#"
    //- rescript.json
    {"name": "root", "sources": [], "bs-dependencies": ["web", "cli"], "suffix": ".res.mjs",
     "package-specs": {"module": "esmodule", "in-source": true}}
    //- package.json
    {"workspaces": ["packages/*"]}
    //- node_modules/web -> ../packages/web
    //- node_modules/cli -> ../packages/cli
    //- node_modules/ui -> ../packages/ui
    //- node_modules/base -> ../packages/base
    //- node_modules/installed/rescript.json
    {"name": "installed", "sources": "src"}
    //- node_modules/installed/src/Installed.res
    let unused = 1
    @val external send: 'a => unit = "send"
    let post = body => send(body)
    //- packages/base/rescript.json
    {"name": "base", "sources": {"dir": "src", "subdirs": true},
     "reanalyze": {"suppress": ["src/generated"], "unsuppress": ["src/generated/Kept.res"], "transitive": true}}
    //- packages/base/src/Base.res
    let forUi = 1
    let onlyForDeadUi = 2 //~ value
    //- packages/base/src/generated/Hidden.res
    let unused = 1
    //- packages/base/src/generated/Kept.res
    let unused = 1 //~ module value
    //- packages/ui/rescript.json
    {"name": "ui", "namespace": true, "sources": "src", "bs-dependencies": ["base"]}
    //- packages/ui/src/Utils.res
    let forWeb = Base.forUi
    let forCli = 2
    let forScript = 3
    let forSibling = 4
    let unused = Base.onlyForDeadUi //~ value
    //- packages/ui/src/Button.res
    let make = () => Utils.forSibling
    //- packages/web/rescript.json
    {"name": "web", "sources": "src", "bs-dependencies": ["ui", "installed"]}
    //- packages/web/src/Utils.res
    type body = {a: int} //~ field?
    let same = 1
    let forScript = 2 //~ value
    //- packages/web/src/Web.res
    module U = Ui
    Js.log((U.Utils.forWeb, Ui.Button.make(), Utils.same))
    Installed.post({Utils.a: 1})
    //- packages/web/script.ts
    export { forScript } from "ui/src/Utils.res.mjs"
    //- packages/cli/rescript.json
    {"name": "cli", "sources": "src", "bs-dependencies": ["ui"]}
    //- packages/cli/src/Utils.res
    let same = 1 //~ value
    //- packages/cli/src/Cli.res
    Js.log(Ui.Utils.forCli)
    "#;

#[test]
fn liveness_spans_the_workspace_and_reporting_is_per_package() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, MONOREPO);
        check_project(&project, MONOREPO);
        assert_eq!(messages(&project, &["--package", "ui"]), ["unused is never used"]);
        project.resbuild(&["analyze", "--package", "nope"]).assert_code(2).assert_stderr("nope");
    }
}

#[test]
fn a_partial_build_never_calls_what_another_package_uses_dead() {
    let project = Project::new(Compiler::V12, MONOREPO);
    let inside = project.resbuild_in("packages/web", &["build"]);
    inside.assert_success().assert_stderr("forScript is never used").assert_silent_on("forCli is");
    project.resbuild(&["build", "--package", "web"]).assert_success().assert_silent_on("forCli is");
    let analysed = project.resbuild_in("packages/ui", &["analyze", "--dce"]);
    analysed
        .assert_stdout("unused is never used")
        .assert_silent_on("forCli is")
        .assert_silent_on("same is");
}

#[test]
fn entry_points_and_libraries() {
    let project = Project::new(
        Compiler::V12,
        r#"
        //- src/Api.resi
        type shown = {a: int}
        type hidden
        let make: (~size: int=?, unit) => hidden
        //- src/Api.res
        type shown = {a: int}
        type hidden = {b: int}
        let make = (~size=1, ()) => {b: size}
        let private_ = 1
        //- src/Handlers.res
        let get = 1
        let put = 2
        //- src/pages/[id]/Page.res
        let default = 1
        "#,
    );
    project.write("resbuild.toml", "[analysis]\nlibrary = true\n");
    // A user of the library may print or compare a value of an abstract type.
    assert_eq!(messages(&project, &[]), ["private_ is never used"]);
    let hidden = "hidden.b is a record label never used to read a value";
    assert_eq!(messages(&project, &["--uncertain"]), [hidden, "private_ is never used"]);

    project.write(
        "resbuild.toml",
        "[analysis]\nentry-points = ['Api', 'Handlers.get', 'src/pages/**', 'Hanlders']\n",
    );
    let found = messages(&project, &[]);
    assert_eq!(
        found.iter().filter(|it| it.ends_with("never used")).collect::<Vec<_>>(),
        ["private_ is never used", "put is never used"]
    );
    project.build().assert_stderr("the entry point `Hanlders` matches no module");
}

#[test]
fn production_ignores_uses_from_dev_sources() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/A.res
            let tested = 1
            let testedFromJs = 2
            //- src/A.test.js
            import { testedFromJs } from "./A.res.mjs"
            //- tests/Test.res
            Js.log(A.tested)
            let idle = 1
            "#,
        )
        .with_config(r#"{"sources": ["src", {"dir": "tests", "type": "dev"}]}"#);
        assert_eq!(messages(&project, &[]), ["idle is never used"]);
        assert_eq!(
            messages(&project, &["--production"]),
            ["tested is never used", "testedFromJs is never used"]
        );
        assert_eq!(messages(&project, &[]), ["idle is never used"]);
    }
}

#[test]
fn unused_dependencies_and_externals() {
    for compiler in Compiler::BOTH {
        let source = "//- src/A.res\n@val external idle: int = \"idle\"";
        let project = Project::new(compiler, source).with_library(Library::React);
        let unused = "@rescript/react is a dependency that no module of app uses";
        assert_eq!(messages(&project, &[]), [unused]);
        project.append("src/A.res", "type t = React.element\n");
        assert_eq!(messages(&project, &[]), [""; 0]);
        assert_eq!(messages(&project, &["--externals"]), ["idle is never used"]);
    }
}

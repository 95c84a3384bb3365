//! `namespace` and `namespace-entry`.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

fn with_library(compiler: Compiler, keys: &str) -> Project {
    let project = Project::new(
        compiler,
        r#"
        //- node_modules/@my-org/foo.bar_baz/src/Base.res
        let base = [1]
        //- node_modules/@my-org/foo.bar_baz/src/Api.res
        let api = Base.base
        //- node_modules/@my-org/foo.bar_baz/package.json
        {"name": "@my-org/foo.bar_baz"}
        "#,
    );
    configure_library(&project, keys);
    project.with_config(r#"{"bs-dependencies": ["@my-org/foo.bar_baz"]}"#)
}

fn configure_library(project: &Project, keys: &str) {
    let config = format!(r#"{{"name": "@my-org/foo.bar_baz", "sources": "src", {keys}}}"#);
    project.write("node_modules/@my-org/foo.bar_baz/rescript.json", &config);
}

#[test]
fn a_namespace_is_spelled_as_the_official_builder_spells_it() {
    for compiler in Compiler::BOTH {
        let project = with_library(compiler, r#""namespace": false"#);
        let cases = [
            ("true", "MyOrgFoobar_baz."),
            (r#""my-ns""#, "MyNs."),
            (r#""my_ns""#, "My_ns."),
            ("false", ""),
        ];
        for (namespace, prefix) in cases {
            configure_library(&project, &format!(r#""namespace": {namespace}"#));
            project.write("src/Main.res", &format!("let x = {prefix}Api.api\n"));
            project.build_like_official();
        }
    }
}

#[test]
fn a_namespace_hides_its_modules_and_follows_them_as_they_come_and_go() {
    for compiler in Compiler::BOTH {
        let project = with_library(compiler, r#""namespace": "Ns""#);
        project.write("src/Base.res", "let own = Ns.Base.base\n");
        project.write("src/Main.res", "let x = Api.api\n");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("src/Main.res:1:");

        project.write("src/Main.res", "open Ns\nlet x = (Api.api, Added.added)\n");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("Added");
        project.write("node_modules/@my-org/foo.bar_baz/src/Added.res", "let added = [2]\n");
        project.build_like_official();
        project.remove("node_modules/@my-org/foo.bar_baz/src/Added.res");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("Added");
    }
}

#[test]
fn a_module_may_share_its_namespaces_name() {
    for compiler in Compiler::BOTH {
        let project =
            Project::new(compiler, "//- src/App.res\nlet x = [1]\n//- src/B.res\nlet y = App.x");
        project.with_config(r#"{"namespace": true}"#).build_like_official();
    }
}

#[test]
fn an_entry_module_stands_for_the_namespace() {
    let project = with_library(V12, r#""namespace": "my_ns", "namespace-entry": "MyNs""#);
    let entry = "node_modules/@my-org/foo.bar_baz/src/MyNs.res";
    project.write(entry, "module Api = Api\nlet version = [1]\n");
    project.write("src/Main.res", "let x = (MyNs.version, MyNs.Api.api)\n");
    project.build_like_official();
    project.write("src/Main.res", "let x = MyNs.Base.base\n");
    project.resbuild(&["build"]).assert_code(1).assert_stderr("Base");
    project.append(entry, "module Base = Base\n");
    project.build_like_official();
}

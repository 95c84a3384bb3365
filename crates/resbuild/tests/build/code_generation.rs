//! The compiler loads interfaces while it generates code, after it has listed those that it
//! loaded. What it reads there reaches the output like anything else.

use resbuild_testkit::Compiler::{self, V11};
use resbuild_testkit::Project;

use crate::NOTHING;

/// B never names Id, and its type checker never loads it.
const CHAIN: &str = "
    //- src/Id.res
    type t = string
    //- src/User.res
    type t = {id: Id.t}
    //- src/B.res
    let f = (u: User.t) => Some(u.id)
";

/// Makes an edit that must change B's JavaScript.
#[track_caller]
fn check(project: &Project, edit: &str) {
    let before = project.read("src/B.res.mjs");
    project.add(edit);
    project.build();
    project.assert_matches_official();
    assert_ne!(project.read("src/B.res.mjs"), before, "{edit}");
}

#[test]
fn a_type_that_only_another_type_leads_to() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, CHAIN);
        project.build();
        check(&project, "//- src/Id.resi\ntype t");
        check(&project, "//- src/Id.resi\ntype t = string");
        project.remove("src/Id.resi");
        check(&project, "//- src/Id.res\ntype t = option<string>");

        project.prepend("src/Id.res", "// A comment\ntype other = int\nlet f = 2\n");
        assert_eq!(project.rebuild(), ["src/Id.res"]);
        project.replace("src/Id.res", "option<string>", "int");
        let run = project.resbuild(&["build", "--explain", "--rebuild", "modules"]);
        assert!(run.reason("src/B.res").contains("type Id.t changed"), "{run}");
    }
}

#[test]
fn the_cache_hands_on_no_output_for_another_type() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, CHAIN).with_cache();
        project.build();
        project.write("src/Id.resi", "type t\n");
        let checkout = project.checkout();
        assert!(checkout.rebuild().contains(&"src/B.res".to_owned()));
        checkout.assert_matches_official();
        assert_eq!(project.rebuild(), NOTHING);
        project.assert_matches_official();
    }
}

/// Each function of B reaches a type of Far in another way.
#[test]
fn every_way_to_a_type_is_followed() {
    const WAYS: &str = "
        //- src/Far.res
        type a = int
        type b = int
        type c = int
        type d = int
        type e = int
        module Inner = {type f = int}
        //- src/Near.res
        type unnamed = int
        let near = 1
        //- src/Middle.res
        type abbreviation = Far.a
        @unboxed type untagged = Only(Far.b)
        module Alias = Far
        module Make = (X: {}) => {type made = Far.d}
        module Made = Make()
        module type Signature = {type given = Far.e}
        module Typed: Signature = {type given = Far.e}
        module Part = Far.Inner
        type back = Near.unnamed
        //- src/User.res
        type t = {
          a: Middle.abbreviation,
          b: Middle.untagged,
          c: Middle.Alias.c,
          d: Middle.Made.made,
          e: Middle.Typed.given,
          f: Middle.Part.f,
          g: Middle.back,
        }
        //- src/B.res
        let near = Near.near
        let all = (u: User.t) => [() => Obj.magic(Some(u.a)), () => Obj.magic(Some(u.b))]
        let more = (u: User.t) => (Some(u.c), Some(u.d), Some(u.e), Some(u.f), Some(u.g))
    ";
    for (compiler, namespace) in Compiler::BOTH.into_iter().zip([true, false]) {
        let project = Project::new(compiler, WAYS);
        project.configure(&format!(r#"{{"namespace": {namespace}}}"#));
        project.build();
        let types = ["a", "b", "c", "d", "e", "f"].map(|name| ("src/Far.res", name));
        for (file, name) in types.into_iter().chain([("src/Near.res", "unnamed")]) {
            let before = project.read("src/B.res.mjs");
            project.replace(file, &format!("type {name} = int"), &format!("type {name} = unit"));
            project.build();
            assert_ne!(project.read("src/B.res.mjs"), before, "{compiler}: {name}");
        }
        project.assert_matches_official();
    }
}

#[test]
fn a_module_that_only_an_alias_leads_to() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/Far.res
            let x = [1]
            //- src/Hub.res
            module Alias = Far
            //- src/B.res
            include Hub
            module Again = Hub.Alias
            ",
        );
        project.build();
        project.append("src/Far.res", "Js.log(x)\n");
        project.build_like_official();
        project.rename("src/Far.res", "src/moved/Far.res");
        project.build_like_official();
    }
}

/// The app depends on `users`, and only that on `ids`.
fn with_indirect_dependency(compiler: Compiler) -> Project {
    let project = Project::new(
        compiler,
        r#"
        //- node_modules/ids/package.json
        {"name": "ids"}
        //- node_modules/ids/rescript.json
        {"name": "ids", "sources": "src"}
        //- node_modules/ids/src/Id.res
        type t = string
        //- node_modules/users/package.json
        {"name": "users"}
        //- node_modules/users/rescript.json
        {"name": "users", "sources": "src", "bs-dependencies": ["ids"]}
        //- node_modules/users/src/User.res
        type t = {id: Id.t, age: int}
        //- src/B.res
        let same = (u: User.t) => u.id == u.id
        //- src/C.res
        let age = (u: User.t) => u.age
        "#,
    );
    project.with_config(r#"{"bs-dependencies": ["users"]}"#)
}

#[test]
fn a_type_of_a_package_that_is_out_of_sight_is_abstract() {
    for compiler in Compiler::BOTH {
        let project = with_indirect_dependency(compiler);
        project.build_like_official();
        project.configure(r#"{"bs-dependencies": ["users", "ids"]}"#);
        check(&project, "");
    }
}

/// Only 11 lets two packages have modules of one name.
#[test]
fn a_module_that_was_missing_is_not_taken_for_a_new_one_of_its_name() {
    let project = with_indirect_dependency(V11);
    project.build();
    project.write("src/Id.res", "type t = int\nlet one = 1\n");
    let run = project.resbuild(&["build"]);
    run.assert_code(1).assert_stderr("duplicate module Id").assert_stderr("src/B.res");

    // C could have looked up the type, but does not.
    project.remove("src/B.res");
    project.build_like_official();
}

//! Which files are sources: every form of `sources`, and odd names and places.

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;

use crate::PAIR;

const TREE: &str = "
    //- src/A.res
    //- src/B.res
    //- src/x/C.res
    //- src/x/y/D.res
    //- other/E.res
";

/// Goes through the configs in one folder, so each also has to undo the one before.
fn check_each(compiler: Compiler, cases: &[(&str, &str)]) {
    let project = Project::new(compiler, TREE);
    for (keys, expected) in cases {
        project.configure(keys);
        project.build();
        let outputs = project.outputs();
        let initial = |path: &&str| path.rsplit('/').next().unwrap()[..1].to_owned();
        let mut modules: Vec<_> = outputs.paths().iter().map(initial).collect();
        modules.sort();
        assert_eq!(modules.concat(), *expected, "{compiler}: {keys}");
        project.assert_matches_official();
    }
}

#[test]
fn forms_that_both_builders_read() {
    for compiler in Compiler::BOTH {
        check_each(
            compiler,
            &[
                (r#"{"sources": "src"}"#, "AB"),
                (r#"{"sources": ["./src/", "other"]}"#, "ABE"),
                (r#"{"sources": {"dir": "src", "subdirs": true}}"#, "ABCD"),
                (r#"{"sources": [{"dir": "src", "subdirs": false}, "src/x"]}"#, "ABC"),
                (r#"{"sources": {"dir": "src", "subdirs": ["x/y"]}}"#, "ABD"),
                (
                    r#"{"sources": {"dir": "src", "subdirs": [{"dir": "x", "subdirs": true}]}}"#,
                    "ABCD",
                ),
                (r#"{"sources": ["src", {"dir": "other", "type": "dev"}]}"#, "ABE"),
                (r#"{"sources": []}"#, ""),
            ],
        );
    }
}

#[test]
fn forms_that_only_11_heeds() {
    check_each(
        V11,
        &[
            (r#"{"sources": {"dir": "src", "subdirs": "x"}}"#, "ABC"),
            (r#"{"sources": {"dir": "src", "subdirs": {"dir": "x", "subdirs": true}}}"#, "ABCD"),
            (r#"{"sources": {"dir": "src", "files": ["A.res"]}}"#, "A"),
            (r#"{"sources": {"dir": "src", "files": [], "subdirs": true}}"#, "CD"),
            (r#"{"sources": {"dir": "src", "files": {"excludes": ["A.res"]}}}"#, "B"),
            (r#"{"sources": {"dir": "src", "files": {"slow-re": "\\(A\\|Z\\)"}}}"#, "A"),
            (r#"{"sources": {"dir": "src", "subdirs": true}, "ignored-dirs": ["y"]}"#, "ABC"),
            (r#"{"ignored-dirs": ["src/x"]}"#, "AB"),
        ],
    );
}

#[test]
fn forms_that_12_ignores_or_forgives() {
    check_each(
        V12,
        &[
            (r#"{"sources": {"dir": "src", "files": ["A.res"], "public": []}}"#, "AB"),
            (r#"{"sources": {"dir": "src", "subdirs": true}, "ignored-dirs": ["y"]}"#, "ABCD"),
            (r#"{"sources": ["src", {"dir": "src", "subdirs": true}]}"#, "ABCD"),
            (r#"{"sources": ["src", "absent"]}"#, "AB"),
            (r#"{"sources": null}"#, ""),
        ],
    );
}

#[test]
fn file_names_need_not_be_module_names() {
    for compiler in Compiler::BOTH {
        for namespace in [false, true] {
            let project = Project::new(
                compiler,
                "
                //- src/lower.res
                let x = 1
                //- src/[id].res
                let y = Lower.x + 1
                //- src/404.res
                let y = Lower.x + 2
                //- src/_app.res
                let y = Lower.x + 3
                //- src/Cart.test.res
                let y = Lower.x + 4
                //- src/with-dash.res
                let y = Lower.x + 5
                //- src/.hidden/Inside.res
                let y = Lower.x + 6
                ",
            );
            project.configure(&format!(r#"{{"namespace": {namespace}}}"#));
            project.build_like_official();
        }
    }
}

#[test]
fn paths_may_hold_spaces_and_any_letters() {
    let project = Project::new(V12, "");
    project.add(
        r#"
        //- my äpp/rescript.json
        {"name": "app", "sources": {"dir": "src", "subdirs": true}}
        //- my äpp/src/(group) ü/A.res
        let x = [1]
        //- my äpp/src/B.res
        let y = A.x
        "#,
    );
    project.resbuild_in("my äpp", &["build"]).assert_success();
    project.assert_matches_official_in("my äpp");
}

#[test]
fn a_module_may_be_named_like_one_of_the_standard_library() {
    let project = Project::new(V11, "//- src/List.res\nlet x = [1]\n//- src/A.res\nlet y = List.x");
    project.build_like_official();
    let project = Project::new(V12, "//- src/Array.res\nlet size = xs => Array.length(xs)");
    project.build_like_official();
}

#[test]
fn compiler_11_still_takes_ocaml_sources() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR);
        project.add("//- src/Old.ml\nlet x = B.four\n//- src/Old.mli\nval x : int");
        project.build_like_official();
        assert_eq!(project.exists("src/Old.res.mjs"), compiler == V11);
    }
}

#[test]
fn dev_sources_see_the_rest_and_only_12_shows_them_to_it() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR)
            .with_config(r#"{"sources": ["src", {"dir": "test", "type": "dev"}]}"#);
        project.write("test/T.res", "let eight = A.double(4)\n");
        project.build_like_official();
        project.append("src/B.res", "let eight = T.eight\n");
        if compiler == V11 {
            project.resbuild(&["build"]).assert_code(1).assert_stderr("src/B.res:2:");
        } else {
            project.build_like_official();
        }
    }
}

#[test]
fn rescript_json_wins_over_bsconfig_json() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, TREE);
        project.write("package.json", r#"{"name": "app"}"#);
        project.write("bsconfig.json", r#"{"name": "app", "sources": "other"}"#);
        assert_eq!(project.build_like_official().compiled().len(), 4);
        project.remove("rescript.json");
        assert_eq!(project.build_like_official().compiled(), ["other/E.res"]);
    }
}

#[test]
fn compiler_11_allows_comments_and_trailing_commas() {
    let project = Project::new(V11, PAIR);
    project.write("rescript.json", "// a\n{\"name\": \"app\", /* b */ \"sources\": [\"src\",],}");
    project.build_like_official();
}

#[test]
fn dependencies_are_found_however_a_module_is_mentioned() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/A.res
            // Not Z.z, nor /* Z.z */ "Z.z": Z uses this module.
            open B
            include C
            module Local = {module Z = {let z = "Z.z"}}
            module type S = D.S
            let a = (x: E.t) => switch x {
            | F.Case => `${G.text} Z.z`
            }
            let b = {H.field: b}
            let c = {open Local; Z.z}
            //- src/B.res
            let b = [1]
            //- src/C.res
            let included = [2]
            //- src/D.res
            module type S = {}
            //- src/E.res
            type t = F.t
            //- src/F.res
            type t = Case
            //- src/G.res
            let text = "g" ++ "h"
            //- src/H.res
            type t = {field: array<int>}
            //- src/Z.res
            let z = A.b
            "#,
        );
        project.resbuild(&["build", "-j", "1"]).assert_success();
        project.assert_matches_official();
    }
}

#[test]
fn an_interface_may_mention_a_module_that_uses_its_own() {
    let project = Project::new(
        V11,
        "
        //- src/A.resi
        type t = int
        let a: unit => int
        //- src/A.res
        type t = int
        let a = () => B.b(1)
        //- src/B.resi
        let b: int => int
        let same: A.t => A.t
        //- src/B.res
        let b = x => x + 1
        let same = x => x
        ",
    );
    project.build_like_official();
    // The official builder of 12 calls this a cycle.
    let mut project = project;
    project.switch_compiler(V12);
    project.build();
    assert!(project.read("src/A.res.mjs").contains("B.b(1)"));
}

#[test]
fn syntax_may_stand_for_a_module_of_the_projects_own() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/A.res
            let first = xs => xs[0]
            //- src/Array.res
            let get = (xs, index) => (xs, index + 1)
            ",
        );
        project.configure(r#"{"namespace": true}"#);
        project.resbuild(&["build", "-j", "1"]).assert_success();
        project.assert_matches_official();
        project.write("src/Array.res", "@get_index external get: ('a, int) => 'b = \"\"\n");
        project.build_like_official();
    }
}

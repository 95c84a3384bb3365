//! The scan only proposes an order. The compiler has the last word on what a file needs.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

use crate::{NOTHING, TYPE_ERROR};

#[test]
fn only_the_first_name_of_an_opened_path_is_a_file() {
    for compiler in Compiler::BOTH {
        let fixture = "//- src/A.res\nlet a = 1\n//- src/Option.res\nlet b = A.a";
        let project = Project::new(compiler, fixture);
        project.with_config(r#"{"bsc-flags": ["-open Belt.Option"]}"#).build_like_official();
    }
}

#[test]
fn an_opened_path_through_a_namespace_leads_to_its_member() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- node_modules/kit/package.json
            {"name": "kit"}
            //- node_modules/kit/rescript.json
            {"name": "kit", "namespace": true, "sources": "src"}
            //- node_modules/kit/src/Globals.res
            let on = true
            //- src/A.res
            let a = on
            //- src/Globals.res
            let b = A.a
            "#,
        );
        project.configure(r#"{"bs-dependencies": ["kit"], "bsc-flags": ["-open Kit.Globals"]}"#);
        project.build();
        project.write("node_modules/kit/src/Globals.res", "let on = false\n");
        project.build();
        assert!(project.read("src/A.res.mjs").contains("a = false"));
        project.assert_matches_official();
    }
}

#[test]
fn a_path_after_a_capitalised_type_variable() {
    for compiler in Compiler::BOTH {
        let fixture = "//- src/A.res\ntype r = {f: 'T. Z.t<'T> => int}\n//- src/Z.res\ntype t<'a>";
        let project = Project::new(compiler, fixture);
        project.resbuild(&["build", "-j1"]).assert_success();
        project.assert_matches_official();
    }
}

#[test]
fn a_constructor_after_the_namespaces_name_makes_no_cycle() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/App.res
            type page = Home
            //- src/A.res
            let start = App.Home
            //- src/Home.res
            let page = A.start
            ",
        );
        project.with_config(r#"{"namespace": true}"#).build_like_official();
    }
}

/// The parser turns `dict{}` into a call of this module, whose name the scan does not expect.
const UNSEEN: &str = "src/Primitive_dict.res";

/// A is the larger, and so goes first unless it has to wait.
fn build_in_turn(project: &Project) -> Vec<String> {
    project.append("src/A.res", &"// Padding\n".repeat(100));
    project.resbuild(&["build", "-j1", "--explain"]).assert_success().compiled()
}

#[test]
fn a_module_that_the_scan_misses_is_not_passed_over_for_one_that_it_hides() {
    let project = Project::new(V12, "//- src/A.res\nlet d = dict{\"a\": 1}");
    project.write(UNSEEN, "let make = pairs => Array.length(pairs)\n");
    build_in_turn(&project);
    project.assert_matches_official();
    assert_eq!(project.resbuild(&["build", "-j1", "--explain"]).compiled(), NOTHING);

    project.write(UNSEEN, "@val external make: 'a => int = \"other\"\n");
    build_in_turn(&project);
    project.assert_matches_official();
}

#[test]
fn an_error_is_not_reported_on_the_scans_word() {
    let project = Project::new(V12, "//- src/A.res\nlet size: int = dict{\"a\": 1}");
    project.write(UNSEEN, "let make = pairs => Array.length(pairs)\n");
    build_in_turn(&project);
    project.assert_matches_official();

    project.write(UNSEEN, "let make = _ => A.size\n");
    project.resbuild(&["build"]).assert_code(1).assert_stderr("dependency cycle");
}

/// Not even the compiler's parser sees that A uses Z.
#[test]
fn an_old_interface_is_not_used_for_want_of_waiting() {
    for compiler in Compiler::BOTH {
        let fixture = "//- src/A.res\nlet on = 1\n//- src/Z.res\nlet on = true";
        let project = Project::new(compiler, fixture).with_config(r#"{"namespace": true}"#);
        project.build();
        project.write("src/A.res", "module Own = App\nlet on = Own.Z.on\n");
        project.write("src/Z.res", "let on = false\n");
        build_in_turn(&project);
        assert!(project.read("src/A.res.mjs").contains("on = false"));
        assert_eq!(project.rebuild(), NOTHING);
    }
}

#[test]
fn a_module_that_hides_a_namespace_is_named() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- node_modules/kit/package.json
            {"name": "kit"}
            //- node_modules/kit/rescript.json
            {"name": "kit", "namespace": true, "sources": "src"}
            //- node_modules/kit/src/Tool.res
            let who = () => "kit"
            //- src/Kit.res
            let own = 1
            //- src/Main.res
            let who = Kit.Tool.who()
            "#,
        );
        let run = project.with_config(r#"{"bs-dependencies": ["kit"]}"#).resbuild(&["build"]);
        let clash = "`Kit` is src/Kit.res of `app`, which hides the namespace of `kit`";
        run.assert_code(1).assert_stderr(clash);
    }
}

/// Through the alias, `Later` could be a file for all that A's typed tree says.
#[test]
fn a_module_that_a_path_only_seems_to_lead_to_makes_no_cycle() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/Early.res
            module Later = {type t = int}
            //- src/A.res
            module Own = App
            let f = (x: Early.Later.t) => Some(x)
            //- src/A.resi
            module Own = App
            let f: Early.Later.t => option<Early.Later.t>
            //- src/Later.res
            let g = A.f
            ",
        );
        project.with_config(r#"{"namespace": true}"#).build_like_official();
    }
}

/// The scan takes every file to use `String`, and R to use `Home`.
const FALSE_EDGES: &str = "
    //- src/String.res
    let x = 1
    //- src/Home.res
    let x = 1
    //- src/U.res
    let u = 1
    //- src/V.res
    let v = 1
    //- src/W.res
    let w = V.v
    //- src/R.res
    module Route = {type t = Home | About}
    open Route
    module B = Belt.List
    Js.log(Home)
    //- src/User.res
    let user = Home.x
";

#[test]
fn a_module_that_is_not_used_blocks_nothing() {
    for compiler in Compiler::BOTH {
        for is_built_first in [false, true] {
            let project = Project::new(compiler, FALSE_EDGES);
            if is_built_first {
                project.build();
            }
            project.append("src/String.res", TYPE_ERROR);
            project.append("src/Home.res", TYPE_ERROR);
            project.append("src/U.res", TYPE_ERROR);
            project.replace("src/R.res", "log(Home)", "log(Home + 1)");
            project.write("src/V.res", "let v = true\n");
            for _ in 0..2 {
                let run = project.resbuild(&["build"]);
                run.assert_code(1).assert_stderr("4 errors").assert_stderr("1 module not reached");
                run.assert_stderr("src/U.res:2:").assert_stderr("src/R.res:4:");
                assert!(project.read("src/W.res.mjs").contains("w = true"), "{compiler}");
            }
        }
    }
}

/// The scan takes every file to use `React`, but U loads it only
/// because the type of `Via.x` leads there.
#[test]
fn a_module_that_was_loaded_indirectly_blocks_nothing() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/React.res
            type t = {size: int}
            //- src/Via.res
            let x: React.t = {size: 1}
            //- src/U.res
            let u = Via.x.size
            ",
        );
        project.build();
        project.append("src/React.res", TYPE_ERROR);
        project.write("src/Via.res", "let x = 1\n");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("src/U.res:1:");
    }
}

#[cfg(unix)]
#[test]
fn modules_that_compiled_before_are_not_parsed_to_stay_blocked() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "//- src/M0.res\nlet x = 1");
        for index in 1..6 {
            let text = format!("let x = M0.x + M{}.x\n", index - 1);
            project.write(&format!("src/M{index}.res"), &text);
        }
        project.write("src/M3.resi", "let x: int\n");
        crate::compiler::spied(&project, &["build"], "").assert_success();
        project.remove("calls.log");
        project.append("src/M0.res", TYPE_ERROR);
        let run = crate::compiler::spied(&project, &["build"], "");
        run.assert_code(1).assert_stderr("5 modules not reached");
        let calls = project.read("calls.log");
        assert!(calls.lines().all(|call| call == "-v" || call.ends_with("M0.res")), "{calls}");
    }
}

#[test]
fn an_interface_does_not_wait_for_a_broken_implementation() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/A.resi
            @deprecated("Gone soon") type t = int
            //- src/A.res
            type t = int
            //- src/B.resi
            let b: A.t
            //- src/B.res
            let b: A.t = 1
            //- src/String.res
            let wrong: int = "text"
            //- src/C.resi
            let c: int
            //- src/C.res
            let c = 1
            "#,
        );
        project.append("src/A.res", TYPE_ERROR);
        let run = project.resbuild(&["build"]);
        run.assert_code(1).assert_stderr("src/B.resi:1:").assert_stderr("1 module not reached");
        assert!(project.exists("src/C.res.mjs"));
    }
}

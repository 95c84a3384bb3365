//! Each lint rule on both compilers, and what its fixes make of the source.

use resbuild_engine::Position;
use resbuild_syntax::LineIndex;
use resbuild_testkit::{Compiler, Project};
use serde_json::Value;

use crate::check::check_tags;

const LIBRARY: &str = r#"
    //- src/Lib.res
    type shape = Dot | Square
    type point = {x: int}
    exception Oops
    module Inner = { type side = Left }
    module type S = {}
    let one = 1
    let shared = ref(0)
    //- src/Other.res
    module Alias = Lib
    let one = "one"
"#;

fn project(compiler: Compiler, fixture: &str) -> Project {
    Project::new(compiler, fixture).with_config(r#"{"warnings": {"number": "-a"}}"#)
}

fn findings(project: &Project) -> Vec<Value> {
    project.resbuild(&["lint", "--json"]).assert_success().json().as_array().unwrap().clone()
}

#[track_caller]
fn check(project: &Project, fixture: &str) {
    check_tags(project, fixture, &findings(project), |it| it["rule"].as_str().unwrap().to_owned());
}

/// Applies safe fixes, those of one finding a file at a time, until none is left.
fn fix_all(project: &Project) {
    for _ in 0..20 {
        let mut fixable = findings(project);
        fixable.retain(|finding| finding["fix"]["safe"] == true);
        fixable.dedup_by_key(|finding| finding["file"].clone());
        if fixable.is_empty() {
            return;
        }
        fixable.iter().for_each(|finding| apply(project, finding));
    }
    panic!("the fixes do not converge");
}

fn apply(project: &Project, finding: &Value) {
    let file = finding["file"].as_str().unwrap().trim_start_matches("$ROOT/");
    let mut text = project.read(file);
    let offset = |range: &[Value]| {
        let [line, column] = [0, 1].map(|index| range[index].as_u64().unwrap() as u32);
        LineIndex::new(&text).offset(Position { line, column })
    };
    let edit = |edit: &Value| {
        let range = edit["range"].as_array().unwrap();
        (offset(range), offset(&range[2..]), edit["text"].as_str().unwrap().to_owned())
    };
    let mut edits: Vec<_> = finding["fix"]["edits"].as_array().unwrap().iter().map(edit).collect();
    edits.sort();
    edits.iter().rev().for_each(|(start, end, new)| text.replace_range(start..end, new));
    project.write(file, &text);
}

#[test]
fn opens() {
    let fixture = LIBRARY.to_owned()
        + r#"
    //- src/Used.res
    module Value = { open Lib; let a = one }
    module Type = { open Lib; type t = array<shape> }
    module Case = { open Lib; let a = Dot }
    module Pattern = { open Lib; let f = s => switch s { | Dot => 1 | _ => 2 } }
    module Field = { open Lib; let f = p => p.x }
    module Record = { open Lib; let p = {x: 1} }
    module Exn = { open Lib; let e = Oops }
    module Rebind = { open Lib; exception Again = Oops }
    module Nested = { open Lib; let side = Inner.Left }
    module Chain = { open Lib; open Inner; let side = Left }
    module Signature = { open Lib; module M: S = {} }
    module Through = { open Other.Alias; let a = Dot }
    module Spread = { open Lib; type more = | ...shape | Line }
    module Index = { open Belt; let f = a => a[0] }
    module Library = { open Js.Json; let f = j => switch classify(j) { | JSONNull => 1 | _ => 0 } }
    module Kept = { @warning("-33") open Lib; let a = 1 }
    let block = () => { open Lib; Square }
    Lib.shared := 1
    //- src/Unused.res
    open Belt //~ unused-open
    module Qualified = { open Lib; let a = Lib.one } //~ unused-open
    module Hidden = { open Lib; open Other; let a = one } //~ unused-open
    let block = r => { open Lib; r.contents } //~ unused-open
    //- src/Unused.resi
    open Lib //~ unused-open
    //- src/Twice.res
    open Lib
    open Lib //~ duplicate-open
    let a = one
    module Inner = { open! Lib; let b = one } //~ duplicate-open
    //- src/Apart.res
    module A = { open Lib; let a = one }
    module B = { open Lib; let b = one }
    "#;
    for compiler in Compiler::BOTH {
        let project = project(compiler, &fixture);
        check(&project, &fixture);
        let before = project.outputs();
        fix_all(&project);
        assert!(before.0 == project.outputs().0, "the JavaScript changed");
        assert_eq!(findings(&project).len(), 1, "only the unsafe fix is left");
    }
}

#[test]
fn expressions_and_modules() {
    let fixture = LIBRARY.to_owned()
        + r#"
    //- src/Blank.res
    // Nothing yet. //~ empty-module
    //- src/A.res
    module Empty = {} //~ empty-module
    module Argument: Lib.S = {}
    let limit = ref(10) //~ constant-ref
    let count = ref(0)
    let setElsewhere = ref(0)
    module Passed = { let cell = ref(0) }
    module Set = (X: {let cell: ref<int>}) => { X.cell := 1 }
    module Applied = Set(Passed)
    let inRaw = ref(0)
    %%raw("inRaw.contents = 1")
    let f = (c, d, n) => {
      let constant = ref(1) //~ constant-ref
      let assigned = ref(1)
      let escapes = ref(1)
      assigned.contents = constant.contents + limit.contents
      incr(count)
      Js.log((escapes, Lib.shared))
      Js.log(if c { true } else { false }) //~ needless-bool
      Js.log(c ? false : true) //~ needless-bool
      Js.log(c ? true : d)
      Js.log((c ? -1 : 1, c ? -n : n, c ? !d : d))
      Js.log(switch c { | true => 1 | false => 2 }) //~ boolean-switch
      Js.log(switch c { | true if d => 1 | _ => 2 })
      Js.log(if c { n + 1 } else { n + 1 }) //~ identical-branches
      Js.log(switch n { | 1 => "a" | _ => "a" }) //~ identical-branches
      Js.log(switch n { | 1 => "a" | 2 => "a" | _ => "b" })
      Js.log(switch (n, n) { | (1, m) => m | (m, _) => m })
    }
    //- src/B.res
    A.setElsewhere := A.limit.contents
    "#;
    for compiler in Compiler::BOTH {
        let project = project(compiler, &fixture);
        check(&project, &fixture);
        project.append("src/B.res", "A.limit := 1\n");
        project.resbuild(&["lint"]).assert_success().assert_silent_on("ref limit");
    }
}

#[test]
fn fixes_keep_the_meaning_and_the_text_around_them() {
    let cases = [
        ("let a = c => if c > 1 { true } else { false }", "let a = c => c > 1"),
        (
            "let a = (c, d) => if (c || d) && d { false } else { true }",
            "let a = (c, d) => !((c || d) && d)",
        ),
        (
            "let a = (c, d) => d && if c || d { true } else { false }",
            "let a = (c, d) => d && (c || d)",
        ),
        (
            "let a = (c, d) => if d { d } else if c { false } else { true }",
            "let a = (c, d) => if d { d } else { !c }",
        ),
        ("let a = (c, d) => (c || d) && d ? true : false", "let a = (c, d) => (c || d) && d"),
        ("let a = f => (\"é😀\", f(1) ? false : true)", "let a = f => (\"é😀\", !f(1))"),
        (
            "let a = c => if c { true /* why */ } else { false }",
            "let a = c => if c { true /* why */ } else { false }",
        ),
        (
            "let a = c =>\r\n  switch c {\r\n  | false => 1 // no\r\n  | _ => (2 + 3) * 4\r\n  }\r\n",
            "let a = c =>\r\n  if c {\r\n    (2 + 3) * 4\r\n  } else {\r\n    1 // no\r\n  }\r\n",
        ),
        (
            "let a = () => { let r = ref((1, 2)); fst(r.contents) }",
            "let a = () => { let r = (1, 2); fst(r) }",
        ),
        (
            "let a = c => switch c { | true => x => x | false => _ => 2 }",
            "let a = c => if c {\n  x => x\n} else {\n  _ => 2\n}",
        ),
        ("let a = n => -1 < n ? false : true", "let a = n => -1 < n ? false : true"),
        ("open Belt\r\n// kept\r\nopen Js; let a = 1\r\n", "// kept\r\nlet a = 1\r\n"),
        (
            "open Belt\nopen Js\nopen Belt\nlet a = Option.isSome(None)",
            "open Belt\nlet a = Option.isSome(None)",
        ),
    ];
    for compiler in Compiler::BOTH {
        let project = project(compiler, "");
        let file = |index| format!("src/Case{index}.res");
        cases
            .iter()
            .enumerate()
            .for_each(|(index, (before, _))| project.write(&file(index), before));
        fix_all(&project);
        for (index, (_, after)) in cases.iter().enumerate() {
            assert_eq!(project.read(&file(index)), *after, "on {compiler}");
        }
    }
}

#[test]
fn opt_in_rules() {
    let fixture = r#"
    //- resbuild.toml
    [lint]
    prefer-stdlib = "warn"
    repeated-expression = "warn"
    single-use-variable = "warn"
    //- src/A.res
    module Types = { type few = A | B; type all = A | B | C }
    let spread = (x: Types.all) => { open Types; switch x { | ...few => 1 | _ => 2 } }
    let kept = xs => xs->Belt.Array.keep(x => x > 0) //~ prefer-stdlib
    let noEqual = xs => xs->Belt.Array.shuffle
    let area = (w, h) => (w * h + 1) * (w * h + 1) //~ repeated-expression
    let shadowed = (w, h) => (w * h + 1, w => w * h + 1)
    let mutable_ = r => (r.contents * 2 + 1, r.contents * 2 + 1)
    let once = n => {
      let single = n + 1 //~ single-use-variable
      let double = n + 2
      single + double + double
    }
    "#;
    let project = project(Compiler::V12, fixture);
    check(&project, fixture);
    apply(&project, &findings(&project)[0]);
    assert!(project.read("src/A.res").contains("xs->Array.filter(x"));
    project.remove("resbuild.toml");
    assert!(findings(&project).is_empty());
}

#[test]
fn levels_comments_baselines_and_explanations() {
    let fixture = r#"
    //- src/A.res
    open Belt
    // noinspection RescriptDuplicateOpen
    open Belt
    module B = {} // resbuild-ignore empty-module
    // resbuild-ignore unused-open, empty-module
    @live
    module C = {}
    module D = {} //~ empty-module
    // resbuild-ignore unused-open
    module E = {} //~ empty-module
    let a = Option.isSome(None)
    "#;
    let project = project(Compiler::V12, fixture);
    check(&project, fixture);
    project
        .resbuild(&["lint", "--deny"])
        .assert_code(1)
        .assert_stdout("resbuild explain empty-module");
    project.write("resbuild.toml", "[lint]\nempty-module = \"error\"");
    project.resbuild(&["lint"]).assert_code(1).assert_stdout("error: the module D");
    project.resbuild(&["lint", "--write-baseline"]).assert_success();
    project.prepend("src/A.res", "\n");
    project.resbuild(&["lint", "--baseline"]).assert_success().assert_stderr("2 in the baseline");
    project.write("resbuild.toml", "[lint]\nempty-modules = \"off\"");
    project.resbuild(&["lint"]).assert_code(2).assert_stderr("`empty-modules` under [lint]");

    project
        .resbuild(&["explain", "unused-open"])
        .assert_stdout("Nothing is used through an `open`");
    project.resbuild(&["explain", "might-throw"]).assert_stdout("`@throws`");
    project
        .resbuild(&["explain"])
        .assert_stdout("redundant-optional")
        .assert_stdout("infinite-loop");
    project
        .resbuild(&["explain", "unused-opne"])
        .assert_code(2)
        .assert_stderr("did you mean `unused-open`");
}

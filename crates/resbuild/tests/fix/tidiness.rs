//! Fixes leave nothing for the compiler to warn of, and take few rounds.

use resbuild_testkit::{Compiler, Project};

use crate::{assert_files, fix};

/// All warnings are errors. No round may fail, not even to be tried again.
#[track_caller]
pub fn check(before: &str, after: &str) -> String {
    let mut printed = String::new();
    for compiler in Compiler::BOTH {
        let mut project = Project::new(compiler, before)
            .with_config(r#"{"warnings": {"number": "-3", "error": "+a"}}"#);
        if before.contains("@react") {
            project = project.with_react();
        }
        let run = fix(&project, &["--all", "--unimported", "-v"]);
        assert_files(&project, after, &run);
        printed = run.assert_silent_on("Trying a round again").stderr.clone();
    }
    printed
}

#[test]
fn a_chain_of_any_length_goes_in_one_round() {
    let printed = check(
        r#"
        //- src/A.resi
        type deep
        let leaf: unit => deep
        let kept: int
        //- src/A.res
        type deeper = int
        type deep = array<deeper>
        exception Stop
        let hidden = () => raise(Stop)
        let leaf = () => hidden()
        let kept = 1
        //- src/Main.res
        module Outer = {
          module Inner = {
            let rec ping = n => n > 0 ? pong(n) : A.leaf()
            and pong = n => ping(n - 1)
          }
          let top = () => Inner.ping(1)
        }
        Js.log(A.kept)
        "#,
        r#"
        //- src/A.resi
        let kept: int
        //- src/A.res
        let kept = 1
        //- src/Main.res
        Js.log(A.kept)
        "#,
    );
    assert!(printed.contains("in 1 round"), "{printed}");
}

#[test]
fn what_only_a_removed_branch_or_field_used_goes_too() {
    check(
        r#"
        //- src/Words.res
        let loud = "LOUD"
        let soft = "soft"
        //- src/Types.res
        type level = Soft | Loud | Unheard
        type options = {size: int, colour?: string}
        type note = {text: string, size: int, extra: (int, option<string>, int, int)}
        //- src/Main.resi
        //- src/Main.res
        open Types
        let helper = n => n + 1
        let make = (~weight, ~height=2, {size: width, ?colour}: options, level) => {
          open Words
          let twice = weight * 2
          let text = switch level {
          | Soft => "s"
          | Loud => loud
          | _ => soft
          }
          {text, size: 1, extra: (helper(twice), colour, width, height)}
        }
        let note = make(~weight=1, {size: 1}, Soft)
        Js.log3(note.text, note.size, Words.soft)
        "#,
        r#"
        //- src/Words.res
        let soft = "soft"
        //- src/Types.res
        type level = Soft
        type options = {size: int, colour?: string}
        type note = {text: string, size: int}
        //- src/Main.resi
        //- src/Main.res
        open Types
        let make = ({size: _width, colour: ?_}: options, level) => {
          let text = switch level {
          | Soft => "s"
          }
          {text, size: 1}
        }
        let note = make({size: 1}, Soft)
        Js.log3(note.text, note.size, Words.soft)
        "#,
    );
}

#[test]
fn an_update_that_would_copy_nothing_becomes_a_literal() {
    check(
        "//- src/A.res\ntype t = {a: int, b: int}\nlet set = (old, a) => {...old, a}\nJs.log(set({b: 2, a: 1}, 3).a)",
        "//- src/A.res\ntype t = {a: int}\nlet set = (_old, a) => {a: a}\nJs.log(set({a: 1}, 3).a)",
    );
}

#[test]
fn odd_syntax_goes_whole() {
    check(
        r#"
        //- src/A.res
        @@warning("-30")
        @val external gone: (int => int) = "gone"
        @unboxed
        type depth = Int(int) | @as(null) Null
        type tagged = {kind: [#0], read: int, \"type": int}
        type rec first = {unused: int}
        /** The second. */
        and second = int
        and third = array<second>
        let template = () => `a${`b${"}"}`}c`
        let script: int => int = %raw(`n => n + 1`)
        let sum = (1 + 2) * (3 + 4)
        // Goes.
        /* So does /** this */ */
        @deprecated("No") @inline
        let constant = 1
        let show = (depth, tagged: tagged, _: third) =>
          switch depth {
          | Int(n) => n // Never.
          | Null => tagged.read
          }
        Js.log(show(Null, {kind: #0, read: 1, \"type": 2}, []))
        "#,
        r#"
        //- src/A.res
        @@warning("-30")
        @unboxed
        type depth = | @as(null) Null
        type tagged = {read: int}
        /** The second. */
        type rec second = int
        and third = array<second>
        let show = (depth, tagged: tagged, _: third) =>
          switch depth {
          | Null => tagged.read
          }
        Js.log(show(Null, {read: 1}, []))
        "#,
    );
}

#[test]
fn components_go_with_their_files() {
    check(
        r#"
        //- src/Icon.res
        type size = Small | Large

        @react.component
        let make = (~size: size=Small) => <i className={size == Large ? "l" : "s"} />
        //- src/Unused.res
        module Row = {
          /** A row. */
          @react.component
          let make = (~children) => {
            <div>
              <Icon />
              children
            </div>
          }
        }

        @react.component
        let make = () => <Row> {React.string("a")} </Row>
        //- src/Main.res
        Js.log(React.null)
        "#,
        "//- src/Main.res\nJs.log(React.null)",
    );
}

#[test]
fn a_prop_with_a_default_goes_after_its_last_use() {
    check(
        r#"
        //- src/Main.res
        type style = {label: string, bold: bool}
        @react.component
        let make = (~wide=false, ~name) => {
          let loud = Js.String2.repeat(name, 2)
          React.string({label: name, bold: wide && loud != ""}.label)
        }
        Js.log(make)
        "#,
        r#"
        //- src/Main.res
        type style = {label: string}
        @react.component
        let make = (~name) => {
          let _ = Js.String2.repeat(name, 2)
          React.string({label: name}.label)
        }
        Js.log(make)
        "#,
    );
}

#[test]
fn a_type_that_an_interface_takes_from_an_include_stays() {
    let files = r#"
        //- src/Base.res
        type size = int
        //- src/Main.resi
        type size = int
        //- src/Main.res
        include Base
        Js.log(1)
        "#;
    check(files, files);
}

#[test]
fn what_the_compiler_generates_code_from_stays() {
    let files = r#"
        //- src/Errors.resi
        type exn += Failed
        //- src/Errors.res
        exception Failed
        //- src/Main.res
        @deriving(abstract)
        type options = {size: int}
        @val external wrap: ('a => React.element) => 'a => React.element = "wrap"
        module Wrapped = {
          @react.component
          let make = wrap((~name) => React.string(name))
        }
        Js.log(options(~size=1))
        "#;
    let memo = "module Memo = {\n          @react.component\n          let make = React.memo(() => React.null)\n        }\n        ";
    check(&files.replace("module Wrapped", &format!("{memo}module Wrapped")), files);
}

#[test]
fn the_module_before_a_removed_field_moves_to_the_next() {
    check(
        "//- src/T.res\ntype t = {a: int, b: int, c: int}\n//- src/A.res\nlet t = {T.a: 1, b: 2, c: 3}\nJs.log2(t.b, t.c)",
        "//- src/T.res\ntype t = {b: int, c: int}\n//- src/A.res\nlet t = {T.b: 2, c: 3}\nJs.log2(t.b, t.c)",
    );
}

#[test]
fn an_open_that_a_spread_needs_stays() {
    let files = r#"
        //- src/Base.res
        type empty = {}
        //- src/Main.res
        open Base
        type t = {...empty, own: int}
        Js.log({own: 1}.own)
        "#;
    let project = Project::new(Compiler::V12, files);
    let run = fix(&project, &["--all", "--unimported", "-v"]);
    assert_files(&project, files, run.assert_silent_on("Trying a round again"));
}

#[test]
fn a_field_of_a_nested_record_is_not_taken_for_the_field_around_it() {
    let files = "//- src/A.res\ntype t = {id: int, box: {read: int, unread: int}}\nlet t = {id: 1, box: {read: 1, unread: 2}}\nJs.log2(t.id, t.box.read)";
    let project = Project::new(Compiler::V12, files);
    let run = fix(&project, &["--all", "--unimported", "-v"]);
    run.assert_stderr("in a nested record: A.t.box.unread")
        .assert_silent_on("Trying a round again");
    assert_files(&project, files, &run);
}

#[test]
fn a_parameter_that_raw_names_keeps_its_name() {
    let project = Project::new(
        Compiler::V12,
        "//- src/A.res\ntype t = {a: int, b: int}\nlet f = n => {a: %raw(\"n\"), b: n}\nJs.log(f(1).a)",
    );
    fix(&project, &["--all", "--unimported"]);
    let after = "type t = {a: int}\nlet f = n => {a: %raw(\"n\")}\nJs.log(f(1).a)\n";
    assert_eq!(project.read("src/A.res"), after);
}

#[test]
fn an_item_takes_its_own_comments_along() {
    check(
        r#"
        //- src/Main.res
        // Copyright the authors
        let first = 1

        // People

        type person = {
          name: string, // as typed
          age: int, // in days
        }
        // Doubles
        // a number.
        let spare = n => n * 2 // quickly
        // Prints.
        Js.log( {name: "a", age: 1}.name)
        "#,
        r#"
        //- src/Main.res
        // Copyright the authors

        // People

        type person = {
          name: string, // as typed
        }
        // Prints.
        Js.log( {name: "a"}.name)
        "#,
    );
}

#[test]
fn behind_an_interface_no_empty_module_or_idle_spread_stays() {
    check(
        r#"
        //- src/A.resi
        type t = {a: int, b: int, c: int}
        module Spare: {
          let n: int
        }
        let swap: t => t
        //- src/A.res
        type t = {a: int, b: int, c: int}
        module Spare = {
          let n = 1
        }
        let swap = t => {...t, a: t.b, b: t.a}
        //- src/Main.res
        Js.log(A.swap({a: 1, b: 2, c: 3}).a)
        "#,
        r#"
        //- src/A.resi
        type t = {a: int, b: int}
        let swap: t => t
        //- src/A.res
        type t = {a: int, b: int}
        let swap = t => {a: t.b, b: t.a}
        //- src/Main.res
        Js.log(A.swap({a: 1, b: 2}).a)
        "#,
    );
}

#[test]
fn a_dead_provider_goes_whole() {
    check(
        r#"
        //- src/Main.res
        let context = React.createContext(1)
        let make = React.Context.provider(context)
        @react.component
        let used = () => React.int(React.useContext(context))
        Js.log(used)
        "#,
        r#"
        //- src/Main.res
        let context = React.createContext(1)
        @react.component
        let used = () => React.int(React.useContext(context))
        Js.log(used)
        "#,
    );
}

#[test]
fn a_boolean_switch_becomes_no_longer() {
    check(
        r#"
        //- src/Main.res
        let show = on =>
          switch on {
          | true => {
              Js.log(1)
              Js.log(2)
            }
          | false => ()
          }
        show(Js.Math.random() > 0.5)
        "#,
        r#"
        //- src/Main.res
        let show = on =>
          if on {
            Js.log(1)
            Js.log(2)
          }
        show(Js.Math.random() > 0.5)
        "#,
    );
}

#[test]
fn externals_stay_if_the_settings_say_so() {
    let project =
        Project::new(Compiler::V12, "//- src/A.res\n@val external spare: int = \"spare\"");
    project.write("resbuild.toml", "[analysis]\nexternals = false");
    fix(&project, &["--all", "--unimported"]).assert_stderr("Nothing was fixed");
    project.remove("resbuild.toml");
    fix(&project, &["--all", "--unimported"]).assert_stderr("remove A.spare");
}

#[test]
fn a_dead_submodule_that_an_interface_hides_goes_whole() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "//- src/A.resi\nlet n: int\n//- src/A.res\nmodule Spare = {\n  let m = 1\n}\nlet n = 1\n//- src/Main.res\nJs.log(A.n)",
        );
        fix(&project, &["--all"]);
        assert_eq!(project.read("src/A.res").trim(), "let n = 1");
    }
}

#[test]
fn an_emptied_module_goes_with_its_aliases() {
    check(
        r#"
        //- src/Cells.resi
        module Old: {
          let n: int
        }
        module Inner: {
          let n: int
        }
        let kept: int
        //- src/Cells.res
        module Old = {
          let n = 1
        }
        module Inner = {
          let n = 2
        }
        let kept = Inner.n
        //- src/Table.resi
        module Old = Cells.Old
        let kept: int
        //- src/Table.res
        module Old = Cells.Old
        let kept = Cells.kept
        //- src/Main.res
        Js.log(Table.kept)
        "#,
        r#"
        //- src/Cells.resi
        let kept: int
        //- src/Cells.res
        module Inner = {
          let n = 2
        }
        let kept = Inner.n
        //- src/Table.resi
        let kept: int
        //- src/Table.res
        let kept = Cells.kept
        //- src/Main.res
        Js.log(Table.kept)
        "#,
    );
}

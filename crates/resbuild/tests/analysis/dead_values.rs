//! Values, locals, exceptions, optional arguments, annotations and components.

use resbuild_testkit::{Compiler, Library, Project};

use crate::check::*;

#[test]
fn values_locals_and_exceptions() {
    check(
        r#"
        //- src/A.res
        let used = 1
        let unused = 2 //~ value
        let usedByDeadCode = () => 3
        let deadCaller = () => usedByDeadCode() //~ value
        let runsOnLoad = () => 4
        let result = runsOnLoad() //~ effects
        let rec ping = n => pong(n)
        and pong = n => ping(n) //~ value
        let rec loop = n => loop(n) //~ value
        let shadowed = 1 //~ value
        let shadowed = 2
        let base = 1
        let base = [base]
        let (first, second) = (1, 2) //~ value
        let pair = (1, 2)
        let (_, half) = pair //~ value
        let _ignored = 5
        let keptByWildcard = 6
        let _ = keptByWildcard
        let \"odd name" = 7 //~ value
        %%private(let hidden = 8) //~ value
        @inline let inlined = 9
        @inline let neverInlined = 9 //~ value
        @module("./x.js") external relative: int = "x"
        @val external unusedExternal: int = "x"
        let usedByDeadLocal = 10
        let withLocals = () => {
          let idle = usedByDeadLocal //~ value
          let ran = runsOnLoad() //~ effects
          let needed = 1
          let _quiet = 2
          needed
        }
        let deadWithLocals = () => { //~ value
          let idle = 1
          2
        }
        exception Raised
        exception OnlyCaught //~ exception
        exception RaisedAsAlias
        exception Alias = RaisedAsAlias
        //- src/Main.res
        Js.log((A.used, A.shadowed, A.base, A.first, A.inlined, A.withLocals()))
        try raise(A.Raised) catch { | A.OnlyCaught => raise(A.Alias) }
        "#,
    );
}

#[test]
fn transitive_reports_what_only_dead_code_uses() {
    check_with(
        r#"
        //- src/A.res
        let leaf = () => 1 //~ value
        let middle = () => leaf() //~ value
        let top = () => middle() //~ value
        let rec ping = n => pong(n) //~ value
        and pong = n => ping(n) //~ value
        let runs = () => 2
        let effectful = runs() //~ effects
        let onlyInDeadLocal = 3 //~ value
        exception OnlyInDeadCode //~ exception
        let thrower = () => raise(OnlyInDeadCode) //~ value
        let live = () => {
          let first = onlyInDeadLocal //~ value
          let second = first //~ value
          0
        }
        Js.log(live())
        "#,
        |project| project.with_config(TRANSITIVE),
    );
}

#[test]
fn an_interface_export_can_be_unused_while_its_definition_is_not() {
    check(
        r#"
        //- src/A.resi
        let used: unit => int
        let internal: int //~ value
        let neverUsed: int //~ value
        @live let kept: int
        module Sub: {
          let used: int
          let unused: int //~ value
        }
        //- src/A.res
        let internal = 1
        let used = () => internal
        let neverUsed = 2
        let kept = 3
        let notExported = 4 //~ value
        module Sub = {
          let used = 1
          let unused = 2
        }
        //- src/Main.res
        Js.log((A.used(), A.Sub.used))
        "#,
    );
}

#[test]
fn annotations() {
    check(
        r#"
        //- src/A.res
        let keptByLive = 1
        @live let root = () => keptByLive
        let keptByGenType = 2
        @genType let exported = () => keptByGenType
        let onlyInDead = 3 //~ value
        @dead let known = () => {
          let local = 1
          onlyInDead
        }
        let runsAnyway = () => 4
        @dead let mislabelled = () => runsAnyway() //~ wrong
        Js.log(mislabelled())
        @warning("-32") let silenced = 5
        type fields = {@live a: int, @dead b: int,
          @dead c: int, //~ wrong
          d: int} //~ field
        @live let read = it => it.c
        @live type allLive = One | Two({x: int})
        @dead type allDead = Three | Four
        module Quiet = {
          @@warning("-32")
          let generated = 1
        }
        module Kept = {
          @@live
          let a = 1
          module Nested = { let b = 2 }
        }
        module Known = {
          @@dead
          let a = 1
        }
        let afterTheScopes = 6 //~ value
        "#,
    );
}

#[test]
fn optional_arguments_count_live_calls_only() {
    let fixture = r#"
        //- src/A.res
        let mixed = (~a=1, ()) => a
        let never = (~a=1, ()) => a //~ never-passed
        let always = (~a=1, ()) => a //~ always-passed
        let forwarded = (~a=1, ()) => a
        let passedAsValue = (~a=1, ()) => a
        let passedOnlyByDeadCode = (~a=1, ()) => a //~ never-passed
        let deadCaller = () => passedOnlyByDeadCode(~a=2, ()) //~ value
        @live let forOutsiders = (~a=1, ()) => a
        //- src/Main.res
        let call = (f: (~a: int=?, unit) => int) => f(~a=3, ())
        let maybe = Some(1)
        Js.log([A.mixed(), A.mixed(~a=2, ()), A.never(), A.always(~a=2, ()), A.always(~a=2, ())])
        Js.log([A.forwarded(~a=?maybe, ()), A.passedAsValue(), call(A.passedAsValue)])
        Js.log([A.passedOnlyByDeadCode(), A.forOutsiders()])
        let outer = () => {
          let inner = (~b=1, ()) => b //~ never-passed
          inner()
        }
        Js.log(outer())
        "#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, fixture);
        check_project(&project, fixture);
        let expected = "optional argument a of function always is always supplied (2 calls)";
        assert!(messages(&project, &[]).iter().any(|message| message == expected));
    }
}

#[test]
fn components_and_props() {
    check_with(
        r#"
        //- src/Ui.res
        module Rendered = {
          @react.component
          let make = (~shown: string, ~hint="", ~used=1,
            ~ignored=true) => //~ field
            <div title=hint> <br /> {React.string(shown)} {React.int(used)} </div>
        }
        module Forgotten = {
          @react.component //~ value
          let make = (~text) => React.string(text)
        }
        module Foreign = {
          @module("lib") @react.component
          external make: (~size: int) => React.element = "Foreign"
        }
        module Memo = {
          let helper = 1
          @react.component
          let make = (~n) => React.int(n + helper)
          let make = React.memo(make)
        }
        module Forwarding = {
          @react.component
          let make = React.forwardRef((~label, _ref: Js.Nullable.t<React.ref<int>>) => React.string(label))
        }
        Js.log(<Forwarding label="a" />)
        module Tree = {
          @react.component
          let rec make = (~depth) => depth == 0 ? React.null : React.createElement(make, {depth: 0})
        }
        module Counter = {
          type action =
            | Up
            | Reset //~ case
          type state = {count: int,
            unread: int} //~ field
          @react.component
          let make = () => {
            let step = (state, action) => switch action { | Up => {...state, count: state.count + 1} | Reset => state }
            let (_, send) = React.useReducer(step, {count: 0, unread: 0})
            <button onClick={_ => send(Up)} />
          }
        }
        //- src/Card.resi
        @react.component
        let make: (~title: string) => React.element
        module Idle: {
          @react.component //~ value
          let make: unit => React.element
        }
        //- src/Card.res
        @react.component
        let make = (~title) => React.string(title)
        module Idle = {
          @react.component
          let make = () => React.null
        }
        //- src/Main.res
        Js.log(<Card title="a" />)
        open Ui
        Js.log(<> <Rendered shown="a" /> <Foreign size=1 /> <Memo n=1 /> <Tree depth=1 /> <Counter /> </>)
        "#,
        Project::with_react,
    );
}

#[test]
fn ppx_output_is_never_reported_and_keeps_what_it_uses() {
    let fixture = r#"
        //- src/A.res
        let encodeFlag = flag => flag ? JSON.Number(1.) : JSON.Number(0.)
        let decodeFlag = json => Ok(json == JSON.Number(1.))
        let flag = (encodeFlag, decodeFlag)
        @spice type user = {name: string, admin: @spice.codec(flag) bool}
        @spice type role = Reader | Writer
        let unused = 1 //~ value
        "#;
    let project = Project::new(Compiler::V12, fixture).with_library(Library::Spice);
    project.configure(
        r#"{"ppx-flags": ["@greenlabs/ppx-spice/ppx"], "reanalyze": {"transitive": true}}"#,
    );
    check_project(&project, fixture);
}

#[test]
fn ranges_cover_exactly_the_declaration() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "");
        let text = "Js.log(\"🦀\"); let a = 1\r\n/** Doc. */\r\n@deprecated(\"no\")\r\nlet f = () => {\r\n  `é`\r\n}\r\ntype t =\r\n  | @as(\"x\") X(int)\r\n";
        project.write("src/A.res", text);
        project.write("src/B.res", "let b = 1\n");
        project.write("src/B.resi", "/** Doc. */\nlet b: int\n");
        let ranges: Vec<_> =
            findings(&project, &[]).iter().map(|it| it["range"].to_string()).collect();
        let expected = ["[0,14,0,23]", "[1,0,5,1]", "[7,4,7,19]", "[0,0,1,10]"];
        assert_eq!(ranges, expected, "on {compiler}");
    }
}

//! Code that only JavaScript uses, and effects that are easy to miss, outlast `fix`.

use std::process::Command;

use resbuild_testkit::{Compiler, Project};

use crate::fix;

/// Something to remove in each program, so that `fix` has a round to get wrong.
const DEAD: &str = "let removable = n => n + 1\n";

/// Runs `run.mjs`, which must print `expected` both before and after.
#[track_caller]
fn check(project: Project, expected: &str) -> Project {
    if !project.exists("run.mjs") {
        project.write("run.mjs", "import './src/Main.res.mjs';\n");
    }
    project.append("src/Main.res", DEAD);
    let output = || {
        let run =
            project.run(Command::new("node").arg("run.mjs").env("MAIN", "./src/Main.res.mjs"));
        run.assert_success().stdout.clone()
    };
    project.build();
    assert_eq!(output(), expected, "on {}", project.compiler());
    let run = fix(&project, &["--all", "--unimported", "-v"]);
    assert_eq!(output(), expected, "on {}\n{run}", project.compiler());
    run.assert_silent_on("Rolled back").assert_stderr("remove Main.removable");
    project
}

#[track_caller]
fn check_both(fixture: &str, expected: &str) -> [Project; 2] {
    Compiler::BOTH.map(|compiler| check(Project::new(compiler, fixture), expected))
}

#[test]
fn a_record_given_to_an_open_object_keeps_its_fields() {
    check_both(
        r#"
        //- src/Main.res
        type entry = {event: string, n: int}
        @val external window: {..} = "globalThis"
        let _read = entry => entry.event
        let () = window["console"]["log"]({event: "e", n: 2})
        "#,
        "{ event: 'e', n: 2 }\n",
    );
}

#[test]
fn the_value_of_an_event_can_be_any_case() {
    let fixture = r#"
        //- src/Main.res
        type size = Small | Large
        let _initial = Small
        let onChange = event =>
          switch ReactEvent.Form.target(event)["value"] {
          | Small => Js.log("small")
          | Large => Js.log("large")
          }
        onChange(%raw("{target: {value: 'Large'}}"))
        "#;
    for compiler in Compiler::BOTH {
        check(Project::new(compiler, fixture).with_react(), "large\n");
    }
}

#[test]
fn a_switch_on_a_value_of_any_type_keeps_its_branches() {
    check_both(
        r#"
        //- src/Main.res
        type parsed = A1 | B1
        type cast = A2 | B2
        type raw = A3 | B3
        type awaited = A4 | B4
        let _built = (A1, A2, A3, A4)
        @val external parse: string => 'a = "JSON.parse"
        @val external later: string => promise<'a> = "Promise.resolve"
        Js.log(switch parse(`"B1"`) { | A1 => 1 | B1 => 2 })
        Js.log(switch Obj.magic(Js.String2.trim("B2")) { | A2 => 1 | B2 => 2 })
        Js.log(switch %raw("'B' + 3") { | A3 => 1 | B3 => 2 })
        ignore((async () => Js.log(switch await later("B4") { | A4 => 1 | B4 => 2 }))())
        "#,
        "2\n2\n2\n2\n",
    );
}

#[test]
fn what_is_marked_live_keeps_its_result_and_its_arguments() {
    check_both(
        r#"
        //- src/Main.res
        type response = {statusCode: int, body: string}
        type method = Get | Post
        let _read = response => (response.body, Get)
        @live let handler = method => {statusCode: 200, body: method == Get ? "hi" : "posted"}
        @live let name = method => switch method { | Get => "get" | Post => "post" }
        //- run.mjs
        const main = await import(process.env.MAIN);
        console.log(main.handler("Get"), main.name("Post"));
        "#,
        "{ statusCode: 200, body: 'hi' } post\n",
    );
}

#[test]
fn a_page_keeps_the_fields_of_its_props() {
    let fixture = r#"
        //- src/pages/Post.res
        type props = {title: string, views: int}
        type result = {props: props, revalidate: int}
        let default = props => props.title
        let getStaticProps = async () => {props: {title: "a", views: 1}, revalidate: 60}
        "#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, fixture);
        let before = project.read("src/pages/Post.res");
        for flags in [&["--all"][..], &["--all", "--unimported"]] {
            fix(&project, flags);
            assert_eq!(project.read("src/pages/Post.res"), before, "{flags:?}");
        }
    }
}

#[test]
fn an_exception_keeps_what_it_carries() {
    check_both(
        r#"
        //- src/Main.res
        type failure = {status: int, detail: string}
        exception Failed(failure)
        let _read = failure => failure.status
        let fail = () => raise(Failed({status: 400, detail: "bad"}))
        //- run.mjs
        import {fail} from "./src/Main.res.mjs";
        try { fail() } catch (error) { console.log(error._1) }
        "#,
        "{ status: 400, detail: 'bad' }\n",
    );
}

#[test]
fn a_constant_of_an_untagged_variant_can_come_from_its_string() {
    check_both(
        r#"
        //- src/Main.res
        @unboxed type method = | @as("GET") Get | Other(string)
        let name = method => switch method { | Get => "get" | Other(_) => "other" }
        Js.log(name(Other(Js.String2.toUpperCase("get"))))
        "#,
        "get\n",
    );
}

#[test]
fn an_external_may_fill_the_record_that_it_is_given() {
    check_both(
        r#"
        //- src/Main.res
        type theme = Light | Dark
        type settings = {theme: theme}
        @val external assign: (settings, Js.Json.t) => unit = "Object.assign"
        let all = [{theme: Light}]
        all->Belt.Array.forEach(settings => {
          assign(settings, Js.Json.parseExn(`{"theme": "Dark"}`))
          Js.log(switch settings.theme { | Light => "light" | Dark => "dark" })
        })
        "#,
        "dark\n",
    );
}

#[test]
fn a_callback_whose_type_has_a_name_is_still_called() {
    let fixture = r#"
        //- src/Main.res
        type handler = int => int
        let h: handler = x => { Console.log(x); x }
        let results = [3]->Array.map(h)
        let idle = [3]->Array.map(x => x + 1)
        "#;
    let with_core = Project::new(Compiler::V11, fixture);
    with_core.install("@rescript/core@1.6.1");
    with_core.configure(
        r#"{"bs-dependencies": ["@rescript/core"], "bsc-flags": ["-open RescriptCore"]}"#,
    );
    for project in [with_core, Project::new(Compiler::V12, fixture)] {
        assert!(!check(project, "3\n").read("src/Main.res").contains("x + 1"));
    }
}

#[test]
fn a_read_from_javascript_still_happens() {
    check_both(
        r#"
        //- src/Main.res
        type element = {width: int}
        type size = {shown: int, unshown: int}
        @get external height: element => int = "height"
        let el: element = %raw(`{
          get height() { console.log("height") },
          get width() { console.log("width") },
        }`)
        let forced = el->height
        let asField = el.width
        let measure = el => el->height
        let inlined = measure(el)
        let size = el => {
          let height = el->height
          Js.log("size")
          {shown: 1, unshown: height}
        }
        Js.log(size(el).shown)
        "#,
        "height\nwidth\nheight\nheight\nsize\n1\n",
    );
}

#[test]
fn an_inlined_constant_keeps_its_annotation() {
    let fixture = r#"
        //- src/Main.res
        @inline @live let kept = "x"
        @dead @inline let parked = 1
        @inline let gone = 2
        "#;
    for project in check_both(fixture, "") {
        let expected = "@inline @live let kept = \"x\"\n@dead @inline let parked = 1\n";
        assert_eq!(project.read("src/Main.res"), expected);
    }
}

#[test]
fn a_polymorphic_helper_may_store_into_what_javascript_holds() {
    check_both(
        r#"
        //- src/Track.res
        @val external window: {..} = "globalThis"
        let event = x => window["layer"]->Js.Array2.push(x)->ignore
        let on = handler => window["handlers"]->Js.Array2.push(handler)->ignore
        //- src/Main.res
        %%raw(`globalThis.layer = []; globalThis.handlers = []`)
        type event = {name: string, n: int}
        type theme = Light | Dark
        let event = {name: "a", n: 1}
        Track.event(event)
        Track.on(theme => switch theme { | Light => event.name | Dark => "dark" })
        Js.log(Light)
        %%raw(`console.log(layer[0].n, handlers[0]("Dark"))`)
        "#,
        "Light\n1 dark\n",
    );
}

#[test]
fn a_thrown_or_rejected_record_keeps_its_fields() {
    let fixture = r#"
        //- src/Main.res
        type rejection = {code: int, message: string}
        type response = {status: int, text: string}
        let _read = (a, b) => (a.code, b.text)
        let later = (): promise<int> => Promise.make((_, reject) => reject({code: 7, message: "late"}))
        let missing = () => JsExn.throw({status: 404, text: ""})
        //- run.mjs
        import {later, missing} from "./src/Main.res.mjs"
        await later().catch(error => console.log(error.message))
        try { missing() } catch (error) { console.log(error.status) }
    "#;
    check(Project::new(Compiler::V12, fixture), "late\n404\n");
}

#[test]
fn an_update_still_evaluates_its_base() {
    check_both(
        r#"
        //- src/Main.res
        type t = {spare: int, name: string}
        let base = () => { Js.log("base"); {spare: 1, name: "x"} }
        Js.log({...base(), name: "y"}.name)
        "#,
        "base\ny\n",
    );
}

#[test]
fn what_react_hands_on_is_uncertain() {
    let fixture = r#"
        //- src/Main.res
        type handle = {focus: unit => unit}
        type trend = Up | Down
        type status = Todo | Done
        type size = Small | Huge
        let input = React.forwardRef(((), ref) => {
          React.useImperativeHandle0(ref, () => {focus: () => ()})
          React.null
        })
        module Tip = {
          @react.component let make = (~trend=Up) => switch trend { | Up | Down => React.null }
        }
        module Step = {
          @react.component
          let make = (~status=Todo, ~size=Small) => switch (status, size) { | (Todo | Done, Small | Huge) => React.null }
        }
        module Chart = {
          @module("chart") @react.component
          external make: (~content: React.element) => React.element = "Chart"
        }
        let finish = child => React.cloneElement(child, {"status": "Done"})
        @live let page = () => <Chart content={<Tip />} />
        @live let steps = () => finish(<Step />)
    "#;
    for compiler in Compiler::BOTH {
        let run = Project::new(compiler, fixture).with_react().resbuild(&["analyze", "--dce"]);
        run.assert_stdout("size.Huge is");
        for member in ["handle.focus", "trend.Down", "status.Done"] {
            run.assert_silent_on(&format!("{member} is"));
        }
    }
}

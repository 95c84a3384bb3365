//! What functions may throw. A tag lists the exceptions that are missing from an annotation.

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};
use serde_json::Value;

use crate::check::{check_tags, findings_of};

fn findings(project: &Project) -> Vec<Value> {
    findings_of(project, &["--exception"])
}

fn tag(finding: &Value) -> String {
    let message = finding["message"].as_str().unwrap().replace("Js.Exn.Error", "JsExn");
    let list = |text: &str| text.replace(['(', ')', '[', ']', ' '], "");
    if let Some((_, missing)) = message.split_once("is not annotated with @throws") {
        list(missing)
    } else if let Some((_, needless)) = message.split_once("redundant @throws") {
        format!("redundant:{}", list(needless))
    } else if let Some(start) = message.strip_suffix(", which no caller can catch") {
        format!("later:{}", list(start.split_once("might throw").unwrap().1))
    } else if message.ends_with("redundant @doesNotThrow") {
        "redundant".into()
    } else {
        assert!(message.ends_with("only if called directly"), "{message}");
        "indirect".into()
    }
}

#[track_caller]
fn check_project(project: &Project, fixture: &str) {
    check_tags(project, fixture, &findings(project), tag);
}

#[track_caller]
fn check(fixture: &str) {
    Compiler::BOTH.into_iter().for_each(|it| check_project(&Project::new(it, fixture), fixture));
}

#[test]
fn throws_calls_and_handlers() {
    check(
        r#"
        //- src/A.res
        exception Bad(int)
        exception Kind(option<int>)
        let direct = () => raise(Bad(1)) //~ Bad
        let piped = () => Not_found->raise //~ Not_found
        let either = c => raise(c ? Exit : Bad(2)) //~ Bad,Exit
        let any = e => raise(e) //~ genericException
        let passed = xs => xs->Belt.Array.map(raise) //~ indirect
        let rec ping = n => n > 0 ? pong(n) : 0 //~ Exit
        and pong = n => n > 9 ? raise(Exit) : ping(n - 1) //~ Exit
        let alias = ping //~ Exit
        let once: int = direct() //~ Bad
        let usesValue = () => once + 1
        let table = {"k": 1}
        let _ = ping(1) //~ Exit
        ignore(ping(2)) //~ Exit
        let outer = () => {
          let inner = () => raise(Exit) //~ Exit
          try inner() catch { | Exit => 0 }
        }
        type api = {run: unit => int}
        let build = () => {run: () => raise(Exit)}
        let buildsOnly = () => build()
        let runs = () => build().run() //~ Exit
        //- src/B.res
        exception Bad(int)
        exception Same = A.Bad
        module Alias = A
        let through = () => A.direct() //~ A.Bad
        let callback = xs => xs->Belt.Array.map(_ => A.direct()) //~ A.Bad
        let caught = () => try A.direct() catch { | A.Bad(_) => 0 }
        let sameName = () => try A.direct() catch { | Bad(_) => 0 } //~ A.Bad
        let rebound = () => try A.direct() catch { | Same(_) => 0 }
        let aliased = () => try Alias.direct() catch { | Not_found | Alias.Bad(_) => 0 }
        let all = () => try A.any(Exit) catch { | _ => 0 }
        let unknown = () => try A.any(Exit) catch { | Not_found => 0 } //~ genericException
        let switched = () => switch A.direct() { | n => n | exception A.Bad(_) => 0 }
        let inCase = () => switch 1 { | _ => A.direct() | exception A.Bad(_) => 0 } //~ A.Bad
        let inHandler = () => try 1 catch { | _ => A.direct() } //~ A.Bad
        let guarded = () => try A.direct() catch { | A.Bad(n) if n > 0 => 0 } //~ A.Bad
        let literal = () => try A.direct() catch { | A.Bad(1) => 0 } //~ A.Bad
        let cases = () => try raise(A.Kind(None)) catch { | A.Kind(None) => 0 | A.Kind(Some(n)) => n }
        let rethrown = () => try A.direct() catch { | e => Js.log(e); raise(e) } //~ A.Bad
        let sorted = c => try A.either(c) catch { | e => switch e { | Exit => 0 | _ => raise(e) } } //~ A.Bad
        //- src/Modules.res
        module Make = (X: {let f: unit => int}) => {
          let run = () => X.f() + A.ping(1) //~ Exit
        }
        module Made = Make({let f = () => 1})
        module Sealed: {let f: unit => int} = {
          let f = () => raise(Not_found) //~ Not_found
        }
        include A
        let viaFunctor = () => Made.run() //~ Exit
        let viaSignature = () => Sealed.f() //~ Not_found
        let viaInclude = () => try direct() catch { | Bad(_) => piped() } //~ Not_found
        //- src/Checks.res
        @@warning("-8")
        let size = 16
        let byLiteral = n => n / 7 + mod(n, -2) + n / size
        let byFloat = (a, b) => a /. b
        let byVariable = (a, b) => a / b //~ Division_by_zero
        let byZero = a => mod(a, 0) //~ Division_by_zero
        let partial = o => switch o { | Some(n) => n } //~ Match_failure
        let parameter = (Some(n)) => n //~ Match_failure
        let binding = o => { let Some(n) = o; n + 1 } //~ Match_failure
        let asserted = n => assert(n > 0) //~ Assert_failure
        let library = o => Belt.Option.getExn(o) + failwith("no") //~ Failure,Not_found
        module Ints = Belt.Map.Int
        let nested = map => Ints.getExn(map, 1) //~ Not_found
        let parse = text => Js.Json.parseExn(text) //~ JsExn
        let parsed = text => try Some(parse(text)) catch { | Js.Exn.Error(_) => None }
        "#,
    );
}

#[test]
fn functions_are_followed_as_values() {
    check(
        r#"
        //- src/Lib.res
        let bad = (): int => raise(Exit) //~ Exit
        let good = () => 1
        let apply = f => f()
        let guard = f => try f() catch { | Exit => 0 }
        let useHook = () => () => bad()
        let add = (f, n) => f() + n
        module Make = (X: {let f: unit => int}) => { let run = () => X.f() }
        //- src/A.res
        open Lib
        let applied = () => apply(bad) //~ Exit
        let harmless = () => apply(good) + guard(bad)
        let named = () => ({"go": bad}, useHook(), add(bad, ...))
        let called = () => useHook()() //~ Exit
        let paired = () => { let (f, _) = (good, bad); f() }
        let object = () => {"go": bad}["go"]() //~ Exit
        let cell = ref(good)
        let fill = () => cell := bad
        let stored = () => cell.contents() //~ Exit
        module Bad = Make({let f = bad}) //~ Exit
        module Good = Make({let f = good})
        let made = () => Bad.run() //~ Exit
        let madeWell = () => Good.run()
        "#,
    );
}

#[test]
fn a_callback_that_runs_later_is_reported_where_it_is_handed_over() {
    check(
        r#"
        //- src/A.res
        @val external unknown: (unit => int) => unit = "unknown"
        @send external forEach: (array<int>, int => unit) => unit = "forEach"
        let timer = () => try Js.Global.setTimeout(() => raise(Exit), 1)->ignore catch { | _ => () } //~ later:Exit
        let foreign = () => unknown(() => raise(Not_found)) //~ later:Not_found
        let atOnce = () => [1]->forEach(_ => raise(Exit)) //~ Exit
        let caught = () => try [1]->forEach(_ => raise(Exit)) catch { | Exit => () }
        let callers = () => { timer(); foreign() }
        "#,
    );
}

#[test]
fn text_has_one_entry_a_throw_and_json_says_where_it_escapes() {
    let project = Project::new(
        Compiler::V12,
        "
        //- src/Low.res
        let fail = (): int => throw(Exit)
        let other = (): int => throw(Not_found)
        //- src/Top.res
        let a = () => Low.fail()
        let b = () => a() + Low.fail()
        Console.log(b())
        @react.component
        let make = () => React.int(Low.other())
        ",
    )
    .with_react();
    let text = project.resbuild(&["analyze", "--exception"]).stdout.clone();
    assert_eq!(
        Vec::from_iter(text.lines().filter(|line| line.starts_with("warning"))),
        [
            "warning: Exit can escape while Top loads",
            "warning: Not_found can escape while Top.make renders"
        ]
    );
    assert!(
        text.contains("4 functions can throw it")
            && !text.contains("calls Top.a")
            && !text.contains(":1:1)"),
        "{text}"
    );
    let all = findings(&project);
    let a = all.iter().find(|it| it["message"].as_str().unwrap().starts_with("a might")).unwrap();
    assert_eq!(
        (&a["cause"]["file"], &a["escape"]["kind"]),
        (&"$ROOT/src/Low.res".into(), &"module-load".into())
    );
}

#[test]
fn annotations() {
    check(
        r#"
        //- src/A.res
        exception Bad
        module Inner = { exception Deep }
        @throws(Bad) let throws = () => raise(Bad)
        @raises("Bad") let raises = () => raise(Bad)
        @throw([Bad, Exit]) let array = c => raise(c ? Bad : Exit)
        @raise((Bad, Inner.Deep)) let tuple = c => raise(c ? Bad : Inner.Deep)
        @throws(list{Bad, Exit}) let list = c => array(c)
        @throws(Bad) let tooFew = c => array(c) //~ Exit
        @throws([Bad, Exit]) let tooMany = () => throws() //~ redundant:Exit
        @throws(Exit) let nothing = () => 1 //~ redundant:Exit
        let believes = () => nothing() //~ Exit
        @throws(Bad) let explains = e => raise(e)
        let explained = () => explains(Bad) //~ Bad
        let vouched = () => @doesNotThrow throws()
        let vouchedCallee = () => (@doesNotRaise throws)()
        let misspelled = () => @DoNoRaise raise(Bad)
        let needless = n => @doesNotThrow (n + 1) //~ redundant
        @throws(JsExn) @val external risky: unit => int = "risky"
        @val external plain: unit => int = "plain"
        let callsRisky = () => risky() //~ JsExn
        @throws(Js.Exn.Error) let documents = () => plain()
        @throws(JsExn) let noJavaScript = () => 1 //~ redundant:JsExn
        module Make = (X: {@throws(Exit) let f: unit => int}) => {
          let run = () => X.f() //~ Exit
        }
        //- src/B.res
        @throws(Bad) let abbreviated = () => A.throws()
        exception Bad
        module Alias = A
        @throws(A.Bad) let qualified = () => A.throws()
        @throws(Alias.Bad) let aliased = () => A.throws()
        @throws(Bad) let wrongOne = () => A.throws() //~ A.Bad redundant:Bad
        open! A
        @throws(Bad) let opened = () => throws()
        //- src/C.resi
        @throws(Not_found) let find: unit => int
        //- src/C.res
        let find = () => raise(Not_found)
        "#,
    );
}

#[test]
fn a_rejection_surfaces_at_the_await() {
    check(
        r#"
        //- src/A.res
        exception Offline
        @throws(Offline) @val external fetch: string => promise<int> = "fetch"
        let awaits = async () => await fetch("a") //~ Offline
        let dropped = () => fetch("a")->ignore
        let passedOn = () => fetch("a")
        let later = async () => await passedOn() //~ Offline
        let caught = async () => try await fetch("a") catch { | Offline => 0 }
        let tooEarly = () => try fetch("a") catch { | Offline => Js.Promise2.resolve(0) }
        let stillRejects = async () => await tooEarly() //~ Offline
        let kept = async () => { //~ Offline
          let promise = try fetch("a") catch { | _ => fetch("b") }
          await promise
        }
        let throwsInside = async () => raise(Exit) //~ Exit
        let notAwaited = () => throwsInside()->ignore
        let handled = async () => await fetch("a")->Js.Promise2.catch(_ => Js.Promise2.resolve(0))
        let chained = () => Js.Promise2.resolve(1)->Js.Promise2.then(_ => raise(Exit)) //~ Exit
        let notThrown = () => chained()->ignore
        let many = async urls => await Js.Promise2.all(urls->Belt.Array.map(url => fetch(url))) //~ Offline
        let rejects = () => Js.Promise2.reject(Not_found) //~ Not_found
        let vouched = async () => await (@doesNotThrow fetch("a"))
        "#,
    );
}

#[test]
fn packages_and_components() {
    let fixture = r#"
        //- node_modules/lib/package.json
        {"name": "lib", "version": "1.0.0"}
        //- node_modules/lib/rescript.json
        {"name": "lib", "namespace": true, "sources": "src"}
        //- node_modules/lib/src/Parse.res
        exception Invalid
        let reject = () => raise(Invalid)
        let parse = () => reject()
        @throws(JsExn) @val external decode: string => int = "decode"
        let crash = () => Js.Exn.raiseError("bug")
        let build = n => n > 0 ? crash() : assert(false)
        let buildOrThrow = n => build(n)
        //- src/A.res
        let parse = () => Lib.Parse.parse() //~ Parse.Invalid
        @throws(Lib.Parse.Invalid) let annotated = () => Lib.Parse.parse()
        let decode = () => Lib.Parse.decode("") //~ JsExn
        let internal = () => Lib.Parse.build(1)
        let announced = () => Lib.Parse.buildOrThrow(1) //~ JsExn
        module Child = {
          @react.component
          let make = (~n) => React.int(10 / n) //~ Division_by_zero
        }
        @react.component
        let make = (~n) => {
          let tick = () => ignore(1 / n) //~ Division_by_zero
          React.useEffect0(() => { tick(); None }) //~ later:Division_by_zero
          <div onClick={_ => tick()}> <Child n=1 /> </div> //~ later:Division_by_zero
        }
        "#;
    for compiler in Compiler::BOTH {
        let key = if compiler == Compiler::V11 { "bs-dependencies" } else { "dependencies" };
        let project =
            Project::new(compiler, fixture).with_config(&format!(r#"{{"{key}": ["lib"]}}"#));
        check_project(&project.with_react(), fixture);
    }
}

/// A release that adds or renames such a function fails here until the model has it.
#[test]
fn every_library_function_named_for_throwing_is_modelled() {
    for compiler in Compiler::ALL {
        let mut functions = Vec::new();
        for entry in compiler.runtime().join("lib/ocaml").read_dir().unwrap() {
            let path = entry.unwrap().path();
            let is_public =
                |it: &str| it == "resi" || it == "res" && !path.with_extension("resi").exists();
            if path.extension().and_then(|it| it.to_str()).is_some_and(is_public) {
                let mut module = path.file_stem().unwrap().to_str().unwrap().to_owned();
                module[..1].make_ascii_uppercase();
                let text = std::fs::read_to_string(&path).unwrap();
                functions.extend(
                    text.lines().filter_map(throwing_name).map(|it| format!("{module}.{it}")),
                );
            }
        }
        functions.retain(|name| !name.contains("_internal"));
        assert!(functions.len() > 20);
        let project = Project::new(compiler, "").with_config(r#"{"warnings": {"number": "-a"}}"#);
        project.write(
            "src/A.res",
            &functions.iter().map(|it| format!("let alias = {it}\n")).collect::<String>(),
        );
        let lines: Vec<_> =
            findings(&project).iter().map(|it| it["range"][0].as_u64().unwrap()).collect();
        let missed: Vec<_> =
            (0..).zip(&functions).filter(|(line, _)| !lines.contains(line)).collect();
        assert!(missed.is_empty(), "on {compiler}: {missed:?}");
    }
}

fn throwing_name(line: &str) -> Option<&str> {
    let declaration = line.strip_prefix("let ").or_else(|| line.strip_prefix("external "))?;
    let name = declaration.split([':', ' ']).next()?;
    let converts = ["JsExn", "AsExn", "asExn"].iter().any(|it| name.ends_with(it));
    (name.ends_with("OrThrow") || name.ends_with("Exn") && !converts).then_some(name)
}

#[test]
fn direct_findings_are_those_of_reanalyze() {
    let fixture = r#"
        //- src/A.res
        exception Bad
        let one = () => throw(Bad)
        let two = (a, b) => a > 0 ? a / b : b > 0 ? throw(Exit) : throw(Exit)
        @throws(Not_found)
        let none = () => 1
        @throws([Not_found, Bad])
        let some = () => throw(Bad)
        let user = () => some()
        let library = (text, o) => (JSON.parseOrThrow(text), Belt.Option.getExn(o))
        let needless = () => @doesNotThrow ignore(1)
        let indirect = xs => xs->Array.map(throw)
        module Inner = {
          let outer = () => {
            let inner = () => failwith("no")
            try inner() catch { | Failure(_) => 0 }
          }
        }
        "#;
    let project = Project::new(Compiler::V12_3, fixture);
    let describe = |all: &[Value]| {
        let one =
            |it: &Value| format!("{} {} {}", it["range"][0], it["message"], it["annotate"]["text"]);
        let mut all: Vec<_> = all.iter().map(one).collect();
        all.sort();
        all
    };
    let ours = describe(&findings(&project));
    let official = project.clean_copy();
    official.official(&["build"]).assert_success();
    let theirs = official.reanalyze(&["-exception", "-json"]).json();
    assert_eq!(ours, describe(theirs.as_array().unwrap()));
    assert_eq!(ours.len(), 9);
}

#[test]
fn the_chain_leads_to_the_throw_and_an_edit_goes_only_as_far_as_it_matters() {
    let project = Project::new(
        Compiler::V12,
        "
        //- src/Low.res
        let fail = () => throw(Exit)
        let calm = () => 1
        //- src/Mid.res
        let relay = () => Low.fail()
        //- src/Top.res
        let start = () => Mid.relay()
        //- src/Other.res
        let aside = () => Low.calm()
        ",
    );
    let analyze = || project.resbuild(&["analyze", "--exception", "-v"]);
    analyze()
        .assert_stdout("calls Mid.relay")
        .assert_stdout("calls Low.fail")
        .assert_stdout("src/Low.res:1:18");
    project.prepend("src/Low.res", "\n");
    analyze().assert_stdout("src/Low.res:2:18").assert_stderr("visited 2 of");
    project.replace("src/Low.res", "Exit", "Not_found");
    analyze()
        .assert_stdout("Not_found can escape from the export Top.start")
        .assert_stderr("visited 4 of");
}

const MODULES: usize = 5;

/// Every module offers the same names, so that any text that this writes compiles.
fn module_text(random: &mut Rng, number: usize) -> String {
    let other = |random: &mut Rng| {
        if number == 0 { "Base".into() } else { format!("M{}", random.usize(..number)) }
    };
    let mut pick = |choices: &[&str]| {
        let choice = choices[random.usize(..choices.len())];
        choice
            .replace("A.", &format!("{}.", other(random)))
            .replace("B.", &format!("{}.", other(random)))
    };
    let bodies = [
        "1",
        "raise(E)",
        "A.f()",
        "A.g()",
        "A.Sub.s()",
        "try A.f() catch { | B.E => 0 }",
        "try A.g() catch { | B.E => B.f() | e => raise(e) }",
        "@doesNotThrow A.f()",
    ];
    let annotations = ["", "", "@throws(E)", "@throws(A.E)"];
    [
        pick(&["", "\n", "include A.Sub"]),
        pick(&["exception E", "exception E = A.E"]),
        pick(&[
            "module Sub = A.Sub",
            "module Sub = { let s = () => 1 }",
            "module Sub = { let s = () => A.g() }",
        ]),
        format!("{} let f = (): int => {}", pick(&annotations), pick(&bodies)),
        format!("{} let g = (): int => {}", pick(&annotations), pick(&bodies)),
        pick(&[
            "let p = async () => f()",
            "let p = () => A.p()",
            "let p = async () => await A.p()",
        ]),
    ]
    .join("\n")
}

#[test]
fn any_edits_give_the_findings_of_a_run_from_scratch() {
    const BASE: &str = "exception E\nmodule Sub = { let s = () => 1 }
        let f = (): int => raise(E)\nlet g = () => 1\nlet p = async () => 1";
    const INTERFACE: &str = "exception E\nmodule Sub: { let s: unit => int }
        @throws(Exit) let f: unit => int\nlet g: unit => int\nlet p: unit => promise<int>";
    let edits = std::env::var("RESBUILD_EDITS").map_or(20, |count| count.parse().unwrap());
    for (seed, compiler) in Compiler::BOTH.into_iter().enumerate() {
        let mut random = Rng::with_seed(seed as u64);
        let project = Project::new(compiler, "").with_config(r#"{"warnings": {"number": "-a"}}"#);
        let toggle = |path: &str, text: &str| match project.exists(path) {
            true => project.remove(path),
            false => project.write(path, text),
        };
        project.write("src/Base.res", BASE);
        (0..MODULES)
            .for_each(|it| project.write(&format!("src/M{it}.res"), &module_text(&mut random, it)));
        for step in 0..edits {
            let number = random.usize(..MODULES);
            match random.u8(..6) {
                0 => toggle(&format!("src/M{number}.resi"), INTERFACE),
                1 => toggle("src/Extra.res", &module_text(&mut random, MODULES)),
                _ => {
                    project.write(&format!("src/M{number}.res"), &module_text(&mut random, number))
                }
            }
            // The text has the call chains, which the JSON lacks.
            let listing =
                || project.resbuild(&["analyze", "--exception"]).assert_success().stdout.clone();
            let incremental = listing();
            project.rename("lib/resbuild/analysis", "kept");
            assert_eq!(incremental, listing(), "after edit {step} on {compiler}");
            assert!(incremental.contains("can escape"));
            project.remove("lib/resbuild/analysis");
            project.rename("kept", "lib/resbuild/analysis");
        }
    }
}

#[test]
fn core_catches_rejections_and_keeps_its_own_throws_inside() {
    let fixture = r#"
        //- src/A.res
        open RescriptCore
        let fail = async () => raise(Exit) //~ Exit
        let handled = () => fail()->Promise.catch(_ => Promise.resolve())->ignore
        let kept = xs => xs->Array.filterMap(x => x)
        let parse = text => JSON.parseExn(text) //~ JsExn
        "#;
    let project = Project::new(Compiler::V11, fixture)
        .with_config(r#"{"bs-dependencies": ["@rescript/core"]}"#);
    project.install("@rescript/core@0.6.0");
    check_project(&project, fixture);
}

#[test]
fn functions_in_maps_dicts_and_dynamic_imports() {
    let fixture = r#"
        //- src/Lib.res
        let bad = (): int => throw(Exit) //~ Exit
        //- src/A.res
        module Ints = Belt.Map.Int
        let size = () => Ints.empty->Ints.set(1, Lib.bad)->Ints.size
        let found = () => (Ints.empty->Ints.set(1, Lib.bad)->Ints.getWithDefault(1, () => 1))() //~ Exit
        let matched = () => switch dict{"a": Lib.bad} { | dict{"a": f} => f() | _ => 0 } //~ Exit
        let imported = async () => (await import(Lib.bad))() //~ Exit
        let dropped = () => { let _promise = (async () => Lib.bad())(); 1 } //~ later:Exit
        "#;
    check_project(&Project::new(Compiler::V12, fixture), fixture);
}

/// The library's recursive functions build a cyclic, mutable graph, whose abstract value has no end.
#[test]
fn recursive_mutable_data_comes_to_an_end() {
    let fixture = r#"
        //- src/A.res
        let pair = edges => Blossom.Match.Int.make(edges) //~ Failure,Not_found
        "#;
    let project = Project::new(Compiler::V11, fixture)
        .with_config(r#"{"bs-dependencies": ["rescript-blossom"]}"#);
    project.install("rescript-blossom@4.0.0");
    project.install("@rescript/core@1.6.1");
    check_project(&project, fixture);
}

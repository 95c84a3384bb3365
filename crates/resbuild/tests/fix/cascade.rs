//! What goes, what stays, and the text that is left.

use resbuild_testkit::{Compiler, Project};

use crate::{assert_files, fix};

#[track_caller]
fn check(before: &str, after: &str) -> String {
    let mut printed = String::new();
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, before);
        let run = fix(&project, &["--all", "--unimported", "-v"]);
        assert_files(&project, after, &run);
        printed = run.assert_silent_on("Rolled back").stderr.clone();
    }
    printed
}

#[test]
fn one_unused_local_takes_a_dependency_with_it() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- rescript.json
            {
              "name": "app",
              "sources": "src",
              "bs-dependencies": [
                "kept",
                "colours"
              ]
            }
            //- node_modules/kept/rescript.json
            {"name": "kept", "sources": "."}
            //- node_modules/kept/Kept.res
            let one = 1
            //- node_modules/colours/rescript.json
            {"name": "colours", "sources": "."}
            //- node_modules/colours/Colours.res
            let red = text => "red " ++ text
            //- src/Paint.res
            open Colours
            let warn = text => red(text)
            //- src/Level.resi
            type t = Info | Alarm
            /** The worst. */
            let alarm: unit => t
            let show: t => string
            //- src/Level.res
            type t = Info | Alarm

            let alarm = () => Alarm

            let show = level =>
              switch level {
              | Info => "info"
              | Alarm => Paint.warn("alarm")
              }
            //- src/Main.res
            let worst = () => Level.alarm()

            let main = () => {
              let unused = worst()
              Js.log2(Level.show(Info), Kept.one)
            }

            main()
            "#,
        );
        let run = fix(&project, &["--all", "--unimported"]);
        let after = r#"
            //- src/Level.resi
            type t = Info
            let show: t => string
            //- src/Level.res
            type t = Info

            let show = level =>
              switch level {
              | Info => "info"
              }
            //- src/Main.res
            let main = () => {
              Js.log2(Level.show(Info), Kept.one)
            }

            main()
            "#;
        assert_files(&project, after, &run);
        let config = "{\n  \"name\": \"app\",\n  \"sources\": \"src\",\n  \"bs-dependencies\": [\n    \"kept\"\n  ]\n}\n";
        assert_eq!(project.read("rescript.json"), config);
        project.official(&["build"]).assert_success();
        fix(&project, &["--all", "--unimported"]).assert_stderr("Nothing was fixed");
    }
}

#[test]
fn declarations_go_with_their_attributes_and_effects_stay() {
    check(
        r#"
        //- src/A.res
        // A comment stays.  é

        /** Documented. */
        @deprecated("no")
        let documented = 1
        @val external idle: int = "idle"
        @val external random: unit => float = "Math.random"
        exception Never(int)
        type unused = {a: int}
        type rec first = int and second = string
        %%private(let hidden = 1)
        let double = n => n * 2
        let pure = [double(1)]->Belt.Array.map(n => n / 2)
        let unknown = random()
        let logged = [1]->Belt.Array.map(n => Js.log(n))
        let mayThrow = 1 / Belt.Array.length([])
        let rec dead = () => 1 and alive = (): second => "a"
        let rec ping = n => pong(n) and pong = n => ping(n)
        module Sub = {
          let inner = 1
        }
        let last = () => {
          Js.log(alive()); let idle = 1; Js.log(2)
          let ending = 3
        }
        last()
        "#,
        r#"
        //- src/A.res
        // A comment stays.  é

        @val external random: unit => float = "Math.random"
        type rec second = string
        let _ = random()
        let _ = [1]->Belt.Array.map(n => Js.log(n))
        let _ = 1 / Belt.Array.length([])
        let alive = (): second => "a"
        let last = () => {
          Js.log(alive()); Js.log(2)
          ()
        }
        last()
        "#,
    );
}

#[test]
fn members_go_with_the_places_that_set_or_match_them() {
    let printed = check(
        r#"
        //- src/A.res
        type r = {
          read: int,
          /** Doc. */
          mutable unread: int,
          maybe?: int,
          noisy: unit,
        }
        type v =
          | Gone(int)
          | Kept({a: int, b: int})
          | @as("x") AlsoGone
        type sent = {forJs: int}
        //- src/Main.res
        open A
        let unread = 1
        let r = {read: 1, unread, noisy: Js.log("set")}
        r.unread = (2 + 3)
        let s = {...r, read: 2, maybe: 2}
        let show = (v, w) =>
          switch (v, w) {
          | (Gone(n), _) => {
              Js.log(n)
              n
            }
          // The usual.
          | (Kept({a}), Some(AlsoGone | Kept(_))) => a
          | (AlsoGone, _) | (_, None) | (_, Some(Gone(_))) => 0
          }
        Js.log3(s.read, show(Kept({a: 1, b: 2}), None), {forJs: 1})
        "#,
        r#"
        //- src/A.res
        type r = {
          read: int,
          noisy: unit,
        }
        type v = Kept({a: int})
        type sent = {forJs: int}
        //- src/Main.res
        open A
        let r = {read: 1, noisy: Js.log("set")}
        ()
        let s = {...r, read: 2}
        let show = (v, w) =>
          switch (v, w) {
          // The usual.
          | (Kept({a}), Some(Kept(_))) => a
          | (_, None) => 0
          }
        Js.log3(s.read, show(Kept({a: 1}), None), {forJs: 1})
        "#,
    );
    assert!(printed.contains("computing its value may have effects: A.r.noisy"), "{printed}");
    assert!(printed.contains("JavaScript may use it: A.sent.forJs"), "{printed}");
}

#[test]
fn what_cannot_be_proved_safe_is_left() {
    let files = r#"
        //- src/Noisy.res
        Js.log("loaded")
        let make = () => [1]
        //- src/Main.res
        let lastUse = () => Noisy.make()
        exception Caught
        try Js.log(1) catch { | Caught => () }
        //- src/Generated.res
        // @generated
        let unused = 1
        //- src/Api.res
        let imported = 1
        //- src/Page.res
        let loader = () => 1
        let default = () => 2
        //- src/Loaded.res
        //- main.js
        import { imported } from "./src/Api.res.mjs"
        import "./src/Loaded.res.mjs"
        "#;
    let printed = check(files, files);
    for reason in [
        "has effects when loaded: Main.lastUse",
        "or code that stays raises it: Main.Caught",
        "a framework may load it: Page.loader, Page.default",
        "generated code: Generated.unused",
    ] {
        assert!(printed.contains(reason), "{printed}");
    }
}

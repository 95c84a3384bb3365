//! Liveness through the module language.

use crate::check::*;

#[test]
fn includes_and_aliases() {
    check_with(
        r#"
        //- src/Base.res
        let viaInclude = 1
        let viaAlias = 2
        let viaChain = 3
        let overridden = 4 //~ value
        let unused = 5 //~ value
        exception Included
        module Sub = {
          let deep = 1
          let idle = 2 //~ value
        }
        //- src/Extended.res
        include Base
        let overridden = 6
        include {
          let anonymous = 7
          let forgotten = 8 //~ value
        }
        //- src/Index.res
        module B = Base
        module E = Extended
        //- src/Library.res
        include (Belt.Result: module type of Belt.Result)
        //- src/Main.res
        module I = Index
        open I
        Js.log((Extended.viaInclude, B.viaAlias, E.viaChain, E.overridden, E.anonymous))
        let local = () => {
          module S = E.Sub
          S.deep
        }
        Js.log((local(), E.Included))
        "#,
        |project| project.with_config(TRANSITIVE),
    );
}

#[test]
fn functors_signatures_and_first_class_modules() {
    check(
        r#"
        //- src/Sig.res
        module type Result = {
          let a: int
          let b: int
        }
        module type Plugin = {
          let run: unit => int
          module Inner: { let deep: int }
        }
        //- src/Make.res
        module Make = (X: { let seed: int }): Sig.Result => {
          let a = X.seed
          let b = 2 //~ value
          let c = 3 //~ value
        }
        module Twice = (X: { let seed: int }, Y: { let other: int }) => {
          include Make(X)
          let sum = Y.other
        }
        module Apply = (F: (X: {}) => { let made: int }) => { module R = F({}) }
        //- src/Impl.res
        let run = () => 1
        module Inner = {
          let deep = 1
          let extra = 2 //~ value
        }
        let notInSignature = 2 //~ value
        //- src/Exact.res
        let run = () => 1
        module Inner = { let deep = 1 }
        //- src/Main.res
        module Argument = {
          let seed = 1
          let other = 2
          let notDemanded = 3 //~ value
        }
        module Instance = Make.Twice(Argument, Argument)
        Js.log((Instance.a, Instance.sum))
        module Key = Belt.Id.MakeComparableU({
          type t = int
          let cmp = (a: int, b: int) => a - b
          let spare = 1 //~ value
        })
        module Higher = (X: {}) => { let made = 1 }
        module Applied = Make.Apply(Higher)
        let plugins: array<module(Sig.Plugin)> = [module(Impl), module(Exact), module({
          let run = () => 3
          module Inner = { let deep = 3 }
        })]
        plugins->Belt.Array.forEach((module(P: Sig.Plugin)) => Js.log(P.run()))
        module Sealed: {
          let shown: int
          let unneeded: int //~ value
          let idle: int //~ value
        } = {
          let unneeded = 1
          let idle = 1
          let shown = unneeded
          let hidden = 2 //~ value
        }
        Js.log(Sealed.shown)
        module rec Even: { let is: int => bool } = { let is = n => n == 0 || Odd.is(n - 1) }
        and Odd: { let is: int => bool } = { let is = n => n != 0 && Even.is(n - 1) }
        Js.log(Even.is(2))
        let capturing = () => {
          let captured = 1
          module Local = { let get = () => captured }
          Local.get()
        }
        Js.log(capturing())
        "#,
    );
}

#[test]
fn dynamic_import_uses_only_what_is_named() {
    check(
        r#"
        //- src/Lazy1.res
        let byValue = 1
        let byModule = 2
        let unused = 3 //~ value
        //- src/Main.res
        let main = async () => {
          module M = await Lazy1
          Js.log((await Js.import(Lazy1.byValue), M.byModule))
        }
        main()->ignore
        "#,
    );
}

#[test]
fn a_module_is_dead_only_if_nothing_in_it_is_needed() {
    check_with(
        r#"
        //- src/Orphan.res
        let a = 1 //~ module value
        //- src/A.res
        module AllDead = { //~ module
          let a = 1 //~ value
        }
        module TypeIsUsed = {
          type t = int
          let a = 1 //~ value
        }
        module Parent = {
          let a = 1 //~ value
          module Child = { let b = 1 }
        }
        module Effectful = {
          let a = 1 //~ value
          Js.log("loaded")
        }
        module Bindings = {
          @val external now: unit => float = "Date.now"
          let a = 1 //~ value
        }
        //- src/Main.res
        Js.log(((A.Parent.Child.b: A.TypeIsUsed.t), A.Bindings.now()))
        "#,
        |project| project.with_config(TRANSITIVE),
    );
}

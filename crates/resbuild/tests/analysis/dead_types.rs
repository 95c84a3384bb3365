//! Fields that are never read and cases that are never constructed.

use resbuild_testkit::{Compiler, Project};

use crate::check::*;

#[test]
fn fields_and_cases() {
    check(
        r#"
        //- src/A.res
        type record = {
          accessed: int,
          matched: int,
          optional?: int,
          mutable onlySet: int, //~ field
          onlyCopied: int, //~ field
        }
        type variant =
          | Built
          | OnlyMatched //~ case
          | Inline({read: int,
              unread: int}) //~ field
        @deriving(abstract)
        type derived = {got: int,
          notGot: int} //~ field
        @deriving(accessors)
        type accessors = {viaAccessor: int}
        @deriving(accessors)
        type generated = {neverCalled: int}
        //- src/Sealed.resi
        type shown = {a: int,
          b: int} //~ field
        let shown: shown
        //- src/Sealed.res
        type shown = {a: int,
          b: int} //~ field
        let shown = {a: 1, b: 2}
        //- src/Main.res
        open A
        let use = (r, v) => {
          let {matched, ?optional} = {...r, accessed: r.accessed}
          r.onlySet = matched + optional->Belt.Option.getWithDefault(0)
          switch v { | Built | OnlyMatched => 0 | Inline({read}) => read }
        }
        let r = {accessed: 1, matched: 2, onlySet: 3, onlyCopied: 4}
        Js.log([use(r, Built), use(r, Inline({read: 1, unread: 2})), Sealed.shown.a])
        Js.log([derived(~got=1, ~notGot=2)->gotGet, viaAccessor({viaAccessor: 1})])
        "#,
    );
}

#[test]
fn a_re_exported_type_shares_its_liveness() {
    check(
        r#"
        //- src/A.res
        type t = X | Y
          | Z //~ case
        type r = {a: int, b: int,
          c: int} //~ field
        //- src/B.res
        type t = A.t = X | Y
          | Z //~ case
        type r = A.r = {a: int, b: int,
          c: int} //~ field
        type library<'a, 'b> = result<'a, 'b> = Ok('a) | Error('b)
        //- src/Main.res
        let _cases = [A.X, B.Y]
        let _read = (r: A.r, s: B.r) => r.a + s.b
        "#,
    );
}

#[test]
fn spreads_use_the_members_they_copy() {
    check(
        r#"
        //- src/A.res
        type base = {viaSpread: int,
          unread: int} //~ field
        type unrelated = {viaSpread: int} //~ field
        type cases = ViaSpread | ViaTwoSpreads
          | Unbuilt //~ case
        type nearby = | ...cases
          | Near //~ case
        //- src/B.res
        type extended = {...A.base,
          own: int} //~ field
        type more = | ...A.cases | Own
        type most = | ...A.nearby
        let _read = (it: extended) => it.viaSpread
        let _built = ((ViaSpread: more), Own, (ViaTwoSpreads: most))
        "#,
    );
}

#[test]
fn a_coercion_carries_reads_back_and_constructions_forward() {
    check(
        r#"
        //- src/Types.res
        type wide = {id: int, onlyWide: int,
          extra: int} //~ field
        type narrow = {id: int,
          onlyWide: int} //~ field
        type byCall = {id: int}
        type byField = {id: int}
        type byLiteral = {id: int, literal: int} //~ field
        type inArray = {id: int}
        type abbreviated = {id: int}
        type short = abbreviated
        type justId = {id: int}
        type few = A
          | B //~ case
        type many = A | B
          | C //~ case
        @unboxed type text = Known | Other(string)  //~ case? case?
        //- src/Main.res
        open Types
        let _read = (w: wide) => (w :> narrow).id + w.onlyWide
        let _call = (f: unit => byCall) => (f() :> justId).id
        let _field = (r: ref<byField>) => (r.contents :> justId).id
        let _literal = ({id: 1, literal: 2} :> justId)
        let _nested = (all: list<inArray>) => (all :> list<justId>)
        let _short = (it: short) => (it :> justId)
        let a: few = A
        let _cases = ((a :> many), (B: many), ("x" :> text))
        "#,
    );
}

#[test]
fn a_spread_pattern_constructs_the_narrower_cases() {
    let fixture = r#"
        //- src/A.res
        type few = Built
          | Unbuilt //~ case
        type many = | ...few | Own
        let _narrow = (it: many) => switch it { | ...few as it => Some(it) | Own => None }
        let _built: array<many> = [Built, Own]
        let _dictionary = it => switch it { | dict{"a": 1} => 1 | _ => 0 }
        "#;
    check_project(&Project::new(Compiler::V12, fixture), fixture);
}

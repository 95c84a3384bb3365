//! Members that JavaScript may read or produce.

use resbuild_testkit::{Compiler, Project};

use crate::check::*;

#[test]
fn fields_whose_record_gets_out_of_sight() {
    check(
        r#"
        //- src/Http.resi
        type narrowed = {a: int} //~ field?
        let post: 'body => unit
        let postNarrowed: narrowed => unit
        let keep: 'a => 'a
        //- src/Http.res
        type narrowed = {a: int} //~ field?
        @val external send: (string, 'a) => unit = "send"
        let postNarrowed = body => send("/", body)
        let post = body => {
          let inner = it => send("/", [it])
          inner(body)
        }
        let keep = it => it
        //- src/Sig.res
        type sealed = {a: int} //~ field?
        module type Sender = { let send: sealed => unit }
        //- src/Main.res
        type nested = {a: int} //~ field?
        type direct = {nested: option<nested>} //~ field?
        type wrapped = {a: int} //~ field?
        type cast = {a: int} //~ field?
        type identity = {a: int} //~ field?
        type raw = {a: int} //~ field?
        type namedInRaw = {a: int} //~ field?
        type compared = {a: int} //~ field?
        type logged = {a: int} //~ field?
        type returnedByCallback = {a: int} //~ field?
        type pushed = {a: int} //~ field?
        type settings = {mutable debug: bool} //~ field?
        type locallyAbstract = {a: int} //~ field?
        type existential = {a: int} //~ field?
        type viaFunctor = {a: int} //~ field?
        @genType type forTypeScript = {a: int} //~ field?
        type returnedToTypeScript = {a: int} //~ field?

        type received = {a: int} //~ field
        type mapped = {a: int} //~ field
        type kept = {a: int} //~ field
        type identical = {a: int} //~ field
        type comparedWithNone = {a: int} //~ field

        @val external direct: direct => unit = "direct"
        external erase: identity => string = "%identity"
        @val external onEvent: (unit => returnedByCallback) => unit = "on"
        @val external dataLayer: array<pushed> = "dataLayer"
        @val external settings: settings = "settings"
        @val external receive: unit => promise<array<received>> = "receive"
        let log = (type a, it: a) => Js.log(it)
        type rec any = Any('a): any
        module Logger = (X: {type t; let it: t}) => { Js.log(X.it) }
        module Logged = Logger({type t = viaFunctor; let it: t = {a: 1}})
        module Sender: Sig.Sender = { let send = it => Js.log(it) }
        @genType let make = (): returnedToTypeScript => {a: 1}
        @live let main = (optional: option<comparedWithNone>, same: identical) => {
          Http.post(({a: 1}: wrapped))
          Http.postNarrowed({a: 1})
          Sender.send({a: 1})
          let _: int = Obj.magic(({a: 1}: cast))
          let toRaw: raw => unit = %raw("it => console.log(it)")
          toRaw({a: 1})
          let secret: namedInRaw = {a: 1}
          let _ = %raw("secret.a")
          let _ = ({a: 1}: compared) == {a: 2}
          Js.log(({a: 1}: logged))
          let _ = dataLayer->Js.Array2.push({a: 1})
          settings.debug = true
          log(({a: 1}: locallyAbstract))
          let _ = Any(({a: 1}: existential))
          let all = [({a: 1}: mapped)]
          let _ = all->Js.Array2.map(it => it)->Belt.Array.get(0)->Belt.Option.isSome
          let _ = all->Js.Array2.push({a: 2})
          let _ = Http.keep(({a: 1}: kept))
          optional == None && same === same
        }
        "#,
    );
}

#[test]
fn cases_that_javascript_can_produce() {
    check(
        r#"
        //- src/Main.res
        type returned = A //~ case?
        type inRecord = B //~ case?
        type response = {kind: inRecord}
        type givenToCallback = C //~ case?
        type parsed = D //~ case?
        type raw = E //~ case?
        type fromTypeScript = F //~ case?
        type onlySent = G //~ case
        @val external get: unit => returned = "get"
        @val external fetch: unit => promise<response> = "fetch"
        @val external listen: (givenToCallback => unit) => unit = "listen"
        @val external send: array<onlySent> => unit = "send"
        @val external unsafeParse: string => 'a = "JSON.parse"
        let parse = text => unsafeParse(text)
        @live let values = (response => response.kind, (parse(""): parsed), (%raw("'E'"): raw))
        @genType let take = (_: fromTypeScript) => ()
        "#,
    );
}

#[test]
fn uncertain_findings_are_counted_but_listed_only_on_request() {
    let project = Project::new(
        Compiler::V12,
        r#"
        //- src/A.res
        type options = {verbose: bool}
        @val external run: options => unit = "run"
        "#,
    );
    assert_eq!(messages(&project, &[]), [""; 0]);
    let plain = project.resbuild(&["analyze", "--dce", "--deny"]);
    plain.assert_success().assert_stderr("1 uncertain").assert_silent_on("verbose");
    let listed = project.resbuild(&["analyze", "--dce", "--uncertain"]);
    listed.assert_stdout("options.verbose").assert_stdout("may be read through an external");
}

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
        @val external send: option<onlySent> => unit = "send"
        @val external unsafeParse: string => 'a = "JSON.parse"
        let parse = text => unsafeParse(text)
        @live let values = (response => response.kind, (parse(""): parsed), (%raw("'E'"): raw))
        @genType let take = (_: fromTypeScript) => ()
        "#,
    );
}

#[test]
fn a_type_that_changes_on_the_way_is_still_followed() {
    check(
        r#"
        //- src/Main.res
        type inOpenObject = {a: int} //~ field?
        type inOpenVariant = {a: int} //~ field?
        type inSameName = {a: int} //~ field?
        type inWith = {a: int} //~ field?
        type inInclude = {a: int} //~ field?
        type inFunctor = {a: int} //~ field?
        type inLambda = {a: int} //~ field?
        type thrown = {a: int} //~ field?
        type byUnknownFunction = {a: int} //~ field?
        type fromSwitch = A //~ case?
        type fromOpenObject = B //~ case?
        type fromPrimitive = C //~ case?

        type inClosedObject = {a: int} //~ field
        type inQuietModule = {a: int} //~ field
        type switchedOn = F //~ case
        type printed = G //~ case

        @val external window: {..} = "window"
        @val external variant: [> #a] => unit = "variant"
        @val external parse: string => 'a = "JSON.parse"
        external first: (string, int) => fromPrimitive = "%array_unsafe_get"
        exception Thrown(thrown)
        module Logged = { type t<'a> = array<'a>; let log = (all: t<'a>) => Js.log(all) }
        module Paired = { type t<'a> = Logged.t<('a, inSameName)> }
        module type Sender = { type t; let send: t => unit }
        module With: Sender with type t := inWith = { let send = it => Js.log(it) }
        module type Fixed = { let send: inInclude => unit }
        module Included: { include Fixed } = { let send = it => Js.log(it) }
        module Copy = (X: { let send: inFunctor => unit }) => { include X }
        module Copied = Copy({ let send = it => Js.log(it) })
        module type Quiet = { let keep: inQuietModule => unit }
        module Quiet: Quiet = { let keep = it => ignore(it) }
        let _lambda: inLambda => unit = (type a, it: a) => Js.log(it)
        let _main = (paired: Paired.t<int>, closed: {"held": inClosedObject}, own, all: array<printed>) => {
          let () = window["send"](({a: 1}: inOpenObject))
          variant(#b(({a: 1}: inOpenVariant)))
          Logged.log(paired)
          With.send({a: 1})
          Included.send({a: 1})
          Copied.send({a: 1})
          Quiet.keep({a: 1})
          let _ = (Thrown({a: 1}), first("", 0), closed["held"])
          let _ = Js.Array2.joinWith([({a: 1}: byUnknownFunction)], "")
          switch parse("") { | A => () }
          switch window["value"] { | B => () }
          switch own { | F => () }
          Js.log(all)
        }
        "#,
    );
}

#[test]
fn members_that_are_used_with_no_code_naming_them() {
    check(
        r#"
        //- src/Main.res
        type overwritten = A //~ case?
        type settings = {theme: overwritten} //~ field?
        type pushedTo = B //~ case?
        type givenToStored = C //~ case?
        type behindLiveField = {a: int} //~ field?
        type marked = {@live nested: behindLiveField}
        @unboxed type method = | @as("GET") Get //~ case?
          | Other(string) //~ case
        type absent = | @as(undefined) Absent //~ case?
          | Present //~ case
        type thenable = {then: unit => unit, //~ field?
          other: int} //~ field

        @val external assign: settings => unit = "assign"
        @val external fill: array<pushedTo> => unit = "fill"
        @val external hooks: array<givenToStored => unit> = "hooks"
        let _ = hooks->Js.Array2.push(_ => ())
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

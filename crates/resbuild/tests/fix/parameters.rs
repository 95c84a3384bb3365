//! Parameters, props and the variables of patterns.

use crate::tidiness::check;

#[test]
fn an_optional_argument_that_nobody_passes_keeps_its_default() {
    check(
        r#"
        //- src/A.resi
        let total: (~tax: int=?, ~note: string=?, int) => int
        let label: (~text: string=?, unit) => string
        let point: (~x: int=?, int) => {"x": int}
        //- src/A.res
        let rate = 2
        let total = (~tax: int=rate, ~note=?, price) => {
          Js.log(note)
          price + tax
        }
        let label = (~text as shown="none", ()) => shown
        let point = (~x=1, y) => {"x": x + y}
        //- src/Main.res
        Js.log3(5->A.total, A.label(), A.point(1))
        "#,
        r#"
        //- src/A.resi
        let total: int => int
        let label: unit => string
        let point: int => {"x": int}
        //- src/A.res
        let rate = 2
        let total = price => {
          let tax: int = rate
          let note = None
          Js.log(note)
          price + tax
        }
        let label = () => {
          let shown = "none"
          shown
        }
        let point = y => {
          let x = 1
          {"x": x + y}
        }
        //- src/Main.res
        Js.log3(5->A.total, A.label(), A.point(1))
        "#,
    );
}

#[test]
fn an_argument_that_is_never_read_goes_with_what_computes_it() {
    check(
        r#"
        //- src/A.res
        let send = (~retries as _: Js.Dict.t<int>, ~id as _, ~url, _unused) => Js.log(url)
        let handler = (~event as _, n) => n + 1
        let only = (~a as _, ()) => Js.log(1)
        //- src/Main.res
        let next = () => {
          Js.log("next")
          1
        }
        let run = () => {
          let retries = Js.Dict.empty()
          A.send(~url="a", ~retries, ~id=next(), 1)
          A.only(~a=[1, 2], ())
          Js.log2(A.handler(~event=1, 2), A.handler)
        }
        run()
        "#,
        r#"
        //- src/A.res
        let send = (~id as _, ~url, _unused) => Js.log(url)
        let handler = (~event as _, n) => n + 1
        let only = () => Js.log(1)
        //- src/Main.res
        let next = () => {
          Js.log("next")
          1
        }
        let run = () => {
          A.send(~url="a", ~id=next(), 1)
          A.only()
          Js.log2(A.handler(~event=1, 2), A.handler)
        }
        run()
        "#,
    );
}

#[test]
fn a_function_that_javascript_calls_keeps_its_parameters() {
    let same = r#"
        //- src/A.res
        let total = (~tax=0, ~id as _, price) => price + tax
        Js.log(total(~id=1, 2))
        "#;
    check(&format!("{same}//- main.mjs\nimport {{ total }} from './src/A.res.mjs'"), same);
}

#[test]
fn a_prop_that_is_never_read_goes_with_its_attributes() {
    check(
        r#"
        //- src/Card.resi
        @react.component
        let make: (~title: string, ~tone: int=?, ~onClose: unit => unit, ~id: int) => React.element
        //- src/Card.res
        @react.component
        let make = (~title, ~tone as _=?, ~onClose as _, ~id as _) => React.string(title)
        //- src/Main.res
        @val external next: unit => int = "next"
        let show = tone => <Card title="a" tone onClose={() => Js.log(1)} id={next()} />
        Js.log2(show(1), <Card onClose={_ => ()} title="b" id=1 />)
        "#,
        r#"
        //- src/Card.resi
        @react.component
        let make: (~title: string, ~id: int) => React.element
        //- src/Card.res
        @react.component
        let make = (~title, ~id as _) => React.string(title)
        //- src/Main.res
        @val external next: unit => int = "next"
        let show = _tone => <Card title="a" id={next()} />
        Js.log2(show(1), <Card title="b" id=1 />)
        "#,
    );
}

#[test]
fn a_pattern_ignores_its_dead_variables() {
    check(
        r#"
        //- src/Main.res
        type size = {w: int, h: int}
        @val external pair: unit => (int, int) = "pair"
        let measure = () => {w: 1, h: 2}
        let (a, b) = pair()
        let (c, d) = (1, 2)
        let {w, h} = measure()
        Js.log(a + d + w)
        "#,
        r#"
        //- src/Main.res
        type size = {w: int, h: int}
        @val external pair: unit => (int, int) = "pair"
        let measure = () => {w: 1, h: 2}
        let (a, _) = pair()
        let (_, d) = (1, 2)
        let {w, h: _} = measure()
        Js.log(a + d + w)
        "#,
    );
}

#[test]
fn the_compiler_may_lay_out_a_callers_switch_anew() {
    let files = |function: &str| {
        format!(
            r#"
        //- src/Format.res
        let unit = () => Js.Math.random()
        {function}
        //- src/Main.res
        type metric = Latency | Volume | Rate | Amount | Traffic
        let show = (metric, value) =>
          switch metric {{
          | Latency => Js.Float.toString(value)
          | Volume => Format.short(~value, ~scale=Format.unit())
          | Rate | Traffic => value->Js.Float.toFixed->Js.String2.trim ++ "%"
          | Amount => Format.short(~value, ~scale=Format.unit())
          }}
        Js.log([Latency, Volume, Rate, Amount, Traffic]->Js.Array2.map(it => show(it, 1.)))
        "#
        )
    };
    check(
        &files("let short = (~value, ~scale, ~digits as _=2) => Js.Float.toString(value /. scale)"),
        &files("let short = (~value, ~scale) => Js.Float.toString(value /. scale)"),
    );
}

#[test]
fn pipes_loops_recursion_and_comments() {
    check(
        r#"
        //- src/Main.res
        let add = (~u as _, x) => x + 1
        let rec down = (~d=0, n) => n == 0 ? d : down(n - 1)
        let less = (~n=-1, x) => x + n
        let why = (~a=1, x) =>
          // why
          x + a
        let live = 7 // first line
                     // continued
        let dead = 8
        for i in 0 to 1 { Js.log([1->add(~u=i), down(2), less(1), why(live)]) }
        "#,
        r#"
        //- src/Main.res
        let add = (x) => x + 1
        let rec down = (~d=0, n) => n == 0 ? d : down(n - 1)
        let less = (~n=-1, x) => x + n
        let why = (~a=1, x) =>
          // why
          x + a
        let live = 7 // first line
                     // continued
        for _i in 0 to 1 { Js.log([1->add, down(2), less(1), why(live)]) }
        "#,
    );
}

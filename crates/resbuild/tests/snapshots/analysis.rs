//! Findings of every rule, in every format, and the commands that explain them.

use crate::Transcript;

const FINDINGS: &str = r#"
    //- src/Cart.res
    type item = {price: int, note: string}
    type size = Small | Large
    type options = {verbose: bool}
    exception Empty
    @val external run: options => unit = "run"

    let total = (~discount=0, ~tax=0, items) =>
      items->Array.reduce(tax - discount, (sum, item) => sum + item.price)
    let first = items => items[0]->Option.getOrThrow
    @throws(Not_found) let count = items => @doesNotThrow Array.length(items)
    @dead let label = "cart"
    let spare = 1
    let logged = Console.log("loaded")
    //- src/Main.res
    let items = [{Cart.price: 1, note: ""}]
    Console.log((Cart.total(~tax=1, items), Cart.first(items).price, Cart.count(items), Cart.label))
    Cart.run({verbose: Cart.Small === Small})
    //- src/Loop.res
    let next = () => ()
    @progress(next) @live
    let rec spin = () => spin()
"#;

const LINTS: &str = r#"
    //- src/Style.res
    open Belt
    module Nothing = {}
    let isAdult = age => if age >= 18 { true } else { false }
    let pick = on => switch on {
    | true => 1
    | false => 1
    }
    let limit = () => { let most = ref(10); most.contents }
"#;

#[test]
fn findings() {
    Transcript::new(FINDINGS)
        .run("build")
        .run("analyze --all --uncertain")
        .run("analyze --transitive --dce --deny --output-format github")
        .run("analyze --all --uncertain --json")
        .run("analyze --write-baseline")
        .run("analyze --baseline --deny")
        .run("analyze -p other")
        .assert_is("findings");
}

#[test]
fn sarif() {
    Transcript::new("//- src/A.res\nlet spare = 1")
        .run("analyze --output-format sarif")
        .assert_is("sarif");
}

#[test]
fn lints() {
    Transcript::new(LINTS)
        .run("lint")
        .write("resbuild.toml", "[lint]\nunused-open = \"error\"")
        .run("lint --json")
        .assert_is("lints");
}

#[test]
fn rules() {
    Transcript::new(LINTS)
        .run("explain")
        .run("explain unused-open")
        .run("explain dead-field")
        .run("explain unsed-open")
        .write("resbuild.toml", "[lint]\nunsed-open = \"off\"")
        .run("lint")
        .assert_is("rules");
}

#[test]
fn why_and_graph() {
    Transcript::new(FINDINGS)
        .run("why Cart.total")
        .run("why Cart.spare")
        .run("why Cart.options.verbose")
        .run("why Cart.totl")
        .run("graph")
        .run("graph --format dot --focus Main")
        .run("graph --packages --format json")
        .assert_is("why_and_graph");
}

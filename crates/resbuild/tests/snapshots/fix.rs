//! `fix`: its patch, its prompt, its refusals and its account of what was left.

use crate::Transcript;

const DEAD: &str = r#"
    //- src/Cart.res
    open Belt

    type size = Small | Large
    type item = {
      price: int,
      note: string,
    }
    type options = {verbose: bool}
    @val external run: options => unit = "run"

    /** Nobody asks. */
    let spare = items => items->Array.size
    let weigh = size =>
      switch size {
      | Small => 1
      | Large => 2
      }
    let isFree = item => if item.price == 0 { true } else { false }
    let first = items => items[0]->Option.getExn
    //- src/Main.res
    Console.log2(Cart.weigh(Small), Cart.isFree(Cart.first([{Cart.price: 1, note: ""}])))
    Cart.run({verbose: true})
    //- src/Page.res
    let onRequest = () => "hi"
"#;

#[test]
fn patches() {
    Transcript::new(DEAD)
        .run("fix --all")
        .run("fix --rule nope")
        .run("fix --dry-run")
        .run("fix --dry-run --mark live")
        .run("fix --dry-run --throws --rule might-throw")
        .run("fix --all --allow-no-vcs --unimported")
        .run("fix --all --allow-no-vcs")
        .write("resbuild.toml", "[analysis]\nentry-points = [\"Nope\"]")
        .run("fix --all --allow-no-vcs")
        .assert_is("fix_patches");
}

#[test]
fn prompt() {
    Transcript::new(DEAD).answer("fix --allow-no-vcs", "n\ny\nn\nl\nq\n").assert_is("fix_prompt");
}

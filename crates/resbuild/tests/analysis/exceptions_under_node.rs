//! What the analysis says may be thrown, against what Node sees thrown.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};

use crate::check::findings_of;

const LIBRARY: &str = r#"
exception A
exception B
@val @scope("Math") external random: unit => float = "random"
type api = {run: unit => int, spare: unit => int}
type held = Held(unit => int) | Empty
let flip = () => random() < 0.5
let apply = f => f()
let guard = f => try f() catch { | A => 0 }
let identity = x => x
let second = (_, g) => g
let delay = f => () => f()
let compose = (f, g) => () => f(g)
let api = (run, spare) => {run, spare}
let add = (f, ()) => f() + 1
let rec repeat = (n, f) => n == 0 ? 0 : f() + repeat(n - 1, f)
module Make = (X: {let f: unit => int}) => { let run = () => X.f() }
module type S = {let f: unit => int}
"#;

/// `E` is an integer, `F` a function, and `N` an earlier function's name.
const INTEGERS: &[&str] = &[
    "1",
    "N()",
    "(F)()",
    "apply(F)",
    "guard(F)",
    "repeat(2, F)",
    "(flip() ? E : E)",
    "(flip() ? raise(A) : 1)",
    "(flip() ? raise(B) : 1)",
    "(try {E} catch { | A => E })",
    "(try {E} catch { | _ => 0 })",
    "{ignore(F); 1}",
    "{let (g, _) = (F, F); g()}",
    "Belt.Array.map([F], g => g())->Belt.Array.length",
    "Belt.Option.mapWithDefault(Some(F), 0, apply)",
    "{let r = ref(F); if flip() { r := F }; r.contents()}",
    "(switch Held(F) { | Held(g) => g() | Empty => 0 })",
    "{module M = Make({let f = F}); M.run()}",
    "{let m = module({let f = F}: S); module M = unpack(m); M.f()}",
];
const FUNCTIONS: &[&str] = &[
    "N",
    "(() => E)",
    "identity(F)",
    "second(F, F)",
    "delay(F)",
    "compose(apply, F)",
    "compose(guard, F)",
    "api(F, F).run",
    "add(F, ...)",
    "(flip() ? F : F)",
    r#"({"go": F})["go"]"#,
];
const MODULES: usize = 4;
const PER_MODULE: usize = 25;

fn expand(template: &str, random: &mut Rng, earlier: usize, depth: usize) -> String {
    let mut text = String::new();
    for (index, letter) in template.char_indices() {
        let stands_alone = !template[index + 1..].starts_with(char::is_alphabetic);
        let choices = match letter {
            'E' if stands_alone => {
                if depth == 0 {
                    &INTEGERS[..2]
                } else {
                    INTEGERS
                }
            }
            'F' if stands_alone => {
                if depth == 0 {
                    &FUNCTIONS[..1]
                } else {
                    FUNCTIONS
                }
            }
            'N' if earlier == 0 || random.u8(..4) == 0 => {
                &["(() => 1)", "(() => raise(A))", "(() => 2)", "(() => raise(B))"]
            }
            'N' => {
                let number = random.usize(..earlier);
                let is_own = number / PER_MODULE == earlier / PER_MODULE;
                text += &if is_own {
                    format!("f{number}")
                } else {
                    format!("M{}.f{number}", number / PER_MODULE)
                };
                continue;
            }
            _ => {
                text.push(letter);
                continue;
            }
        };
        text += &expand(
            choices[random.usize(..choices.len())],
            random,
            earlier,
            depth.saturating_sub(1),
        );
    }
    text
}

/// Prints `name exception` for all that calling each export of the files throws.
const RUNNER: &str = r#"
let seed = 1;
Math.random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
for (const file of process.argv.slice(2)) {
  for (const [name, f] of Object.entries(await import(file))) {
    const thrown = new Set();
    for (let run = 0; run < 2000; run++) {
      try { f() } catch (e) { thrown.add(e.RE_EXN_ID?.split("/")[0] ?? "JsExn") }
    }
    thrown.forEach(exception => console.log(name, exception));
  }
}
"#;

type Throws = BTreeSet<(String, String)>;

fn thrown(project: &Project, modules: &[String]) -> Throws {
    project.write("run.mjs", &format!("Error.stackTraceLimit = 0;{RUNNER}"));
    let outputs = project.outputs();
    let file = |module: &String| {
        format!(
            "./{}",
            outputs.0.keys().find(|it| it.starts_with(&format!("src/{module}."))).unwrap()
        )
    };
    let run = project.run(Command::new("node").arg("run.mjs").args(modules.iter().map(file)));
    let lines = run.assert_success().stdout.lines().filter_map(|line| line.split_once(' '));
    lines.map(|(name, exception)| (name.to_owned(), exception.to_owned())).collect()
}

fn charged(project: &Project) -> Throws {
    let mut charged = Throws::new();
    for finding in findings_of(project, &["--exception"]) {
        let message = finding["message"].as_str().unwrap().replace("Js.Exn.Error", "JsExn");
        let Some((start, list)) = message.split_once("@throws(") else { continue };
        let name = start.split(' ').next().unwrap();
        if name.strip_prefix('f').is_some_and(|number| number.parse::<usize>().is_ok()) {
            let exceptions = list.split(['[', ']', ',', ' ', ')']).filter(|it| !it.is_empty());
            charged.extend(exceptions.map(|it| (name.to_owned(), it.to_owned())));
        }
    }
    charged
}

#[test]
fn higher_order_programs() {
    let seeds = std::env::var("RESBUILD_SEEDS").map_or(4, |count| count.parse().unwrap());
    let (mut true_count, mut count) = (0, 0);
    for seed in 0..seeds {
        let (mut random, compiler) = (Rng::with_seed(seed), Compiler::BOTH[seed as usize % 2]);
        let project = Project::new(compiler, "").with_config(r#"{"warnings": {"number": "-a"}}"#);
        project.write("src/Lib.res", LIBRARY);
        let modules = Vec::from_iter((0..MODULES).map(|it| format!("M{it}")));
        for (index, module) in modules.iter().enumerate() {
            let numbers = index * PER_MODULE..(index + 1) * PER_MODULE;
            let lines = numbers
                .map(|it| format!("let f{it} = (): int => {}\n", expand("E", &mut random, it, 3)));
            project.write(
                &format!("src/{module}.res"),
                &format!("open Lib\n{}", String::from_iter(lines)),
            );
        }
        let (charged, thrown) = (charged(&project), thrown(&project, &modules));
        let missed = Vec::from_iter(thrown.difference(&charged));
        assert!(missed.is_empty(), "with seed {seed}: {missed:?}");
        let [charged, thrown] =
            [&charged, &thrown].map(|all| BTreeSet::from_iter(all.iter().map(|it| &it.0)).len());
        (true_count, count) = (true_count + thrown, count + charged);
    }
    println!("{true_count} of the {count} functions that are charged can throw");
    assert!(
        count > 20 * seeds as usize && true_count * 100 >= count * 95,
        "{true_count} of {count}"
    );
}

/// Calls that fail. The last one or two of each list do not.
const IN_BOTH: &str = r#"
failwith("")|invalid_arg("")|Belt.Array.getExn([], 0)|Belt.Array.setExn([], 0, 1)|Belt.List.headExn(list{})
Belt.List.tailExn(list{})|Belt.List.getExn(list{}, 0)|Belt.Map.Int.getExn(Belt.Map.Int.empty, 1)
Belt.Map.String.getExn(Belt.Map.String.empty, "")|Belt.Set.Int.getExn(Belt.Set.Int.empty, 1)
Belt.MutableMap.Int.getExn(Belt.MutableMap.Int.make(), 1)|Belt.MutableSet.Int.getExn(Belt.MutableSet.Int.make(), 1)
Belt.Option.getExn(None)|Belt.Result.getExn(Error(1))|Belt.MutableQueue.peekExn(Belt.MutableQueue.make())
Belt.MutableQueue.popExn(Belt.MutableQueue.make())|Js.Null.getExn(Js.null)|Js.Undefined.getExn(Js.undefined)
Js.Option.getExn(None)|Js.Json.parseExn("{")|Js.BigInt.fromStringExn("x")|Js.Exn.raiseError("")
Js.Exn.raiseEvalError("")|Js.Exn.raiseRangeError("")|Js.Exn.raiseReferenceError("")|Js.Exn.raiseSyntaxError("")
Js.Exn.raiseTypeError("")|Js.Exn.raiseUriError("")|bool_of_string("x")|Belt.Array.get([], 0)|Belt.List.head(list{})"#;
const IN_11: &str = r#"
int_of_string("x")|float_of_string("x")|char_of_int(999)|Array.sub([], 1, 1)|Array.init(-1, i => i)|List.hd(list{})
List.tl(list{})|List.nth(list{}, 0)|List.nth(list{}, -1)|List.assoc(1, list{})|List.find(_ => true, list{})
List.combine(list{}, list{1})|String.index("", 'a')|String.sub("", 1, 1)|Char.chr(999)|Int32.of_string("x")
Hashtbl.find(Hashtbl.create(1), 1)|Queue.pop(Queue.create())|Stack.pop(Stack.create())|List.length(list{})"#;
const IN_12: &str = r#"
panic("")|JsError.throwWithMessage("")|JsError.TypeError.throwWithMessage("")|Option.getOrThrow(None)|Option.getExn(None)
Result.getOrThrow(Error(1))|Null.getOrThrow(Null.null)|Nullable.getOrThrow(Nullable.null)|List.headOrThrow(list{})
List.tailOrThrow(list{})|List.getOrThrow(list{}, 0)|Bool.fromStringOrThrow("x")|BigInt.fromStringOrThrow("x")
BigInt.fromFloatOrThrow(0.5)|JSON.parseOrThrow("{")|Intl.getCanonicalLocalesExn("_")|assertEqual(1, 2)
Array.filterMap([1], _ => None)|Int.fromString("x")"#;

#[test]
fn the_standard_libraries_throw_what_the_table_says() {
    for compiler in Compiler::ALL {
        let project = Project::new(compiler, "").with_config(r#"{"warnings": {"number": "-a"}}"#);
        let own = if compiler == Compiler::V11 { IN_11 } else { IN_12 };
        let calls = [IN_BOTH, own].into_iter().flat_map(|it| it.trim().split(['|', '\n']));
        let lines = calls.enumerate().map(|(index, call)| format!("let f{index} = () => {call}\n"));
        project.write("src/A.res", &String::from_iter(lines));
        let (charged, thrown) = (charged(&project), thrown(&project, &["A".to_owned()]));
        let names = |all: &Throws| BTreeSet::from_iter(all.iter().map(|it| it.0.clone()));
        assert!(
            thrown.is_subset(&charged),
            "on {compiler}: {:?}",
            Vec::from_iter(thrown.difference(&charged))
        );
        assert_eq!(names(&charged), names(&thrown), "on {compiler}");
    }
}

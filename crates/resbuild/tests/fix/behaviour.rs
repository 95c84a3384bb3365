//! Generated programs print the same before and after, and a second run changes nothing.

use std::process::Command;

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project, Run};

use crate::fix;

const MODULES: usize = 5;

/// An `int`, from the values so far: pure, printing, mutating or throwing.
fn expression(random: &mut Rng, functions: &[String]) -> String {
    let number = random.u8(1..100);
    match (random.u8(..8), random.choice(functions)) {
        (0, _) => format!("{{ Js.log({number}); {number} }}"),
        (1, _) => "{ State.count := State.count.contents + 1; State.count.contents }".to_owned(),
        (2, Some(function)) => format!("try {function}(0) / {function}(1) catch {{ | _ => 0 }}"),
        (3.., Some(function)) => format!("{function}({number})"),
        _ => number.to_string(),
    }
}

fn module(random: &mut Rng, number: usize, functions: &mut Vec<String>) -> String {
    let mut lines =
        vec!["type r = {a: int, b: int, c: int}".to_owned(), "type v = X(int) | Y | Z".to_owned()];
    let mut own = functions.clone();
    for index in 0..6 {
        let [first, second, third] = [(); 3].map(|()| expression(random, &own));
        let (field, case) =
            (random.choice(["a", "b"]).unwrap(), random.choice(["X(n)", "Y"]).unwrap());
        let body = match random.u8(..8) {
            0 => {
                lines.push(format!("let value{index} = {first}"));
                continue;
            }
            1 => format!("{{\n  let idle = {first}\n  n + ({second})\n}}"),
            2 => format!("{{\n  let r = {{a: n, b: {first}, c: {second}}}\n  r.{field}\n}}"),
            3 => format!(
                "switch {case} {{\n| X(n) => n + ({first})\n| Y => {second}\n| Z => {third}\n}}"
            ),
            4 => {
                format!("switch {case} {{\n| X(7) => {first}\n| Y => {second}\n| _ => {third}\n}}")
            }
            5 => format!(
                "{{\n  let kept = {first}\n  switch {case} {{\n  | X(_) | Y => n\n  | _ => kept\n  }}\n}}"
            ),
            6 => format!("{{\n  let r = {{a: 1, b: 2, c: n}}\n  {{...r, c: {first}}}.{field}\n}}"),
            _ => format!("n + ({first})"),
        };
        lines.push(format!("let f{index} = (n: int): int => {body}"));
        own.push(format!("f{index}"));
        functions.push(format!("M{number}.f{index}"));
    }
    if random.u8(..3) == 0 {
        lines.push(format!("Js.log(\"M{number} is loaded\")"));
    }
    lines.join("\n") + "\n"
}

#[test]
fn fixing_never_changes_what_a_program_prints() {
    let seeds = std::env::var("RESBUILD_SEEDS").map_or(4, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let (mut random, mut functions) = (Rng::with_seed(seed), Vec::new());
        let project = Project::new(
            Compiler::BOTH[seed as usize % 2],
            "//- src/State.res\nlet count = ref(0)",
        );
        for number in 0..MODULES {
            project
                .write(&format!("src/M{number}.res"), &module(&mut random, number, &mut functions));
        }
        let prints = [(); 3].map(|()| format!("Js.log({})\n", expression(&mut random, &functions)));
        project.write("src/Main.res", &(prints.concat() + "Js.log(State.count.contents)\n"));
        assert_prints_the_same(&project, &format!("seed {seed}")).assert_stderr("Applied");
    }
}

#[test]
fn code_that_only_looks_idle_stays() {
    let programs = [
        // An update makes a copy.
        "type t = {mutable n: int, tick: int}
         let a = {n: 1, tick: 0}
         let b = {...a, tick: 1}
         b.n = 2
         Js.log2(a.n, a === b)",
        // The compiler would drop a local that only `%raw` uses.
        "type t = {a: array<int>, b: array<array<int>>}
         let make = n => {
           let list = [n]
           let t = {b: [list, list], a: %raw(\"list\")}
           t.a
         }
         Js.log(make(1))",
        // And a value that an interface no longer exports.
        "module M: { let helper: unit => int; let run: unit => int } = {
           let helper = () => 1
           let run = () => %raw(\"helper()\")
         }
         Js.log(M.run())",
        // One field left of two is still a record.
        "type t = {a: int, b: int}
         let all = [1]->Belt.Array.map(b => { let a = 0; {a, b} })
         Js.log(all->Belt.Array.map(it => it.b))",
    ];
    for (compiler, source) in
        Compiler::BOTH.into_iter().flat_map(|it| programs.map(|text| (it, text)))
    {
        let project = Project::new(compiler, &format!("//- src/Main.res\n{source}"));
        assert_prints_the_same(&project, source);
    }
}

#[track_caller]
fn assert_prints_the_same(project: &Project, label: &str) -> Run {
    let output = || {
        let run = project.run(Command::new("node").arg(project.path("src/Main.res.mjs")));
        run.assert_success().stdout.clone()
    };
    project.build();
    let before = output();
    let run = fix(project, &["--all", "--unimported"]);
    run.assert_silent_on("Rolled back");
    assert_eq!(output(), before, "{label}");
    fix(project, &["--all", "--unimported"]).assert_stderr("Nothing was fixed");
    run
}

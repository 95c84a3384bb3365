//! Generated programs print the same before and after, and a second run changes nothing.

use std::process::Command;

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};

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
        let output = || {
            project
                .run(Command::new("node").arg(project.path("src/Main.res.mjs")))
                .assert_success()
                .stdout
                .clone()
        };

        project.build();
        let before = output();
        fix(&project, &["--all"]).assert_stderr("Applied").assert_silent_on("Rolled back");
        assert_eq!(output(), before, "seed {seed}");
        fix(&project, &["--all"]).assert_stderr("Nothing was fixed");
    }
}

//! A lint's rewrite means the same wherever it stands, or is left to the prompt.

use std::process::Command;

use resbuild_testkit::{Compiler, Project, Run};

use crate::fix;

/// `a`, `b` and `c` print when they are evaluated, so order and number of evaluations show.
const PRELUDE: &str = r#"
let say = (name, value) => { Js.log(name); value }
let has = (text: string) => say(text, text == "(")
let check = (test: (unit => bool, unit => bool, unit => bool) => bool) =>
  for bits in 0 to 7 {
    let bit = (name, weight) => () => say(name, mod(bits / weight, 2) == 1)
    Js.log(test(bit("a", 1), bit("b", 2), bit("c", 4)))
  }
"#;

const BODIES: [&str; 20] = [
    "a() &&\n  if b() || c() {true} else {false}",
    "a() && // why\n  if b() || c() {true} else {false}",
    "a() && /* ( */ if b() || c() {true} else {false}",
    "if b() || c() {true} else {false} && a()",
    "if b() || c() {true} else {false} // why\n  && a()",
    "if b() || c() {true} else {false} /* why */ && a()",
    "a() ==\n  if b() && c() {true} else {false}",
    "a() != if b() == c() {false} else {true}",
    "!(if a() || b() {true} else {false})",
    "if a() || b() {true} else {false}\n  ->say(\"piped\", _)",
    "if a() ? b() : c() {true} else {false} ? c() : b()",
    "if has(\"(\") || has(\")\") {false} else {true}",
    "has(\"(\") || has(\")\") ? false : true",
    "a() ? b() || c() ? false : true : c()",
    "let n = a() ? 1 : -2\n  if -1 < n {true} else {false}",
    "a() && switch b() || c() {\n  | false => a()\n  | true => b() || c()\n  }",
    "switch a() {\n  | true => let a = c\n    a()\n  | _ => a()\n  } || b()",
    "let once = ref(a())\n  b() && once.contents || once.contents",
    "let a = ref(a() || b())\n  let later = () => a.contents\n  c() && later() && later()",
    "let first = ref(a())\n  let second = ref(b())\n  second.contents == first.contents",
];

fn printed(project: &Project) -> String {
    project.build();
    let run = project.run(Command::new("node").arg(project.path("src/Main.res.mjs")));
    run.assert_success().stdout.clone()
}

#[track_caller]
fn answer(project: &Project, flags: &[&str], answers: &str) -> Run {
    let mut command =
        project.resbuild_command(&[&["fix", "--allow-no-vcs", "--unimported"], flags].concat());
    let run = project.run_with_stdin(&mut command, answers);
    run.assert_success();
    run
}

#[test]
fn rewrites_keep_precedence_order_and_number_of_evaluations() {
    for compiler in Compiler::BOTH {
        let checks = BODIES.map(|body| format!("check((a, b, c) => {{\n  {body}\n}})\n"));
        let project = Project::new(compiler, "").with_config(r#"{"warnings": {"number": "-a"}}"#);
        project.write("src/Main.res", &(PRELUDE.to_owned() + &checks.concat()));
        let before = printed(&project);
        // Saying yes twice applies each rewrite, whatever the JavaScript check makes of it.
        let rules = ["needless-bool", "boolean-switch", "constant-ref"].map(|it| ["--rule", it]);
        let run = answer(&project, rules.as_flattened(), &"y\n".repeat(99));
        run.assert_silent_on("Rolled back");
        let source = project.read("src/Main.res");
        for gone in ["{true}", "false : true", "switch", "ref("] {
            assert!(!source.contains(gone), "{source}\n{run}");
        }
        assert_eq!(printed(&project), before, "{source}");
    }
}

#[test]
fn a_rewrite_that_is_not_shown_equivalent_is_left_to_the_prompt() {
    let source = r#"@val external isSet: string => bool = "globalThis.isSet"
let sure = n => { let limit = ref(n); () => limit.contents > 1 }
let unsure = name => if isSet(name) { true } else { false }
Js.log2(sure, unsure)
"#;
    // Compiler 12 makes this rewrite itself, so there the JavaScript does not change.
    let project = Project::new(Compiler::V11, "");
    project.write("src/Main.res", source);
    fix(&project, &["--all"]).assert_stderr("not shown to give equivalent JavaScript");
    let half = source.replace("ref(n)", "n").replace(".contents", "");
    assert_eq!(project.read("src/Main.res"), half);
    for (answers, is_applied) in [("y\nn\n", false), ("y\ny\n", true)] {
        let run = answer(&project, &["--rule", "needless-bool"], answers);
        run.assert_stderr("Apply anyway?");
        assert_eq!(project.read("src/Main.res") != half, is_applied, "{run}");
    }
}

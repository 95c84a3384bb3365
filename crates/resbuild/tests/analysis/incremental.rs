//! After any edits, the findings are those of a run from scratch, for a fraction of the work.

use std::fmt::Write as _;

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};

use crate::check::*;

const MODULES: usize = 6;

/// Every module offers the same names, so that any text that this writes compiles.
fn module_text(random: &mut Rng, number: usize) -> String {
    let mut text = String::new();
    let earlier = |random: &mut Rng| (number > 0).then(|| format!("M{}", random.usize(..number)));
    let _ = match (earlier(random), random.u8(..5)) {
        (Some(other), 0) => return format!("include {other}\n"),
        (Some(other), 1) => {
            writeln!(text, "type r = {other}.r = {{a: int, b: int}}\ntype v = {other}.v = X | Y")
        }
        _ => writeln!(text, "type r = {{a: int, b: int}}\ntype v = X | Y"),
    };
    let _ = match earlier(random).filter(|_| random.bool()) {
        Some(other) => writeln!(text, "module Sub = {other}.Sub"),
        None => writeln!(text, "module Sub = {{ let s = () => 1 }}"),
    };
    let send = match earlier(random).filter(|_| random.bool()) {
        Some(other) => format!("{other}.send(it)"),
        None => random.choice(["Js.log(it)", "ignore(it)"]).unwrap().to_owned(),
    };
    let _ = writeln!(text, "let send = it => {send}\nlet o = (~n=1, ()) => n");
    for name in ["f", "g", "_"] {
        let uses: Vec<_> =
            (0..random.u8(..3)).filter_map(|_| Some(a_use(&earlier(random)?, random))).collect();
        let function = if name == "_" { "" } else { "() => " };
        let _ = writeln!(text, "let {name} = {function}{{ {} 0 }}", uses.concat());
    }
    text
}

fn a_use(other: &str, random: &mut Rng) -> String {
    let uses = [
        "M.f()",
        "M.g()",
        "M.Sub.s()",
        "M.o()",
        "M.o(~n=2, ())",
        "M.X",
        "(it: M.r) => it.a",
        "(it: r) => (it :> M.r).b",
        "(it: v) => (it :> M.v)",
        "M.send({a: 1, b: 2})",
    ];
    format!("ignore({});", random.choice(uses).unwrap().replace("M.", &format!("{other}.")))
}

const INTERFACE: &str =
    "type r = {a: int, b: int}\ntype v = X | Y\nmodule Sub: { let s: unit => int }
let send: 'a => unit\nlet o: (~n: int=?, unit) => int\nlet f: unit => int\nlet g: unit => int\n";

fn edit(project: &Project, random: &mut Rng) {
    let number = random.usize(..MODULES);
    let toggle = |path: &str, text: &str| match project.exists(path) {
        true => project.remove(path),
        false => project.write(path, text),
    };
    match random.u8(..8) {
        0 => toggle(&format!("src/M{number}.resi"), INTERFACE),
        1 => toggle(
            "src/Extra.res",
            &a_use(&format!("M{number}"), random)
                .replace(": r", ": M0.r")
                .replace(": v", ": M0.v")
                .replace("{a:", "{M0.a:"),
        ),
        2 => toggle("main.js", &format!("export * from './src/M{number}.res.mjs'")),
        3 => project.prepend(&format!("src/M{number}.res"), "\n"),
        _ => project.write(&format!("src/M{number}.res"), &module_text(random, number)),
    }
}

#[test]
fn any_edits_give_the_findings_of_a_run_from_scratch() {
    let edits = std::env::var("RESBUILD_EDITS").map_or(25, |count| count.parse().unwrap());
    for (seed, compiler) in Compiler::BOTH.into_iter().enumerate() {
        let mut random = Rng::with_seed(seed as u64);
        let project = Project::new(compiler, "").with_config(r#"{"warnings": {"number": "-a"}}"#);
        project.configure(&format!(r#"{{"reanalyze": {{"transitive": {}}}}}"#, seed == 0));
        for number in 0..MODULES {
            project.write(&format!("src/M{number}.res"), &module_text(&mut random, number));
        }
        for step in 0..edits {
            edit(&project, &mut random);
            let incremental = findings(&project, &["--uncertain"]);
            // The state that has seen every edit is set aside, and goes on afterwards.
            project.rename("lib/resbuild/analysis", "kept");
            let from_scratch = findings(&project, &["--uncertain"]);
            assert_eq!(incremental, from_scratch, "after edit {step} on {compiler}");
            project.remove("lib/resbuild/analysis");
            project.rename("kept", "lib/resbuild/analysis");
        }
    }
}

#[test]
fn what_raw_names_stays_live_when_its_module_gains_an_interface() {
    let fixture = r#"
        //- src/B.res
        let f = () => 1
        //- src/N.res
        %%raw("B.f()")
        "#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, fixture);
        assert_eq!(messages(&project, &[]), [""; 0]);
        project.write("src/B.resi", "let f: unit => int\n");
        assert_eq!(messages(&project, &[]), [""; 0]);
    }
}

#[test]
fn an_edit_is_followed_only_as_far_as_it_matters() {
    let project = Project::new(
        Compiler::V12,
        "//- src/Main.res\nJs.log((Chain19.f(), Leaf.f()))\n//- src/Leaf.res\nlet f = () => 1",
    );
    project.write("src/Chain0.res", "let f = () => 0\n");
    for number in 1..20 {
        project.write(
            &format!("src/Chain{number}.res"),
            &format!("let f = () => Chain{}.f()\n", number - 1),
        );
    }
    let work = || project.resbuild(&["analyze", "--dce", "-v"]);
    work().assert_stderr("summarised 22 of 22 modules");
    work().assert_stderr("nothing changed");
    project.replace("src/Main.res", "Leaf.f()", "1");
    work()
        .assert_stdout("src/Leaf.res")
        .assert_stderr("summarised 1 of 22 modules, linked 1, visited 2 of");
}

#[test]
fn an_edit_makes_no_step_run_for_another_file() {
    let project = Project::new(
        Compiler::V12,
        "
        //- src/A.res
        let a = 1
        //- src/B.res
        let b = 2
        //- main.js
        import { b } from './src/B.res.mjs'
        ",
    );
    project.build();
    for number in 0..2 {
        project.append("src/A.res", &format!("let more{number} = 1\n"));
        let run = project.resbuild(&["build", "-v"]);
        run.assert_stderr("scan src/A.res").assert_silent_on("B.res").assert_silent_on("main.js");
        project.resbuild(&["build", "-v"]).assert_silent_on("scan");
    }
}

//! `@progress`, with reanalyze 12.3.1 as the oracle.

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};
use serde_json::Value;

use crate::check::{check_tags, findings_of};

const NO_WARNINGS: &str = r#"{"warnings": {"number": "-a"}}"#;

fn findings(project: &Project) -> Vec<Value> {
    findings_of(project, &["--termination"])
}

fn check(project: &Project, fixture: &str) {
    let tag = |finding: &Value| match finding["name"].as_str().unwrap() {
        "Error Termination" => "loop".to_owned(),
        "Error Hygiene" => "hygiene".to_owned(),
        other => other.replace(' ', "-"),
    };
    check_tags(project, fixture, &findings(project), tag);
}

#[track_caller]
fn assert_agrees_with_reanalyze(project: &Project) -> usize {
    let describe = |all: &[Value]| {
        let one = |it: &Value| {
            format!("{}:{} {} {}", it["range"][0], it["range"][1], it["name"], it["message"])
        };
        let mut all: Vec<_> = all.iter().map(one).collect();
        all.sort();
        all.dedup();
        all
    };
    let official = project.clean_copy();
    official.official(&["build"]).assert_success();
    let theirs =
        describe(official.reanalyze(&["-termination", "-json"]).json().as_array().unwrap());
    assert_eq!(describe(&findings(project)), theirs);
    theirs.len()
}

#[test]
fn loops_helpers_options_and_parameters() {
    let fixture = r#"
        //- src/A.res
        @val external more: unit => bool = "more"
        module Parser = { let next = () => Js.log(1) }
        let next = () => Js.log(1)
        let helper = () => next()
        @progress(next)
        let rec fine = () => if more() { next(); fine() }
        @progress(next)
        let rec never = () => never() //~ loop
        @progress
        let rec bare = () => { next(); bare() } //~ loop
        @progress(next)
        let rec oneBranch = () => { if more() { next() }; oneBranch() } //~ loop
        @progress(next)
        let rec tooLate = () => { tooLate(); next() } //~ loop
        @progress((next, Parser.next))
        let rec several = () => { more() ? next() : Parser.next(); several() }
        @progress(next)
        let rec helped = () => { helper(); helped() }
        @progress(next)
        let rec ping = () => pong()
        and pong = () => ping() //~ loop
        @progress(next)
        let rec items = () => switch item() { | Some(_) => items() | None => () }
        and item = () => if more() { next(); Some(1) } else { None }
        @progress(next)
        let rec stuck = () => switch attempt() { | Some(_) => () | None => stuck() } //~ loop
        and attempt = () => if more() { next(); Some(1) } else { None }
        let repeat = (~f) => {
          let rec go = () => if more() { f(); go() } //~ loop
          go()
        }
        @progress(next)
        let rec lists = () => { repeat(~f=eats); repeat(~f=idles) }
        and eats = () => next()
        and idles = () => ()
        @progress(next)
        let rec leaks = () => { next(); ignore(leaks) } //~ hygiene
        let stranger = () => ()
        let twice = (~f) => { f(); f() }
        @progress(next)
        let rec strangers = () => { next(); twice(~f=strangers); twice(~f=stranger) } //~ hygiene
        @progress(next)
        let rec takes = (~f) => { next(); takes(~f=other) } //~ hygiene
        and other = () => ()
        let rec unchecked = () => unchecked()
        "#;
    for compiler in Compiler::ALL {
        let project = Project::new(compiler, fixture).with_config(NO_WARNINGS);
        check(&project, fixture);
        if compiler == Compiler::V12_3 {
            assert_agrees_with_reanalyze(&project);
        }
    }
}

#[test]
fn what_reanalyze_stops_at_or_gets_wrong() {
    let fixture = r#"
        //- src/A.res
        @val external more: unit => bool = "more"
        let next = () => Js.log(1)
        module Helpers = {
          let skip = () => next()
          let skipTwice = () => { skip(); skip() }
        }
        @progress(next)
        let rec deepHelper = () => { Helpers.skipTwice(); deepHelper() }
        @progress(next)
        let rec handlers = () => switch next() { | () => handlers() | exception Exit => () }
        @progress(next)
        let rec onlyOnError = () => { try Js.log(1) catch { | _ => next() }; onlyOnError() } //~ loop
        @progress(next)
        let rec counted = () => { for _ in 1 to 3 { next() }; counted() } //~ loop
        @progress(next)
        let rec spins = () => {
          while more() { next() }
          while more() { Js.log(1) } //~ Error-Not-Implemented
        }
        @progress(next)
        let rec nested = () => {
          let rec a = () => b()
          and b = () => { next(); a() }
          a()
        }
        @progress(next)
        let rec polls = async o => { next(); await polls(o["next"]) }
        "#;
    for compiler in Compiler::BOTH {
        check(&Project::new(compiler, fixture).with_config(NO_WARNINGS), fixture);
    }
}

fn statement(random: &mut Rng, group: usize, depth: u8) -> String {
    let call = format!("f{group}_{}()", random.u8(..3));
    let choice = random.u8(..if depth == 0 { 5 } else { 9 });
    let mut inner = || statement(random, group, depth - 1);
    match choice {
        0 => "next()".into(),
        1 => "helper()".into(),
        2 => "ignore(0)".into(),
        3 | 4 => call,
        5 | 6 => format!("{{\n{}\n{}\n}}", inner(), inner()),
        7 => format!("if more() {{\n{}\n}} else {{\n{}\n}}", inner(), inner()),
        _ => format!("ignore((\n{},\n{}))", inner(), inner()),
    }
}

#[test]
fn random_recursions_get_the_findings_of_reanalyze() {
    let mut random = Rng::with_seed(0);
    let mut source = String::from(
        "@val external more: unit => bool = \"more\"\nlet next = () => Js.log(1)\nlet helper = () => next()\n",
    );
    for group in 0..150 {
        for (index, keyword) in ["@progress(next)\nlet rec", "and", "and"].into_iter().enumerate() {
            source += &format!(
                "{keyword} f{group}_{index} = (): unit => {}\n",
                statement(&mut random, group, 3)
            );
        }
    }
    let project = Project::new(Compiler::V12_3, "").with_config(NO_WARNINGS);
    project.write("src/A.res", &source);
    assert!(assert_agrees_with_reanalyze(&project) > 50);
}

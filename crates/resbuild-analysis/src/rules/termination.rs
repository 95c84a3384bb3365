//! The rules that the termination pass reports.

use resbuild_engine::Severity;
use resbuild_input::Analysis;

use crate::rule::Rule;

const BASE: Rule =
    Rule { analysis: Analysis::Termination, severity: Severity::Error, ..Rule::LINT };

pub const INFINITE_LOOP: Rule = Rule {
    name: "infinite-loop",
    reanalyze_name: Some("Error Termination"),
    doc: "\
A call in a `@progress` recursion can come back to itself with no progress.

    let next = () => ()
    @progress(next) let rec spin = () => spin()

The message lists the calls.",
    ..BASE
};

pub const TERMINATION_HYGIENE: Rule = Rule {
    name: "termination-hygiene",
    reanalyze_name: Some("Error Hygiene"),
    doc: "\
A function of a `@progress` recursion is used in a way that cannot be followed.

    let next = () => ()
    @progress(next) let rec walk = () => [()]->Array.forEach(walk)

It is passed as a value, or by a label that is elsewhere given something else.",
    ..BASE
};

pub const UNCHECKED_LOOP: Rule = Rule {
    name: "unchecked-loop",
    reanalyze_name: Some("Error Not Implemented"),
    doc: "\
A `while` in a `@progress` recursion can go round with no progress.

    let next = () => ()
    @progress(next) let rec wait = () => { while Math.random() < 0.5 { () }; next(); wait() }",
    ..BASE
};

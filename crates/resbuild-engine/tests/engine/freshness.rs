//! When a step runs again, and the reason given.

use crate::*;

#[test]
fn each_change_has_its_reason() {
    let fixture = Fixture::new();
    assert_eq!(fixture.build(&["a"]), ["a: not built before"]);
    fixture.write("a", "a");
    assert_eq!(fixture.build(&["a"]), NOTHING, "only the content counts");
    fixture.write("a", "z");
    assert_eq!(fixture.build(&["a"]), ["a: the source changed"]);
    fixture.write("a.out", "edited by hand");
    assert_eq!(fixture.build(&["a"]), ["a: its output a.out was altered"]);
    fs::remove_file(fixture.root.join("a.out")).unwrap();
    assert_eq!(fixture.build(&["a"]), ["a: its output a.out is missing"]);
    let rechecked = CopyStep { recheck: Some("a header changed"), ..fixture.step("a") };
    assert_eq!(fixture.run(&[rechecked]), ["a: a header changed"]);
    assert_eq!(
        fixture.run(&[CopyStep { flags: "-O", ..fixture.step("a") }]),
        ["a: the flags changed"]
    );
}

#[test]
fn another_code_version_runs_the_step_and_is_the_reason_given() {
    let fixture = Fixture::new();
    fixture.build(&["a"]);
    let upgraded = [CopyStep { code_version: "2", ..fixture.step("a") }];
    assert_eq!(fixture.run(&upgraded), ["a: resbuild changed"]);
    assert_eq!(fixture.run(&upgraded), NOTHING);
    fixture.write("a", "edited");
    assert_eq!(fixture.build(&["a"]), ["a: resbuild changed"]);
}

#[test]
fn a_failed_step_runs_again_and_keeps_its_last_output() {
    let fixture = Fixture::new();
    fixture.build(&["a"]);
    fixture.write("a", "error");
    fixture.build(&["a"]);
    assert_eq!(fixture.build(&["a"]), ["a: the last attempt did not succeed"]);
    fixture.ledger().sweep().unwrap();
    assert!(fixture.exists("a.out"));
}

#[test]
fn an_input_written_in_mid_run_supersedes_the_result() {
    let fixture = Fixture::new();
    let during = |step: &CopyStep, _: &Context| files::write(&step.ledger.root().join("a"), b"a");
    let report =
        fixture.engine.run(&Plan::of(&[CopyStep { during, ..fixture.step("a") }])).unwrap();
    assert!(report.is_superseded());
    fixture.started();
    assert_eq!(fixture.build(&["a"]), ["a: the last attempt did not succeed"]);
}

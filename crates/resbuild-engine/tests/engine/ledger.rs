//! The ledger's file, and the outputs that it owns.

use crate::*;

const ALL: [&str; 3] = ["a", "b", "c"];

#[test]
fn records_outlive_the_process() {
    let mut fixture = Fixture::new();
    fixture.build(&ALL);
    fixture.reopen(|_| ());
    assert_eq!(fixture.build(&ALL), NOTHING);
}

#[test]
fn a_damaged_frame_loses_only_what_follows() {
    for truncates in [false, true] {
        let mut fixture = Fixture::new();
        fixture.build(&ALL);
        fixture.reopen(|bytes| {
            let at = bytes.windows(5).position(|window| window == b"b.out").unwrap();
            if truncates { bytes.truncate(at) } else { bytes[at] ^= 1 }
        });
        assert_eq!(fixture.build(&ALL), ["b: not built before", "c: not built before"]);
        fixture.reopen(|_| ());
        assert_eq!(fixture.build(&ALL), NOTHING, "new records must not follow the damage");
    }
}

#[test]
fn a_ledger_of_another_version_is_replaced() {
    let mut fixture = Fixture::new();
    fixture.build(&["a"]);
    fixture.reopen(|bytes| bytes.insert("resbuild ledger ".len(), b'9'));
    assert_eq!(fixture.build(&["a"]), ["a: not built before"]);
    fixture.reopen(|_| ());
    assert_eq!(fixture.build(&["a"]), NOTHING);
}

#[test]
fn sweeping_removes_only_unchanged_outputs_that_no_step_writes() {
    let mut fixture = Fixture::new();
    fixture.build(&ALL);
    fixture.write("b.out", "edited by hand");
    fixture.run(&[CopyStep { output: "c.out".to_owned(), ..fixture.step("d") }]);
    fixture.ledger().retain("copy", |subject| subject == "d").unwrap();
    fixture.reopen(|_| ());
    assert_eq!(fixture.ledger().sweep().unwrap(), ["a.out"]);
    assert_eq!(["a.out", "b.out", "c.out"].map(|name| fixture.exists(name)), [false, true, true]);
    assert!(!fixture.ledger().owns("b.out".into()));
}

#[test]
fn a_moved_output_is_swept_and_a_released_one_stays() {
    let fixture = Fixture::new();
    fixture.build(&["a", "b"]);
    fixture.run(&[CopyStep { output: "moved".to_owned(), flags: "-o", ..fixture.step("a") }]);
    fixture.ledger().release("copy", |subject| subject != "b").unwrap();
    assert_eq!(fixture.ledger().sweep().unwrap(), ["a.out"]);
    assert!(fixture.exists("moved") && fixture.exists("b.out"));
}

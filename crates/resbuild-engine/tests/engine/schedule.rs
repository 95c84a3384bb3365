//! The order of steps, and what a failure holds back.

use crate::*;

/// Each pair is the index of a step, and of one that waits for it.
fn ordered<'a>(steps: &'a [CopyStep], edges: &[(usize, usize)]) -> Plan<'a> {
    let mut plan = Plan::of(steps);
    for &(earlier, later) in edges {
        plan.order(StepId::from_index(earlier), StepId::from_index(later));
    }
    plan
}

fn started_names(fixture: &Fixture) -> String {
    fixture.started().iter().map(|line| &line[..1]).collect()
}

#[test]
fn the_longest_chain_goes_first() {
    let fixture = Fixture::new();
    let costs = [("a", 1), ("b", 5), ("c", 1), ("d", 10)];
    let steps = costs.map(|(name, cost)| CopyStep { cost, ..fixture.step(name) });
    fixture.engine.run(&ordered(&steps, &[(2, 3)])).unwrap();
    assert_eq!(started_names(&fixture), "cdba");
}

#[test]
fn a_barrier_waits_for_all_before_it() {
    let fixture = Fixture::new();
    let steps = ["a", "b", "c"].map(|name| fixture.step(name));
    let mut plan = Plan::of(&steps);
    let barrier = plan.add_barrier();
    plan.order(barrier, StepId::from_index(0));
    (1..3).for_each(|index| plan.order(StepId::from_index(index), barrier));
    fixture.engine.run(&plan).unwrap();
    assert_eq!(started_names(&fixture), "bca");
}

#[test]
fn an_error_blocks_only_the_steps_after_it() {
    let fixture = Fixture::new();
    fixture.write("a", "error");
    let steps = ["a", "b", "c", "d"].map(|name| fixture.step(name));
    let plan = ordered(&steps, &[(0, 1), (1, 2), (3, 2)]);
    let report = fixture.engine.run(&plan).unwrap();
    let blocked: Vec<_> =
        report.iter().map(|status| matches!(status, StepStatus::Blocked)).collect();
    assert_eq!(blocked, [false, true, true, false]);
    assert_eq!(report.diagnostics().count(), 1);
    assert_eq!(started_names(&fixture), "ad");

    fixture.write("a", "mended");
    fixture.engine.run(&plan).unwrap();
    assert_eq!(started_names(&fixture), "abc");
}

#[test]
fn a_tool_failure_or_a_panic_ends_the_plan() {
    let fixture = Fixture::new();
    let fails = CopyStep { during: |_, _| Err(Error::new("no such tool")), ..fixture.step("a") };
    let panics = CopyStep { during: |_, _| panic!("on purpose"), ..fixture.step("a") };
    for (step, message) in
        [(fails, "no such tool"), (panics, "a step crashed; this is a bug in resbuild")]
    {
        let error = fixture.engine.run(&Plan::of(&[step, fixture.step("b")])).err().unwrap();
        assert_eq!(error.to_string(), message);
        assert_eq!(started_names(&fixture), "a");
    }
}

#[test]
fn a_cycle_is_refused_before_anything_runs() {
    let fixture = Fixture::new();
    let steps = ["a", "b", "c"].map(|name| fixture.step(name));
    let error = fixture.engine.run(&ordered(&steps, &[(0, 1), (1, 0)])).err().unwrap();
    assert!(error.to_string().contains("wait for each other"), "{error}");
    assert_eq!(fixture.started(), NOTHING);
}

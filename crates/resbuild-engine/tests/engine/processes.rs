//! Time limits and cancelling. A child that is not killed would sleep for ten minutes.

use std::os::unix::process::ExitStatusExt as _;
use std::thread;
use std::time::Duration;

use crate::*;

const NO_LIMIT: Duration = Duration::MAX;

#[test]
fn a_process_is_killed_at_its_limit_with_what_it_started() {
    let (processes, limit) = (Processes::default(), Duration::from_millis(50));
    // The output is read to its end, so this returns only once the grandchild is gone too.
    let finished = processes.run(&mut os::shell("sleep 600 & wait"), limit).unwrap();
    assert_eq!((finished.exceeded, finished.status.signal()), (Some(limit), Some(9)));

    let finished = processes.run_with_input(&mut os::shell("cat"), b"text", NO_LIMIT).unwrap();
    assert_eq!((finished.exceeded, finished.text().as_str()), (None, "text"));
}

#[test]
fn cancelling_ends_the_plan_until_it_is_resumed() {
    let fixture = Fixture::new();
    let during = |step: &CopyStep, context: &Context| {
        let mut command = os::shell("touch running; sleep 600");
        context.processes.run(command.current_dir(step.ledger.root()), NO_LIMIT).map(drop)
    };
    let steps = [CopyStep { during, ..fixture.step("a") }, fixture.step("b")];
    thread::scope(|scope| {
        let build = scope.spawn(|| fixture.engine.run(&Plan::of(&steps)));
        while !fixture.exists("running") && !build.is_finished() {
            thread::sleep(Duration::from_millis(5));
        }
        fixture.engine.processes.cancel();
        assert!(build.join().unwrap().err().unwrap().is_cancelled());
    });
    assert!(fixture.engine.run(&Plan::of(&steps[1..])).err().unwrap().is_cancelled());
    assert_eq!(fixture.started(), ["a: not built before"]);

    fixture.engine.processes.resume();
    assert_eq!(fixture.build(&["a", "b"]), ["a: not built before", "b: not built before"]);
    let finished = fixture.engine.processes.run(&mut os::shell("true"), NO_LIMIT).unwrap();
    assert!(finished.status.success());
}

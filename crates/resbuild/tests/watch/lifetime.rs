//! Starting and stopping a watcher, and other commands beside it.

use std::process::Stdio;

use resbuild_testkit::{Compiler, Project};

use crate::*;

#[test]
fn a_build_beside_it_waits_and_tells_the_truth() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    let watcher = watch_with_held_compiler(&project);
    project.write("hold", "");
    project.write("src/A.res", "let x: int = \"wrong\"");
    await_text(&project, &watcher, "held", "\n");

    let mut command = project.resbuild_command(&["build"]);
    let mut build = Background::start(command.env("RESCRIPT_BSC_EXE", project.path("tools/bsc")));
    build.expect("Waiting for another build");
    project.remove("hold");
    build.expect("This has type: string");
    assert_eq!(build.exit_code(), Some(1));

    project.write("src/A.res", "let x = \"mended\"");
    project.run(&mut project.resbuild_command(&["build"])).assert_success();
    project.assert_matches_official();
}

#[test]
fn a_second_watcher_is_refused_until_the_first_is_gone() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    let mut first = watch(&project);
    let pid = format!("PID {}", first.child.id());
    project.resbuild(&["watch"]).assert_code(2).assert_stderr(&pid);

    project.resbuild(&["clean"]).assert_success();
    await_text(&project, &first, "src/B.res.mjs", "A.x");
    project.resbuild(&["build", "-w"]).assert_code(2).assert_stderr(&pid);

    first.signal("KILL");
    assert_eq!(first.exit_code(), None);
    let second = watch(&project);
    project.replace("src/A.res", "first", "second");
    await_text(&project, &second, "src/A.res.mjs", "second");
}

#[test]
fn a_signal_in_mid_compile_leaves_no_child_and_no_lock() {
    for signal in ["INT", "TERM"] {
        let project = Project::new(Compiler::V12, TWO_MODULES);
        let mut watcher = watch_with_held_compiler(&project);
        project.write("hold", "");
        project.replace("src/A.res", "first", "second");
        let mut child = String::new();
        watcher.until("the compiler", || {
            child = std::fs::read_to_string(project.path("held")).unwrap_or_default();
            child.ends_with('\n')
        });
        watcher.signal(signal);
        assert_eq!(watcher.exit_code(), Some(0), "{}", watcher.output());
        let probe = format!("kill -0 {}", child.trim());
        project.run(std::process::Command::new("sh").args(["-c", &probe])).assert_code(1);
        for gone in
            ["lib/resbuild/watch.lock", ".rescript-reanalyze.sock", "src/A.res.mjs.resbuild-tmp"]
        {
            assert!(!project.exists(gone), "{gone}");
        }
        project.build().assert_silent_on("Waiting");
        project.assert_matches_official();
    }
}

#[test]
fn the_end_of_input_stops_it_only_on_request() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    let piped = |arguments| {
        let mut command = watch_command(&project, arguments);
        command.stdin(Stdio::piped());
        let mut watcher = start(command);
        watcher.child.stdin = None;
        watcher
    };
    assert_eq!(piped(&["--exit-on-eof"]).exit_code(), Some(0));
    let watcher = piped(&[]);
    project.replace("src/A.res", "first", "second");
    await_text(&project, &watcher, "src/A.res.mjs", "second");
}

#[test]
fn under_the_name_rescript_it_tells_vite_that_it_is_ready() {
    use std::os::unix::process::CommandExt as _;
    let project = Project::new(Compiler::V11, "//- src/A.res\nlet x: int = \"wrong\"");
    let mut command = project.resbuild_command(&["build", "-with-deps", "-w"]);
    let mut watcher = Background::start(command.arg0("rescript"));
    watcher.expect(">>>> Finish compiling");
    watcher.expect("Finished initial compilation");
    assert!(project.read("lib/bs/.compiler.log").lines().last().unwrap().starts_with("#Done("));
}

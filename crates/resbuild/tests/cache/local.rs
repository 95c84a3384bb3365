//! This machine's cache: its switches, its limit, its commands and its faults.

use std::time::{Duration, SystemTime};

use resbuild_testkit::Compiler::V12;
use resbuild_testkit::Project;

use crate::*;

fn stat(project: &Project, name: &str) -> u64 {
    project.resbuild(&["cache", "stats", "--json"]).json()[name].as_u64().unwrap()
}

#[test]
fn it_is_on_by_default_in_the_users_cache_folder() {
    let project = project(V12, CHAIN);
    let mut command = project.resbuild_command(&["build"]);
    command.env_remove("RESBUILD_CACHE").env_remove("RESBUILD_CACHE_DIR");
    command.env_remove("XDG_CACHE_HOME").env("HOME", project.path("../home"));
    project.run(&mut command).assert_success();
    assert!(entries(&project.path("../home")).len() >= ALL.len());
}

#[test]
fn it_can_be_switched_off() {
    let first = project(V12, CHAIN);
    first.resbuild(&["build", "--no-cache"]).assert_success();
    assert!(!first.cache_dir().exists());
    first.resbuild(&["clean"]).assert_success();
    first.build();
    assert_eq!(first.checkout().resbuild(&["build", "--explain", "--no-cache"]).compiled(), ALL);
    let second = first.checkout();
    second.write("resbuild.toml", "[cache]\nenabled = false\n");
    let mut command = second.resbuild_command(&["build", "--explain"]);
    assert_eq!(second.run(command.env_remove("RESBUILD_CACHE")).compiled(), ALL);
}

#[test]
fn a_restore_keeps_the_time_of_equal_javascript_and_a_no_op_leaves_the_cache_alone() {
    let project = project(V12, CHAIN);
    project.build();
    project.append("src/A.res", "// a comment\n");
    project.build();
    let time = project.modified("src/A.res.mjs");
    project.replace("src/A.res", "// a comment\n", "");
    assert_eq!(project.build().restored(), ["src/A.res"]);
    assert_eq!(project.modified("src/A.res.mjs"), time);

    damage(&project.cache_dir());
    let nowhere = [("RESBUILD_CACHE_SHARED", "no-such-folder")];
    build_with(&project, &nowhere).assert_silent_on("warning");
}

#[test]
fn damaged_entries_cost_one_warning_and_are_replaced() {
    let first = project(V12, CHAIN);
    first.build();
    damage(&first.cache_dir());
    let second = first.checkout();
    let run = second.build();
    assert_one_warning(&run, "is damaged");
    assert_eq!(run.compiled(), ALL);
    assert_eq!(second.outputs().difference_from(&first.outputs()), None);
    assert_eq!(first.checkout().build().assert_silent_on("warning").restored(), ALL);
}

#[test]
fn a_folder_that_cannot_be_written_costs_one_warning() {
    let project = project(V12, CHAIN);
    // Permissions would not stop a test that runs as root.
    std::fs::write(project.cache_dir(), "a file").unwrap();
    assert_one_warning(&project.build(), "the cache is not working");
    project.assert_matches_official();
}

#[test]
fn the_least_recently_used_entries_go_at_the_limit() {
    let project = project(V12, "//- src/A.res\nlet version = 0");
    let build = |version: u32, limit: u64| {
        project.write("src/A.res", &format!("let version = {version}\n"));
        project.write("resbuild.toml", &format!("[cache]\nmax-size = \"{limit}\"\n"));
        project.resbuild(&["build", "--explain", "--no-analyze"]).restored().len()
    };
    (0..5).for_each(|version| assert_eq!(build(version, 1 << 30), 0));
    let yesterday = SystemTime::now() - Duration::from_secs(86_400);
    for entry in entries(&project.cache_dir()) {
        std::fs::File::open(entry).unwrap().set_modified(yesterday).unwrap();
    }
    let limit = stat(&project, "bytes");
    assert_eq!([build(0, limit), build(5, limit)], [1, 0]);
    assert!(stat(&project, "bytes") <= limit);
    assert_eq!([build(0, limit), build(5, limit)], [1, 1]);
}

#[test]
fn prune_and_clear_remove_only_entries() {
    let project = project(V12, CHAIN);
    project.resbuild(&["cache", "clear"]).assert_success().assert_stderr("Removed 0 entries");
    project.resbuild(&["build", "--no-analyze"]).assert_success();
    let notes = entries(&project.cache_dir())[0].with_file_name("notes.txt");
    std::fs::write(&notes, "mine").unwrap();
    project.resbuild(&["cache", "stats"]).assert_stdout("3 entries").assert_stdout("2.0 GB");
    project.resbuild(&["cache", "prune"]).assert_stderr("kept 3 entries");
    let smaller = (stat(&project, "bytes") - 1).to_string();
    project.resbuild(&["cache", "prune", "--max-size", &smaller]).assert_stderr("Removed 1 entry");
    project.resbuild(&["cache", "clear"]).assert_stderr("Removed 2 entries");
    assert_eq!((stat(&project, "entries"), notes.exists()), (0, true));
}

#[test]
fn several_processes_share_it_while_another_clears_it() {
    let first = project(V12, CHAIN);
    first.build();
    let copies: Vec<_> = (0..4).map(|_| first.checkout()).collect();
    let expected = &first.outputs();
    std::thread::scope(|scope| {
        for copy in copies {
            scope.spawn(move || {
                copy.build().assert_silent_on("warning");
                assert_eq!(copy.outputs().difference_from(expected), None);
            });
        }
        (0..3).for_each(|_| _ = first.resbuild(&["cache", "clear"]).assert_success());
    });
}

#[test]
fn a_bad_setting_is_named_but_never_quoted() {
    let project = project(V12, CHAIN);
    for (setting, message) in [
        ("max-size = \"plenty\"", "`max-size` under [cache] is not a size"),
        ("shared = \"ftp://127.0.0.1/cache\"", "is no kind of store"),
        ("shared = \"http://me:hunter2@127.0.0.1/\"", "must not hold a login"),
    ] {
        project.write("resbuild.toml", &format!("[cache]\n{setting}\n"));
        let run = project.resbuild(&["build"]);
        run.assert_code(2).assert_stderr(message).assert_silent_on("hunter2");
    }
}

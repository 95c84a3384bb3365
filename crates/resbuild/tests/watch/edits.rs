//! Whatever happens to the files, the watcher ends up with the outputs of a clean build.

use resbuild_testkit::{Compiler, Project};

use crate::*;

#[test]
fn folders_come_and_go() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, TWO_MODULES);
        let mut watcher = watch(&project);

        project.write("src/deep/er/still/C.res", "let c = A.x ++ \"nested\"");
        await_text(&project, &watcher, "src/deep/er/still/C.res.mjs", "nested");
        project.replace("src/deep/er/still/C.res", "nested", "edited");
        await_text(&project, &watcher, "src/deep/er/still/C.res.mjs", "edited");

        project.remove("src");
        watcher.expect("the source folder `src` does not exist");
        project.add(TWO_MODULES);
        await_text(&project, &watcher, "src/B.res.mjs", "A.x");
        project.replace("src/A.res", "first", "again");
        await_text(&project, &watcher, "src/A.res.mjs", "again");

        project.write("elsewhere/inner/D.res", "let d = \"moved\"");
        project.rename("elsewhere", "src/moved");
        await_text(&project, &watcher, "src/moved/inner/D.res.mjs", "moved");
        project.rename("src/moved", "src/renamed");
        project.replace("src/renamed/inner/D.res", "moved", "renamed");
        await_clean_outputs(&project, &watcher);
    }
}

#[test]
fn a_broken_project_is_reported_and_then_mends() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    let config = project.read("rescript.json");
    let half_typed = config.trim_end().trim_end_matches('}');
    project.write("rescript.json", half_typed);
    let mut watcher = watch(&project);
    assert!(watcher.output().contains("not valid JSON"));
    project.write("rescript.json", &config);
    await_text(&project, &watcher, "src/A.res.mjs", "first");

    project.write("rescript.json", half_typed);
    watcher.expect("not valid JSON");
    await_text(&project, &watcher, "lib/bs/.compiler.log", "not valid JSON");
    project.write("rescript.json", &config.replace(".res.mjs", ".mjs"));
    await_clean_outputs(&project, &watcher);

    project.write("src/twin/A.res", "let x = 2");
    watcher.expect("duplicate module A");
    project.remove("src/twin");
    watcher.expect("Up to date");
    assert!(project.logged().is_empty());
}

#[test]
fn saves_of_every_kind_are_one_edit() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    project.write("src/Warns.res", "let f = () => {let unused = 1; 2}");
    let mut watcher = watch(&project);

    project.write("src/.B.res.swp", "junk");
    project.write("src/.#B.res", "junk");
    project.write("src/B.res.tmp", "Js.log2(A.x, \"renamed\")");
    project.rename("src/B.res.tmp", "src/B.res");
    let turn = watcher.expect("Compiled");
    assert_eq!(turn.matches("compiled src/").count(), 1, "{turn}");
    assert!(turn.contains("compiled src/B.res") && turn.contains("unused variable"), "{turn}");

    project.remove("src/.#B.res");
    project.rename("src/A.res", "src/A.res~");
    project.write("src/A.res", "let x = \"like vim\"");
    project.remove("src/A.res~");
    await_clean_outputs(&project, &watcher);

    project.remove("src/A.res.mjs");
    await_text(&project, &watcher, "src/A.res.mjs", "like vim");
}

#[test]
fn a_branch_switch_changes_many_files_at_once() {
    let project = Project::new(Compiler::V11, TWO_MODULES);
    let git = |arguments: &str| {
        let mut command = std::process::Command::new("git");
        command.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid"]);
        project
            .run(command.args(arguments.split(' ')).current_dir(project.root()))
            .assert_success();
    };
    project.write(".gitignore", "lib\nnode_modules\n*.mjs\n");
    ["init -b one", "add .", "commit -m one", "checkout -b two"].into_iter().for_each(git);
    project.remove("src/A.res");
    project.add(
        "
        //- src/types/A.res
        type t = {n: int}
        let x = {n: 2}
        //- src/B.res
        let b: A.t = {n: A.x.n + 1}
        //- src/C.res
        Js.log(B.b.n + A.x.n)
        ",
    );
    ["add -A", "commit -m two"].into_iter().for_each(git);
    let watcher = watch(&project);
    ["checkout one", "checkout two", "checkout one"].into_iter().for_each(git);
    await_clean_outputs(&project, &watcher);
    git("checkout two");
    await_clean_outputs(&project, &watcher);
}

#[test]
fn an_edit_in_mid_compile_kills_that_compile_and_wins() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    let watcher = watch_with_held_compiler(&project);
    project.write("hold", "");
    project.replace("src/A.res", "first", "stale");
    await_text(&project, &watcher, "held", "\n");
    let held = project.read("held");

    let modified = project.modified("src/A.res");
    project.replace("src/A.res", "stale", "fresh");
    project.set_modified("src/A.res", modified);
    let is_another = |pid: String| pid.ends_with('\n') && pid != held;
    watcher.until("a second compile", || is_another(project.read("held")));
    assert!(project.read("src/A.res.mjs").contains("first"));
    project.remove("hold");
    await_text(&project, &watcher, "src/A.res.mjs", "fresh");
    assert!(!watcher.output().contains("error"), "{}", watcher.output());
}

#[test]
fn linked_packages_are_watched_at_their_real_paths() {
    let project = Project::new(
        Compiler::V12,
        r#"
        //- src/Main.res
        Js.log(A.a)
        //- packages/a/rescript.json
        {"name": "a", "sources": "src", "dependencies": ["b"]}
        //- packages/a/src/A.res
        let a = B.flag ? "on" : "off"
        //- ../outside/rescript.json
        {"name": "b", "sources": "src"}
        //- ../outside/src/B.res
        let flag = true
        //- node_modules/a -> ../packages/a
        //- node_modules/b -> ../../outside
        "#,
    )
    .with_config(r#"{"dependencies": ["a"]}"#);
    for (folder, flag, text) in [(".", "false", "\"off\""), ("packages/a", "true", "\"on\"")] {
        let watcher = start(watch_command(&project, &[folder]));
        project.write("../outside/src/B.res", &format!("let flag = {flag}"));
        await_text(&project, &watcher, "packages/a/src/A.res.mjs", text);
    }
}

#[test]
fn an_install_replaces_a_dependency_and_the_compiler() {
    let library = |text: &str| {
        format!(
            "
            //- node_modules/lib/rescript.json
            {{\"name\": \"lib\", \"sources\": \"src\"}}
            //- node_modules/lib/src/Lib.res
            @inline let text = \"{text}\"
            "
        )
    };
    let mut project = Project::new(Compiler::V11, "//- src/A.res\nlet f = x => x ++ Lib.text")
        .with_config(r#"{"bs-dependencies": ["lib"]}"#);
    project.add(&library("old"));
    let mut watcher = watch(&project);

    project.remove("node_modules/lib");
    watcher.expect("`lib` is not installed");
    project.add(&library("new"));
    await_text(&project, &watcher, "src/A.res.mjs", "new");

    project.switch_compiler(Compiler::V12);
    await_clean_outputs(&project, &watcher);
}

#[test]
fn javascript_that_imports_a_value_keeps_it_alive() {
    let project = Project::new(Compiler::V12, "//- src/A.res\nlet api = 1");
    let mut watcher = watch(&project);
    assert!(watcher.output().contains("api is never used"));
    project.write("app/routes/page.ts", "import { api } from '../../src/A.res.mjs'");
    watcher.expect("no findings");
    project.write("app/routes/page.ts", "export {}");
    watcher.expect("api is never used");
}

#[test]
fn its_own_output_does_not_wake_it() {
    let project =
        Project::new(Compiler::V12, "//- src/A.res\n@genType let x = {let unused = 0; 1}")
            .with_config(r#"{"suffix": ".odd.js", "gentypeconfig": {}}"#);
    let mut watcher = start(watch_command(&project, &["--after-build", "echo ran >> runs"]));
    for (runs, value) in [(2, "2"), (3, "3")] {
        project.write("src/A.res", &format!("@genType let x = {{let unused = 0; {value}}}"));
        let turn = watcher.expect("Compiled");
        assert_eq!(turn.matches("unused variable").count(), 1, "{turn}");
        assert!(!turn.contains("Up to date"), "{turn}");
        await_text(&project, &watcher, "runs", &"ran\n".repeat(runs));
    }
    assert_eq!(project.read("runs"), "ran\n".repeat(3));
}

#[test]
fn polling_sees_edits_too() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    let watcher = start(watch_command(&project, &["--poll"]));
    project.write("src/new/C.res", "let c = \"polled\"");
    await_text(&project, &watcher, "src/new/C.res.mjs", "polled");
    project.replace("src/A.res", "first", "later");
    await_text(&project, &watcher, "src/A.res.mjs", "later");
}

/// Lowering the real limit would affect the whole machine, so a preloaded library refuses every
/// watch after the second. `cc` is there because Rust links with it.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn it_polls_when_the_system_runs_out_of_watches() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    project.write("../limit.c", include_str!("watch_limit.c"));
    let compile = ["-shared", "-fPIC", "-o", "../limit.so", "../limit.c"];
    project.run(Command::new("cc").args(compile)).assert_success();
    let mut command = watch_command(&project, &[]);
    command.env("LD_PRELOAD", project.path("../limit.so"));
    let watcher = start(command);
    assert!(watcher.output().contains("its limit on watches is reached"), "{}", watcher.output());
    assert!(watcher.output().contains("so resbuild is polling"), "{}", watcher.output());
    project.replace("src/A.res", "first", "later");
    await_text(&project, &watcher, "src/A.res.mjs", "later");
}

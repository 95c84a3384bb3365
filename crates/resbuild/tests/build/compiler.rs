//! Finding the compiler, and what happens when it changes or misbehaves.

use resbuild_testkit::Compiler::{self, V11, V12, V12_3};
use resbuild_testkit::Project;

use crate::PAIR;

/// Runs resbuild with a `bsc` that logs its arguments to `calls.log` and then runs `prelude`.
#[cfg(unix)]
pub fn spied(project: &Project, args: &[&str], prelude: &str) -> resbuild_testkit::Run {
    let (root, bsc) = (project.root().display(), project.compiler().bsc());
    let script = format!(
        "#!/bin/sh\nroot='{root}'\nbsc='{}'\necho \"$@\" >> \"$root/calls.log\"\n{prelude}\n\
         exec \"$bsc\" \"$@\"\n",
        bsc.display()
    );
    project.write("spy.sh", &script);
    project.run(project.resbuild_command(args).env("RESCRIPT_BSC_EXE", project.path("spy.sh")))
}

#[test]
fn each_compiler_builds_with_no_node_on_the_path() {
    for compiler in Compiler::ALL {
        let project = Project::new(compiler, PAIR);
        project.run(project.resbuild_command(&["build"]).env("PATH", "")).assert_success();
        project.assert_matches_official();
    }
}

#[test]
fn another_compiler_rebuilds_everything_with_no_clean() {
    let mut project = Project::new(V11, PAIR);
    project.build();
    for compiler in [V12, V12_3, V11] {
        project.switch_compiler(compiler);
        project.build_like_official();
    }
}

#[test]
fn the_environment_can_name_the_compiler() {
    let mut project = Project::new(V12, PAIR);
    let build_with = |bsc| project.run(project.resbuild_command(&[]).env("RESCRIPT_BSC_EXE", bsc));
    build_with(project.path("absent.exe")).assert_code(2).assert_stderr("RESCRIPT_BSC_EXE");
    build_with(V11.bsc()).assert_success();
    project.switch_compiler(V11);
    project.assert_matches_official();
}

#[test]
fn the_compiler_may_be_installed_above_the_project() {
    let project = Project::new(V12, PAIR);
    project.remove("node_modules");
    project.install_compiler("../node_modules");
    project.build_like_official();
}

#[test]
fn the_runtime_may_be_visible_only_to_the_compiler() {
    let project = Project::new(V12, PAIR);
    project.remove("node_modules/@rescript");
    project.build_like_official();
}

#[test]
fn a_missing_or_unknown_compiler_is_named_with_its_cure() {
    let project = Project::new(V12, PAIR);
    project.remove("node_modules");
    project.resbuild(&["build"]).assert_code(2).assert_stderr("npm install rescript");
    let (unknown, newer) = ("is not supported", "is newer than this resbuild supports");
    for (version, problem) in [
        ("10.1.4", unknown),
        ("12.3.0-rc.1", unknown),
        ("next", unknown),
        ("12.4.0", newer),
        ("13.0.0-alpha.1", newer),
    ] {
        project
            .write("node_modules/rescript/package.json", &format!(r#"{{"version": "{version}"}}"#));
        let run = project.resbuild(&["build"]);
        run.assert_code(2).assert_stderr(&format!("error: ReScript {version} {problem}"));
        run.assert_stderr("install a stable release of ReScript 11.1, 12.0, 12.1, 12.2, 12.3");
        assert_eq!(run.stderr.contains("upgrade resbuild"), problem == newer, "{run}");
    }
    project.write("node_modules/rescript/package.json", r#"{"version": "12.2.0"}"#);
    project.resbuild(&["build"]).assert_code(2).assert_stderr("install the dependencies again");
}

#[cfg(unix)]
#[test]
fn a_compiler_that_crashes_is_a_tool_failure_and_is_tried_again() {
    let project = Project::new(V12, PAIR);
    project.write("crash", "");
    let prelude = r#"case "$*" in *B.res*|*B.ast*) [ -e "$root/crash" ] && kill -9 $$;; esac"#;
    spied(&project, &["build"], prelude).assert_code(2);
    project.remove("crash");
    spied(&project, &["build"], prelude).assert_success();
    project.assert_matches_official();
}

#[cfg(unix)]
#[test]
fn a_source_that_changes_under_the_compiler_is_compiled_again() {
    // The first compile of A reads the old text; the new one has the same size and time.
    let prelude = r#"
        case "$*" in *-bs-package-output*A.res*|*-bs-package-output*A.ast*)
          if [ -e "$root/next.txt" ]; then
            "$bsc" "$@"
            touch -r "$root/src/A.res" "$root/next.txt"
            cat "$root/next.txt" > "$root/src/A.res"
            touch -r "$root/next.txt" "$root/src/A.res"
            rm "$root/next.txt"
            exit 0
          fi;;
        esac"#;
    let project = Project::new(V12, PAIR);
    project.write("next.txt", "let double = x => x * 3\n");
    spied(&project, &["build"], prelude).assert_success();
    assert!(!project.exists("next.txt"), "the source was never swapped");
    spied(&project, &["build"], prelude).assert_success();
    project.assert_matches_official();
}

#[cfg(unix)]
#[test]
fn a_build_that_is_killed_leaves_nothing_that_misleads_the_next() {
    let prelude = r#"
        case "$*" in *-bs-package-output*A.res*|*-bs-package-output*A.ast*)
          if [ -e "$root/kill" ]; then "$bsc" "$@"; rm "$root/kill"; kill -9 $PPID; exit; fi;;
        esac"#;
    let project = Project::new(V12, "//- src/A.res\nlet on = true\n//- src/B.res\nlet on = A.on");
    spied(&project, &["build"], prelude).assert_success();
    project.write("kill", "");
    project.write("src/A.res", "let on = false\n");
    assert_eq!(spied(&project, &["build"], prelude).code, None);
    // Going back is the hard case: the record describes this text, and the artifacts do not.
    project.write("src/A.res", "let on = true\n");
    project.append("src/B.res", "let off = !A.on\n");
    spied(&project, &["build"], prelude).assert_success();
    project.assert_matches_official();
}

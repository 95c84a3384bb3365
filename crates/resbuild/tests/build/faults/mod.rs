//! Whatever goes wrong in a build, the next one equals a clean one with no manual step.

mod kills;
mod sizes;

use std::process::{Command, Stdio};

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::{Outputs, Project, Run, tree};

use crate::compiler::spied;

/// A namespace, an interface, genType and an inlined constant, so that every kind of step runs.
fn busy_project(compiler: Compiler) -> Project {
    let project = Project::new(
        compiler,
        "
        //- src/A.resi
        let on: bool
        //- src/deep/B.res
        @genType let on = A.on
        //- src/C.res
        let both = (A.on, B.on)
        ",
    );
    turn(&project, true);
    project.with_config(r#"{"namespace": true, "gentypeconfig": {}}"#)
}

fn turn(project: &Project, on: bool) {
    project.write("src/A.res", &format!("let on = {on}\n"));
}

/// The official outputs with the constant off, and on.
struct Expected([Outputs; 2]);

impl Expected {
    fn of(project: &Project) -> Expected {
        Expected([false, true].map(|on| {
            let copy = project.clean_copy();
            turn(&copy, on);
            copy.official(&["build"]).assert_success();
            copy.scripts()
        }))
    }

    #[track_caller]
    fn assert_recovers(&self, project: &Project, on: bool, fault: &str) {
        turn(project, on);
        let run = project.resbuild(&["build"]);
        assert!(run.success(), "after {fault}: {run}");
        let difference = project.scripts().difference_from(&self.0[usize::from(on)]);
        assert!(difference.is_none(), "after {fault}: {}", difference.unwrap());
        let litter = files(project, "src").into_iter().find(|path| !is_expected_in_src(path));
        assert_eq!(litter, None, "after {fault}");
    }
}

fn is_expected_in_src(path: &str) -> bool {
    [".res", ".resi", ".res.mjs", ".gen.tsx"].iter().any(|ending| path.ends_with(ending))
}

fn files(project: &Project, dir: &str) -> Vec<String> {
    let paths = tree::walk(&project.path(dir)).map(|entry| entry.unwrap().into_path());
    paths.filter(|path| path.is_file()).map(|path| tree::relative(project.root(), &path)).collect()
}

#[test]
fn any_one_file_under_lib_truncated_or_filled_with_garbage() {
    let project = busy_project(V12);
    let expected = Expected::of(&project);
    project.build();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut damaged = 0;
    for path in files(&project, "lib").into_iter().chain(state_files(&project)) {
        let Ok(mut bytes) = std::fs::read(project.path(&path)) else { continue };
        match rng.u8(..3) {
            0 => bytes.truncate(rng.usize(..=bytes.len() / 2)),
            1 => rng.fill(&mut bytes),
            // The header still looks right.
            _ => bytes.iter_mut().skip(40).step_by(7).for_each(|byte| *byte = rng.u8(..)),
        }
        std::fs::write(project.path(&path), bytes).unwrap();
        // An edit to the last module has the compiler read all the others.
        project.append("src/C.res", "// Again\n");
        expected.assert_recovers(&project, true, &format!("damage to {path}"));
        damaged += 1;
    }
    assert!(damaged > 20, "only {damaged} files were found");
}

fn state_files(project: &Project) -> Vec<String> {
    ["lib/bs", "lib/ocaml", "lib/resbuild"].iter().flat_map(|dir| files(project, dir)).collect()
}

/// Runs resbuild through another program, which gets its command line last.
fn wrapped(project: &Project, wrapper: &[&str], args: &[&str]) -> Run {
    let inner = project.resbuild_command(args);
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]).arg(inner.get_program()).args(inner.get_args());
    command.envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
    project.run(command.current_dir(project.root()))
}

/// A write past the limit fails half done, as on a full disk.
fn with_file_size_limit(project: &Project, blocks: u32, args: &[&str]) -> Run {
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\"");
    wrapped(project, &["sh", "-c", &script, "sh"], args)
}

#[test]
fn a_disk_that_fills_up() {
    let project = busy_project(V12);
    let expected = Expected::of(&project);
    for (round, blocks) in [0, 1, 2, 0, 1, 2].into_iter().enumerate() {
        if round < 3 {
            project.resbuild(&["clean"]).assert_success();
        }
        project.write("src/A.res", &format!("let on = false\n// {round}\n"));
        let run = with_file_size_limit(&project, blocks, &["build"]);
        run.assert_code(2).assert_stderr("File too large").assert_silent_on("panicked");
        // The same text again: a failure of the disk must not be remembered as the file's.
        project.build();
        expected.assert_recovers(&project, round % 2 == 0, &format!("a limit of {blocks} blocks"));
    }

    project.write("src/C.res", "let   messy=1");
    with_file_size_limit(&project, 0, &["format"]).assert_code(2);
    assert_eq!(project.read("src/C.res"), "let   messy=1");
}

#[test]
fn a_read_only_folder() {
    let project = busy_project(V12);
    let expected = Expected::of(&project);
    let is_root = project.run(Command::new("id").arg("-u")).stdout.trim() == "0";
    // Permissions bind root only once it has given up the right to override them.
    let as_user: &[&str] =
        if is_root { &["setpriv", "--bounding-set=-dac_override"] } else { &["env"] };
    let chmod = |mode, dir| project.run(Command::new("chmod").args(["-R", mode, dir])).success();
    for dir in [".", "src", "lib", "lib/bs", "lib/ocaml", "lib/resbuild"] {
        project.write("src/A.res", &format!("let on = false\n// {dir}\n"));
        assert!(chmod("a-w", dir));
        let run = wrapped(&project, as_user, &["build"]);
        assert!(chmod("u+w", dir));
        run.assert_code(2).assert_stderr("Permission denied");
        project.build();
        expected.assert_recovers(&project, true, &format!("a read-only {dir}"));
    }
}

#[test]
fn a_source_that_vanishes_in_mid_build() {
    let prelude = r#"case "$*" in *-bs-package-output*A.res) rm -f "$root/src/C.res";; esac"#;
    let project = busy_project(V12);
    spied(&project, &["build"], prelude).assert_success();
    assert!(!project.exists("src/C.res"));
    project.assert_matches_official();
}

#[test]
fn javascript_is_discarded_if_its_source_changed_while_it_was_compiled() {
    // The first compile ends with a save. The second notes what the page could load by then.
    let prelude = r#"case "$*" in *-bs-package-output*A.res)
        if grep -q half "$root/src/A.res"; then
            "$bsc" "$@"; echo 'let text = "final"' > "$root/src/A.res"; exit
        fi
        cat "$root/src/A.res.mjs" > "$root/between" 2>&1;;
    esac"#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "//- src/A.res\nlet text = \"first\"");
        spied(&project, &["build"], prelude).assert_success();
        let first = project.read("src/A.res.mjs");
        project.write("src/A.res", "let text = \"half\"\n");
        spied(&project, &["build"], prelude).assert_success();
        assert_eq!(project.read("between"), first);
        assert!(project.read("src/A.res.mjs").contains("final"));
        assert_eq!(files(&project, "src"), ["src/A.res", "src/A.res.mjs"]);
        project.assert_matches_official();
    }
}

#[test]
fn links_that_loop_or_dangle_are_passed_over() {
    let project = busy_project(V12);
    let expected = Expected::of(&project);
    project.add(
        "
        //- src/deep/up -> ..
        //- src/root -> ..
        //- src/Loop.res -> Loop.res
        //- src/Dangling.res -> Absent.res
        //- node_modules/loop -> loop
        ",
    );
    expected.assert_recovers(&project, true, "links");
    project.resbuild(&["format", "--check"]).assert_success();
    project.configure(r#"{"dependencies": ["loop"]}"#);
    project.resbuild(&["build"]).assert_code(2).assert_stderr("`loop`");
}

/// What a tool may do wrong, and what the message must then say.
const MISBEHAVIOURS: [(&str, &str); 5] = [
    ("kill -SEGV $$", "fail"),
    ("sleep 600", "timeout"),
    (r"printf 'odd \377\376 bytes' >&2; exit 3", "odd \u{fffd}\u{fffd} bytes"),
    ("exit 0", "C"),
    ("cat /dev/zero", "printed 128 MiB"),
];

#[test]
fn a_compiler_that_crashes_hangs_babbles_or_does_nothing() {
    let prelude = r#"case "$*" in *C.res) [ -e "$root/fault" ] && . "$root/fault";; esac"#;
    let project = busy_project(V12);
    spied(&project, &["build"], prelude).assert_success();
    for (fault, message) in MISBEHAVIOURS {
        project.append("src/C.res", "let more = [1]\n");
        project.write("fault", fault);
        project.write("resbuild.toml", if message == "timeout" { "build.timeout = 1" } else { "" });
        spied(&project, &["build"], prelude).assert_code(2).assert_stderr(message);
        project.remove("fault");
        project.remove("resbuild.toml");
        spied(&project, &["build"], prelude).assert_success();
        project.assert_matches_official();
    }
}

#[test]
fn a_ppx_that_crashes_hangs_babbles_or_does_nothing() {
    let project = Project::new(V12, "//- src/C.res").with_config(r#"{"ppx-flags": ["tool/ppx"]}"#);
    let fault_file = project.path("fault").display().to_string();
    let script =
        format!("#!/bin/sh\n[ -e '{fault_file}' ] && . '{fault_file}'\ncp \"$1\" \"$2\"\n");
    project.write("node_modules/tool/ppx", &script);
    for (fault, message) in MISBEHAVIOURS {
        project.append("src/C.res", "let more = [1]\n");
        project.write("fault", fault);
        project.write("resbuild.toml", if message == "timeout" { "build.timeout = 1" } else { "" });
        let named = if message == "fail" { "tool/ppx" } else { message };
        project.resbuild(&["build"]).assert_code(2).assert_stderr(named);
        project.remove("fault");
        project.remove("resbuild.toml");
        project.build_like_official();
    }
}

#[test]
fn a_reader_that_goes_away_stops_nothing() {
    let project = busy_project(V12);
    let expected = Expected::of(&project);
    let mut command = project.resbuild_command(&["build", "--explain"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    assert_eq!(child.wait().unwrap().code(), Some(0));
    assert_eq!(project.scripts().difference_from(&expected.0[1]), None);
}

#[cfg(target_os = "linux")]
const CAPPED: [&str; 4] = ["sh", "-c", "ulimit -d 1000000; exec \"$@\"", "sh"];

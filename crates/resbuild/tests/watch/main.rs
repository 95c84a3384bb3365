//! Watch mode, the editors on top of it, and users' plugins.
#![cfg(unix)]

mod editor;
mod edits;
mod language_client;
mod lifetime;
mod plugins;
mod socket;

use std::os::unix::fs::PermissionsExt as _;
use std::process::{Command, Stdio};

use resbuild_testkit::{Background, Project};

const TWO_MODULES: &str = "
    //- src/A.res
    let x = \"first\"
    //- src/B.res
    let y = A.x
";

fn watch_command(project: &Project, arguments: &[&str]) -> Command {
    let mut command = project.resbuild_command(&[&["-w", "--explain"], arguments].concat());
    command.stdin(Stdio::null());
    command
}

/// A watcher that has done its first build.
#[track_caller]
fn start(mut command: Command) -> Background {
    let mut watcher = Background::start(&mut command);
    watcher.expect("Watching");
    watcher
}

#[track_caller]
fn watch(project: &Project) -> Background {
    start(watch_command(project, &[]))
}

#[track_caller]
fn await_text(project: &Project, watcher: &Background, path: &str, text: &str) {
    let holds = || std::fs::read_to_string(project.path(path)).is_ok_and(|it| it.contains(text));
    watcher.until(&format!("`{text}` in {path}"), holds);
}

/// Waits until the outputs are those of a clean official build of the sources as they are now.
#[track_caller]
fn await_clean_outputs(project: &Project, watcher: &Background) {
    let clean = project.clean_copy();
    clean.official(&["build"]).assert_success();
    let expected = clean.outputs();
    // Reading fails if a file is swept away meanwhile.
    let difference =
        || Some(resbuild_testkit::Outputs::read(project.root()).ok()?.difference_from(&expected));
    let describe = || format!("{:?}\n--- output\n{}", difference(), watcher.output());
    resbuild_testkit::wait_until(|| difference() == Some(None), describe);
}

fn write_script(project: &Project, path: &str, body: &str) {
    project.write(path, &format!("#!/bin/sh\n{body}\n"));
    std::fs::set_permissions(project.path(path), std::fs::Permissions::from_mode(0o755)).unwrap();
}

/// A watcher whose compiler, while the file `hold` exists, stops after compiling A.res and puts
/// its process id in `held`.
fn watch_with_held_compiler(project: &Project) -> Background {
    let (root, bsc) = (project.root().display(), project.compiler().bsc());
    let script = format!(
        "'{}' \"$@\"; code=$?
        case \"$*\" in *A.res*) while [ -e '{root}/hold' ]; do echo $$ > '{root}/held'; sleep 0.05; done;; esac
        exit $code",
        bsc.display()
    );
    write_script(project, "tools/bsc", &script);
    let mut command = watch_command(project, &[]);
    command.env("RESCRIPT_BSC_EXE", project.path("tools/bsc"));
    start(command)
}

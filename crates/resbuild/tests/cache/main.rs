//! The cache, end to end. Its fixtures hold shell scripts and its servers are Unix programs.
#![cfg(unix)]

mod keys;
mod local;
mod rebuild_all;
mod relocation;
mod shared;

use std::path::{Path, PathBuf};

use resbuild_testkit::{Compiler, Project, Run, tree};

const NOTHING: [&str; 0] = [];

/// C uses B, which uses A.
const CHAIN: &str = "
    //- src/A.res
    let on = true
    //- src/B.res
    let on = A.on
    //- src/C.res
    let off = !B.on
";
const ALL: [&str; 3] = ["src/A.res", "src/B.res", "src/C.res"];

fn project(compiler: Compiler, fixture: &str) -> Project {
    Project::new(compiler, fixture).with_cache()
}

fn build_with(project: &Project, variables: &[(&str, &str)]) -> Run {
    let mut command = project.resbuild_command(&["build", "--explain"]);
    let run = project.run(command.envs(variables.iter().copied()));
    run.assert_success();
    run
}

/// The files of a store.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let files = tree::walk(folder).map_while(Result::ok).filter(|it| it.file_type().is_file());
    files.filter(|it| it.file_name().len() == 32).map(|it| it.into_path()).collect()
}

/// Truncates one entry in three, empties the next and flips a bit of the third.
fn damage(folder: &Path) {
    for (index, path) in entries(folder).iter().enumerate() {
        let mut bytes = std::fs::read(path).unwrap();
        let middle = bytes.len() / 2;
        match index % 3 {
            0 => bytes.truncate(middle),
            1 => bytes.clear(),
            _ => bytes[middle] ^= 1,
        }
        std::fs::write(path, bytes).unwrap();
    }
}

#[track_caller]
fn assert_one_warning(run: &Run, text: &str) {
    run.assert_stderr(text);
    assert_eq!(run.stderr.matches("warning").count(), 1, "{run}");
}

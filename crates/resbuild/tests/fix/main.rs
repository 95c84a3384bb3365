//! `resbuild fix`, through the real binary and the real compilers.

mod behaviour;
mod cascade;
mod crossings;
mod dependencies;
mod guards;
mod importers;
mod loading;
mod parameters;
mod rewrites;
mod tidiness;
mod unimported;
mod workflow;
mod wrong_repairs;

use resbuild_testkit::{Project, Run};

#[track_caller]
fn fix(project: &Project, flags: &[&str]) -> Run {
    let run = project.resbuild(&[&["fix", "--allow-no-vcs"], flags].concat());
    run.assert_success();
    run
}

/// Checks the files of a fixture against the project's.
#[track_caller]
fn assert_files(project: &Project, expected: &str, run: &Run) {
    let expected = Project::bare(project.compiler(), expected);
    assert_eq!(project.sources(), expected.sources(), "{run}");
    for file in expected.sources() {
        let (found, expected) = (project.read(&file), expected.read(&file));
        assert!(
            found == expected,
            "{file} on {} is\n{found}\nand not\n{expected}\n{run}",
            project.compiler()
        );
    }
}

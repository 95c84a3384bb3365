//! What a user sees, for each command and each kind of message. Review with `cargo insta review`.

mod analysis;
mod build;
mod fix;

use std::fmt::Write as _;

use resbuild_testkit::{Compiler, Project, without_timings};

/// A project, and all that has been typed and printed in it.
struct Transcript {
    project: Project,
    text: String,
}

impl Transcript {
    fn new(fixture: &str) -> Self {
        Self::of(Project::new(Compiler::V12, fixture))
    }

    fn of(project: Project) -> Self {
        Self { project, text: String::new() }
    }

    fn run(&mut self, arguments: &str) -> &mut Self {
        self.answer(arguments, "")
    }

    fn answer(&mut self, arguments: &str, stdin: &str) -> &mut Self {
        let mut command = self.project.resbuild_command(&Vec::from_iter(arguments.split(' ')));
        let run = self.project.run_with_stdin(&mut command, stdin);
        writeln!(self.text, "$ resbuild {arguments}").unwrap();
        for (name, text) in [("stdout", &run.stdout), ("stderr", &run.stderr)] {
            if !text.is_empty() {
                writeln!(self.text, "--- {name}\n{}", without_timings(text).trim_end()).unwrap();
            }
        }
        writeln!(self.text, "--- exit {}\n", run.code.unwrap()).unwrap();
        self
    }

    fn write(&mut self, path: &str, text: &str) -> &mut Self {
        writeln!(self.text, "# {path} is now: {text}\n").unwrap();
        self.project.write(path, text);
        self
    }

    #[track_caller]
    fn assert_is(&self, name: &str) {
        insta::with_settings!(
            {snapshot_path => "expected", prepend_module_to_snapshot => false, omit_expression => true},
            { insta::assert_snapshot!(name, self.text) }
        );
    }
}

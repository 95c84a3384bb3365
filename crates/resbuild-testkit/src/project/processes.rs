//! Running resbuild and the official tools in a scratch project.

use std::process::Command;

use crate::{Project, Run};

impl Project {
    /// A resbuild command in the root, to adjust and hand to [`Project::run`].
    pub fn resbuild_command(&self, args: &[&str]) -> Command {
        let binary = self.binary.as_ref().expect("name resbuild with `Project::with_binary`");
        let mut command = Command::new(binary);
        command.args(args).current_dir(&self.root);
        command.env("NO_COLOR", "1").env("RESBUILD_CACHE_DIR", self.cache_dir());
        command.env("RESBUILD_CACHE", if self.uses_cache { "on" } else { "off" });
        command.env_remove("RESBUILD_CACHE_SHARED");
        command.env_remove("RESCRIPT_BSC_EXE").env_remove("RESCRIPT_RUNTIME");
        command
    }

    /// Runs a command, in the root unless it has a folder of its own.
    pub fn run(&self, command: &mut Command) -> Run {
        self.run_with_stdin(command, "")
    }

    pub fn run_with_stdin(&self, command: &mut Command, stdin: &str) -> Run {
        if command.get_current_dir().is_none() {
            command.current_dir(&self.root);
        }
        Run::capture(command, &self.root, stdin)
    }

    pub fn resbuild(&self, args: &[&str]) -> Run {
        self.run(&mut self.resbuild_command(args))
    }

    pub fn resbuild_in(&self, dir: &str, args: &[&str]) -> Run {
        self.run(self.resbuild_command(args).current_dir(self.path(dir)))
    }

    /// Runs `resbuild build --explain`, which must succeed.
    #[track_caller]
    pub fn build(&self) -> Run {
        let run = self.resbuild(&["build", "--explain"]);
        run.assert_success();
        run
    }

    /// Builds, and returns the files that were compiled, sorted.
    #[track_caller]
    pub fn rebuild(&self) -> Vec<String> {
        self.build().compiled()
    }

    /// Runs the official builder in the root.
    pub fn official(&self, args: &[&str]) -> Run {
        self.run(self.compiler.builder(&self.root).args(args))
    }

    pub fn official_in(&self, dir: &str, args: &[&str]) -> Run {
        self.run(self.compiler.builder(&self.path(dir)).args(args))
    }

    /// Runs the official `reanalyze` on what was last built.
    pub fn reanalyze(&self, args: &[&str]) -> Run {
        let mut tools = self.compiler.command(&self.compiler.tools(), &self.root);
        self.run(tools.arg("reanalyze").args(args))
    }
}

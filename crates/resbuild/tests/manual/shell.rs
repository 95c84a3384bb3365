//! Runs the commands of `console` blocks in a scratch project.

use std::io::Read as _;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use resbuild_testkit::{Compiler, Project, without_timings};

/// What the manual shows in place of the scratch folder.
const SHOWN_ROOT: &str = "/home/me/shop";
const SHOW_EXIT_CODE: &str = "echo $?";

pub struct Shell {
    project: Project,
    folder: PathBuf,
    exit_code: i32,
}

impl Shell {
    pub fn new() -> Shell {
        let project = Project::new(Compiler::V12, "").with_cache();
        Shell { folder: project.root().to_owned(), project, exit_code: 0 }
    }

    pub fn write(&self, path: &str, text: &str) {
        self.project.write(path, text);
    }

    /// Takes `path -> target`.
    pub fn link(&self, link: &str) {
        self.project.add(&format!("//- {link}"));
    }

    /// The block as it should be. A failure must be shown, so that renewing cannot hide one.
    pub fn replay(&mut self, block: &str) -> Result<String, String> {
        if !block.starts_with("$ ") {
            return Err("a console block starts with `$ ` and a command".to_owned());
        }
        let mut commands = block.lines().filter_map(|line| line.strip_prefix("$ ")).peekable();
        let mut transcript = String::new();
        while let Some(command) = commands.next() {
            let output = self.run(command)?;
            if self.exit_code != 0 && commands.peek() != Some(&SHOW_EXIT_CODE) {
                return Err(format!(
                    "`{command}` failed, and no `{SHOW_EXIT_CODE}` follows\n{output}"
                ));
            }
            transcript += &format!("$ {command}\n");
            transcript.extend(output.lines().map(|line| format!("{}\n", line.trim_end())));
        }
        Ok(transcript)
    }

    fn run(&mut self, line: &str) -> Result<String, String> {
        let last_exit_code = std::mem::take(&mut self.exit_code);
        let words = Vec::from_iter(line.split_whitespace());
        let done = match words[..] {
            _ if line == SHOW_EXIT_CODE => Ok(last_exit_code.to_string()),
            _ if line.contains(['|', '&', ';', '<', '>', '"', '\'', '$', '*', '#']) => {
                return Err(format!("`{line}` needs a real shell"));
            }
            ["resbuild", ref arguments @ ..] => {
                self.spawn(self.project.resbuild_command(arguments))
            }
            ["git", ref arguments @ ..] => self.spawn(self.git(arguments)),
            ["cat", file] => std::fs::read_to_string(self.folder.join(file)),
            ["rm", file] => std::fs::remove_file(self.folder.join(file)).map(|()| String::new()),
            ["cd", folder] => {
                self.folder.push(folder);
                Ok(String::new())
            }
            _ => return Err(format!("the test cannot run `{line}`")),
        };
        done.map_err(|error| format!("`{line}`: {error}"))
    }

    fn git(&self, arguments: &[&str]) -> Command {
        let mut git = Command::new("git");
        git.env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_CONFIG_GLOBAL", self.project.path("../none"));
        // A git hook that runs the tests sets these to the real repository.
        git.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
        git.args(["-c", "user.name=Me", "-c", "user.email=me@example.com"]).args(arguments);
        git
    }

    /// Both streams share one pipe, which keeps the order in which they were printed.
    fn spawn(&mut self, mut command: Command) -> std::io::Result<String> {
        let (mut reader, writer) = std::io::pipe()?;
        command.current_dir(&self.folder).stdin(Stdio::null());
        let mut child = command.stdout(writer.try_clone()?).stderr(writer).spawn()?;
        // It holds the writing end open.
        drop(command);
        let mut output = String::new();
        reader.read_to_string(&mut output)?;
        self.exit_code = child.wait()?.code().unwrap_or(-1);
        Ok(without_timings(&output).replace(&*self.project.root().to_string_lossy(), SHOWN_ROOT))
    }
}

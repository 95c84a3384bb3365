//! What both kinds of plugin share: their place in the ledger, their inputs, and how they run.

use std::env;
use std::process::Command;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_compile::BuildContext;
use resbuild_engine::{Context, Diagnostic, Digest, Finished, Ledger, Location, Result};
use resbuild_project::{Plugin, PluginKind, resolve_tool, settings};

pub struct PluginCommand<'a> {
    pub plugin: Plugin<'a>,
    pub ledger: &'a Ledger,
    /// The plugin's name, below the folder that declares it.
    pub subject: Utf8PathBuf,
    limit: Duration,
}

impl<'a> PluginCommand<'a> {
    pub fn all(build: BuildContext<'a>, kind: PluginKind) -> Result<Vec<Self>> {
        let project = build.project;
        let plugins = project.plugins()?.into_iter().filter(|plugin| plugin.settings.kind == kind);
        let command = |plugin: Plugin<'a>| {
            let home = project.package_at(plugin.folder).map_or(&project.root, |it| &it.root);
            let folder = plugin.folder.strip_prefix(home).unwrap_or(plugin.folder);
            let own_limit =
                plugin.settings.timeout.map(|seconds| Duration::from_secs(seconds.get()));
            Self {
                ledger: &build.ledgers[home],
                subject: folder.join(&plugin.settings.name),
                limit: own_limit.unwrap_or(build.options.timeout),
                plugin,
            }
        };
        Ok(plugins.map(command).collect())
    }

    /// A digest of the command line, and of the program and scripts that it names.
    pub fn command_digest(&self) -> Result<Digest> {
        let (folder, settings) = (self.plugin.folder, self.plugin.settings);
        let mut files: Vec<_> = settings.command.iter().map(|word| folder.join(word)).collect();
        files.push(self.program());
        files.retain(|file| {
            file.is_absolute() && file.is_file() && !self.plugin.outputs.matches(file)
        });
        Ok(Digest::of_value(&(&settings.command, self.ledger.digest_of_files(&files)?)))
    }

    /// The files that its `inputs` match, with their digests. Its own outputs are none of them.
    pub fn input_files(&self) -> Result<Vec<(Utf8PathBuf, Digest)>> {
        let mut paths = self.plugin.inputs.files();
        paths.retain(|path| !self.plugin.outputs.matches(path));
        self.with_digests(paths)
    }

    /// Each path, from the plugin's folder where it is inside it, with the digest of its file.
    pub fn with_digests(&self, paths: Vec<Utf8PathBuf>) -> Result<Vec<(Utf8PathBuf, Digest)>> {
        let hash = |path: Utf8PathBuf| {
            let state =
                self.ledger.observe(path.strip_prefix(self.ledger.root()).unwrap_or(&path))?;
            let name = path.strip_prefix(self.plugin.folder).unwrap_or(&path).to_owned();
            Ok((name, state.map(|state| state.digest).unwrap_or_default()))
        };
        paths.into_iter().map(hash).collect()
    }

    /// Runs it with `input` as its standard input. It is an `Err` if it does not succeed.
    pub fn run(&self, context: &Context, input: &[u8]) -> Result<Finished, Box<Diagnostic>> {
        let mut command = Command::new(self.program());
        command.args(&self.plugin.settings.command[1..]).current_dir(self.plugin.folder);
        let inherited = env::var_os("PATH").unwrap_or_default();
        let folders = self.npm_folders().map(Into::into).chain(env::split_paths(&inherited));
        command.env("PATH", env::join_paths(folders).unwrap_or(inherited));
        let finished = context.processes.run_with_input(&mut command, input, self.limit);
        let finished = finished.map_err(|error| {
            self.failure(&format!("could not start: {error}"), "install it, or correct `command`")
        })?;
        if let Some(limit) = finished.exceeded {
            let problem = format!("was stopped after {} s without finishing", limit.as_secs());
            return Err(self.failure(&problem, "if it needs longer, raise its `timeout`"));
        } else if !finished.status.success() {
            let problem = format!("failed ({})\n{}", finished.status, finished.text());
            let failure = self.failure(problem.trim_end(), "mend what it reports");
            // Most often its input is at fault, which is the user's code.
            return Err(Box::new(failure.with_code(&self.plugin.settings.name)));
        }
        Ok(finished)
    }

    pub fn failure(&self, problem: &str, help: &str) -> Box<Diagnostic> {
        let error =
            Diagnostic::error(format!("the plugin `{}` {problem}", self.plugin.settings.name))
                .at(Location::file(self.plugin.folder.join(settings::FILE_NAME)))
                .with_code(resbuild_compile::TOOL_FAILURE);
        Box::new(error.with_help(help))
    }

    /// A path is taken from the plugin's folder. A name is looked up as npm scripts do.
    fn program(&self) -> Utf8PathBuf {
        let name = &self.plugin.settings.command[0];
        if Utf8Path::new(name).components().count() > 1 {
            return self.plugin.folder.join(name);
        }
        let installed = self.npm_folders().find_map(|dir| resolve_tool(&dir, &format!("./{name}")));
        installed.unwrap_or_else(|| name.into())
    }

    fn npm_folders(&self) -> impl Iterator<Item = Utf8PathBuf> {
        self.plugin.folder.ancestors().map(|folder| folder.join("node_modules").join(".bin"))
    }
}

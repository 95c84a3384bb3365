//! The commands that users declare under `[[plugin]]` in `resbuild.toml`.

use std::num::NonZeroU64;

use camino::Utf8Path;
use resbuild_engine::{Error, Location, Result};
use serde::Deserialize;

use crate::{Globs, Project, Settings, settings};

#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct PluginSettings {
    /// What its messages and failures are reported under.
    pub name: String,
    pub kind: PluginKind,
    /// The program and its arguments. No shell sees them.
    #[cfg_attr(test, schemars(length(min = 1)))]
    pub command: Vec<String>,
    /// Globs of the files that it reads. A generator needs at least one.
    #[serde(default)]
    pub inputs: Vec<String>,
    /// Globs of the files that a generator writes.
    #[serde(default)]
    pub outputs: Vec<String>,
    /// In seconds.
    pub timeout: Option<NonZeroU64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum PluginKind {
    /// Runs before compiling, and writes files.
    Generate,
    /// Runs after compiling, and returns diagnostics.
    Check,
}

pub struct Plugin<'a> {
    /// The folder of the `resbuild.toml` that declares it, in which it runs.
    pub folder: &'a Utf8Path,
    pub settings: &'a PluginSettings,
    pub inputs: Globs,
    pub outputs: Globs,
}

impl Project {
    /// The root's plugins, then each package's, in the order they are declared. Installed
    /// packages have none, as their settings are never read.
    pub fn plugins(&self) -> Result<Vec<Plugin<'_>>> {
        let packages = self.packages.iter().map(|package| &package.settings);
        let others = packages.filter(|settings| settings.folder != self.settings.folder);
        let mut plugins = Vec::new();
        for settings in [&self.settings].into_iter().chain(others) {
            for index in 0..settings.plugin.len() {
                plugins.push(Plugin::new(settings, index)?);
            }
        }
        Ok(plugins)
    }
}

impl<'a> Plugin<'a> {
    fn new(file: &'a Settings, index: usize) -> Result<Self> {
        let (folder, settings) = (file.folder.as_path(), &file.plugin[index]);
        let fault = |problem: &str, help: &str| {
            let error = Error::new(format!("the plugin `{}` {problem}", settings.name));
            Err(error.at(Location::file(folder.join(settings::FILE_NAME))).with_help(help))
        };
        if settings.command.is_empty() {
            return fault("has an empty `command`", "list the program, then its arguments");
        } else if file.plugin[..index].iter().any(|other| other.name == settings.name) {
            return fault("is declared twice", "give each plugin its own name");
        } else if settings.kind == PluginKind::Generate && settings.inputs.is_empty() {
            return fault("has no `inputs`", "list the files that should make it run again");
        } else if settings.kind == PluginKind::Check && !settings.outputs.is_empty() {
            return fault("is a check, but has `outputs`", "make its `kind` \"generate\"");
        }
        let inputs = Globs::new(folder, &settings.inputs)?;
        Ok(Self { folder, settings, inputs, outputs: Globs::new(folder, &settings.outputs)? })
    }
}

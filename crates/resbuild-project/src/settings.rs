//! `resbuild.toml`: resbuild's own settings, at the root and in each package.
//!
//! The comments on these types are what editors show, by way of `npm/schema.json`.

#[cfg(test)]
mod schema;

use std::collections::BTreeMap;
use std::num::{NonZeroU64, NonZeroUsize};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Location, Result};
use resbuild_syntax::LineIndex;
use serde::Deserialize;

use crate::plugin::PluginSettings;
use crate::text;

pub const FILE_NAME: &str = "resbuild.toml";

/// The newest format that this release reads. A file without `version` has format 1.
const FORMAT_VERSION: i64 = 1;

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The folder of the file, which its paths are relative to.
    #[serde(skip)]
    pub folder: Utf8PathBuf,
    /// The format of this file.
    #[cfg_attr(test, schemars(range(min = 1, max = FORMAT_VERSION)))]
    version: Option<i64>,
    pub build: BuildSettings,
    pub cache: CacheSettings,
    pub ppx: PpxSettings,
    pub analysis: AnalysisSettings,
    /// Your own generators and checks.
    pub(crate) plugin: Vec<PluginSettings>,
    /// By rule. A package's own level wins over the root's.
    pub lint: BTreeMap<String, LintLevel>,
}

/// Read at the root only. Each is the default of the flag with the same name.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct BuildSettings {
    /// How many steps run at once. One for each core by default.
    pub jobs: Option<NonZeroUsize>,
    /// Whether a build ends with the analysis. It does by default.
    pub analyze: Option<bool>,
    pub format: Option<FormatMode>,
    pub rebuild: Option<Rebuild>,
    /// Seconds after which one run of the compiler, a ppx, a hook or a plugin is stopped.
    pub timeout: Option<NonZeroU64>,
}

/// Whether a build also checks or mends the formatting of changed files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum FormatMode {
    Off,
    Check,
    Write,
}

/// What makes a dependent module compile again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Rebuild {
    /// A change to a declaration that it can observe.
    #[default]
    Declarations,
    /// Any change to a module that it loaded, positions included.
    Modules,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct PpxSettings {
    /// Globs, relative to this file, of everything that the ppx read besides the source.
    pub inputs: Option<Vec<String>>,
}

/// A package's own value wins over the root's. Entry points add up.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct AnalysisSettings {
    /// `Module`, `Module.value`, or globs of source files, whose exports are live.
    pub entry_points: Vec<String>,
    /// Whether all the exports of the package beside this file are live.
    pub library: Option<bool>,
    /// The names of such packages.
    pub libraries: Vec<String>,
    /// Whether unused externals are reported.
    pub externals: Option<bool>,
    /// More folders whose JavaScript may import ReScript.
    pub js_roots: Vec<String>,
    /// At the root: globs of JavaScript not to look at.
    pub js_ignore: Vec<String>,
    /// At the root: how many new findings a build prints.
    pub max_new: Option<usize>,
}

/// Read at the root only. An environment variable overrides each.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct CacheSettings {
    /// Whether builds use any cache. They do by default.
    pub enabled: Option<bool>,
    /// The limit of this machine's cache, as in "2GB".
    pub max_size: Option<String>,
    /// A folder relative to this file, or an http, https or s3 address.
    pub shared: Option<String>,
    /// Whether builds add to the shared cache.
    pub write: bool,
    /// Seconds that a build waits for the shared cache to no avail.
    pub timeout: Option<NonZeroU64>,
    /// For S3.
    pub region: Option<String>,
    /// For an S3 service other than Amazon's.
    pub endpoint: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, schemars(extend("enum" = ["off", "warn", "error", "warning", "deny"])))]
pub enum LintLevel {
    Off,
    #[serde(alias = "warning")]
    Warn,
    #[serde(alias = "deny")]
    Error,
}

impl Settings {
    /// The settings in `folder`, or `None` if it has no such file.
    pub fn read(folder: &Utf8Path) -> Result<Option<Self>> {
        let path = folder.join(FILE_NAME);
        let settings = text::read(&path)?.map(|text| Self::parse(&path, &text)).transpose()?;
        Ok(settings.map(|settings| Self { folder: folder.to_owned(), ..settings }))
    }

    fn parse(path: &Utf8Path, text: &str) -> Result<Self> {
        let fault = |error: toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            Error::new(error.message().trim())
                .at(Location::point(path, LineIndex::new(text).position(offset)))
                .with_help("correct this setting; docs/configuration.md lists them all")
        };
        // A newer format has keys that this release lacks, so its version is the better message.
        let table: toml::Table = toml::from_str(text).map_err(fault)?;
        match table.get("version").and_then(toml::Value::as_integer) {
            None | Some(1..=FORMAT_VERSION) => toml::from_str(text).map_err(fault),
            Some(version) => Err(Error::new(format!("format version {version} is not supported"))
                .at(Location::file(path))
                .with_help(format!("upgrade resbuild; this one reads version {FORMAT_VERSION}"))),
        }
    }
}

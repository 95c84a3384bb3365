//! What a caller asks of a session and of one build. `None` leaves a choice to the settings.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::time::Duration;

use camino::Utf8PathBuf;
use regex::Regex;
use resbuild_input::Analysis;
use resbuild_project::settings::{FormatMode, Rebuild};
use resbuild_project::{Selection, Settings};

use crate::pipeline::Pipeline;

/// How long one run of a tool may take.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(Default)]
pub struct SessionOptions {
    pub jobs: Option<NonZeroUsize>,
    pub no_cache: bool,
    /// Where to write a timeline after each build.
    pub trace: Option<Utf8PathBuf>,
    /// The analysis's state is written only when the session ends, and not after each build.
    pub is_long_lived: bool,
    pub pipeline: Pipeline,
}

#[derive(Clone, Default)]
pub struct BuildOptions {
    pub selection: Selection,
    /// Build only the local files whose names match, and what they need.
    pub filter: Option<Regex>,
    pub warn_error: Option<String>,
    pub format: Option<FormatMode>,
    pub rebuild: Option<Rebuild>,
    /// The session's first build compiles everything, and names what comes out different.
    pub audits: bool,
    /// The sources may be put back afterwards, so neither the listener nor editors get the result.
    pub is_trial: bool,
    pub analysis: Option<AnalysisOptions>,
}

#[derive(Clone, Default)]
pub struct AnalysisOptions {
    /// Empty leaves the choice to each package.
    pub analyses: BTreeSet<Analysis>,
    pub transitive: Option<bool>,
    pub externals: bool,
    pub detail: Detail,
    /// It only accompanies a build: the settings may turn it off, and its failure is a warning.
    pub is_optional: bool,
    /// Keep an index for [`Session::references`](crate::Session::references).
    pub indexes_references: bool,
    /// Code will be removed. So each package that could be published is taken for a library, and
    /// files of every format are searched for imports.
    pub is_for_removal: bool,
    /// The sources of modules that nothing imports, and that count as entry points all the same.
    pub presumed_entry_points: BTreeSet<Utf8PathBuf>,
}

/// How much the caller needs to know when nothing has changed.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Detail {
    Totals,
    #[default]
    Findings,
}

impl BuildOptions {
    /// All of the project, analysed, with nothing else done.
    pub fn analysing(analysis: AnalysisOptions) -> Self {
        Self { format: Some(FormatMode::Off), analysis: Some(analysis), ..Self::default() }
    }

    /// The analysis that follows the build. A filtered build shows only a part of the program.
    pub fn wanted_analysis(&self, settings: &Settings) -> Option<&AnalysisOptions> {
        let is_off = settings.build.analyze == Some(false);
        self.analysis
            .as_ref()
            .filter(|analysis| self.filter.is_none() && !(analysis.is_optional && is_off))
    }

    pub(crate) fn for_compiler(
        &self,
        Settings { build, .. }: &Settings,
    ) -> resbuild_compile::Options {
        resbuild_compile::Options {
            filter: self.filter.clone(),
            warn_error: self.warn_error.clone(),
            rebuild: self.rebuild.or(build.rebuild).unwrap_or_default(),
            format: self.format.or(build.format).unwrap_or(FormatMode::Off),
            timeout: build
                .timeout
                .map_or(DEFAULT_TIMEOUT, |seconds| Duration::from_secs(seconds.get())),
        }
    }
}

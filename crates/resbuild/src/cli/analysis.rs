//! The arguments of `analyze`, `lint` and `why`.

use camino::Utf8PathBuf;
use clap::{Args, ValueEnum};
use resbuild_project::Selection;
use resbuild_workspace::{AnalysisOptions, BuildOptions};

use super::Work;

#[derive(Args)]
pub struct AnalyzeArguments {
    #[command(flatten)]
    pub listing: Listing,
    /// Look for dead code [default: what each package's config says]
    #[arg(long)]
    pub dce: bool,
    /// Look for exceptions that escape
    #[arg(long)]
    pub exception: bool,
    /// Check @progress functions for infinite loops
    #[arg(long)]
    pub termination: bool,
    /// Run all three analyses
    #[arg(long)]
    pub all: bool,
    /// Also list fields and cases that JavaScript may use, with the reason
    #[arg(long)]
    pub uncertain: bool,
    /// Also list advice, such as an optional argument that is always passed
    #[arg(long)]
    pub advice: bool,
    /// Also report what only dead code uses
    #[arg(long, overrides_with = "no_transitive")]
    pub transitive: bool,
    /// Report only what nothing names
    #[arg(long)]
    pub no_transitive: bool,
    /// Also report unused externals
    #[arg(long)]
    pub externals: bool,
}

/// Which findings are listed, and how.
#[derive(Args)]
pub struct Listing {
    #[command(flatten)]
    pub scope: Scope,
    /// List only this package's findings; may be repeated
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<String>,
    /// Exit with 1 if there is a finding, uncertain ones aside
    #[arg(long)]
    pub deny: bool,
    /// Leave out the findings in this file, or in the default one
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<Option<Utf8PathBuf>>,
    /// Accept the present findings into this file, or into the default one
    #[arg(long, value_name = "FILE", conflicts_with = "package")]
    pub write_baseline: Option<Option<Utf8PathBuf>>,
    /// List only what is new since this branch or commit was branched from
    #[arg(long, value_name = "REF", conflicts_with = "write_baseline")]
    pub since: Option<String>,
    /// How to print the findings
    #[arg(
        long,
        value_name = "FORMAT",
        default_value = "text",
        default_value_if("json", "true", "json")
    )]
    pub output_format: OutputFormat,
    /// Short for --output-format json
    #[arg(long, conflicts_with = "output_format")]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OutputFormat {
    /// With code frames
    Text,
    /// As `reanalyze -json` prints them
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// One page, with a map of the dead code
    Html,
}

#[derive(Args)]
pub struct WhyArguments {
    /// Module.value, Module.type.field or Module.type.Case
    pub name: String,
    #[command(flatten)]
    pub scope: Scope,
}

/// Which program is analysed.
#[derive(Args)]
pub struct Scope {
    /// A folder in the project or workspace
    #[arg(default_value = ".")]
    pub dir: Utf8PathBuf,
    /// Ignore uses from dev sources and JavaScript tests
    #[arg(long, alias = "prod")]
    pub production: bool,
    #[command(flatten)]
    pub work: Work,
}

impl Scope {
    pub fn selection(&self) -> Selection {
        Selection { production: self.production, ..Selection::default() }
    }

    pub fn options(&self, analysis: AnalysisOptions) -> BuildOptions {
        BuildOptions { selection: self.selection(), ..BuildOptions::analysing(analysis) }
    }
}

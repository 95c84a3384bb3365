//! The arguments of `fix`.

use camino::Utf8PathBuf;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use resbuild_refactor::Mark;

use super::Work;

#[derive(Args)]
pub struct FixArguments {
    /// A folder in the project or workspace
    #[arg(default_value = ".")]
    pub dir: Utf8PathBuf,
    /// Apply every safe fix without asking, until none is left
    #[arg(long)]
    pub all: bool,
    /// Print the diff of what --all would do, and change nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Take modules that nothing imports for dead code, and not for entry points
    #[arg(long)]
    pub unimported: bool,
    /// Only the fixes of this rule; may be repeated
    #[arg(long, value_name = "RULE")]
    pub rule: Vec<String>,
    /// Only the fixes for this package; may be repeated
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<String>,
    /// Mark dead code in place of removing it
    #[arg(long, value_name = "HOW", value_parser = mark())]
    pub mark: Option<Mark>,
    /// Also add the @throws annotations that are missing
    #[arg(long)]
    pub throws: bool,
    /// Run even with uncommitted changes
    #[arg(long)]
    pub allow_dirty: bool,
    /// Run even outside a git repository
    #[arg(long)]
    pub allow_no_vcs: bool,
    #[command(flatten)]
    pub work: Work,
}

fn mark() -> impl TypedValueParser<Value = Mark> {
    PossibleValuesParser::new(["live", "dead", "underscore"]).map(|how| match how.as_str() {
        "live" => Mark::Live,
        "dead" => Mark::Dead,
        _ => Mark::Underscore,
    })
}

//! The arguments of `graph`.

use clap::{Args, ValueEnum};

use super::Scope;

#[derive(Args)]
pub struct GraphArguments {
    #[command(flatten)]
    pub scope: Scope,
    /// What to print
    #[arg(long, default_value = "mermaid")]
    pub format: GraphFormat,
    /// Show packages in place of modules
    #[arg(long)]
    pub packages: bool,
    /// Also show the modules of installed packages
    #[arg(long, conflicts_with = "packages")]
    pub installed: bool,
    /// Show only this module or package and what it uses; may be repeated
    #[arg(long, value_name = "NAME")]
    pub focus: Vec<String>,
    /// Go at most this many steps from the focus
    #[arg(long, value_name = "N", requires = "focus")]
    pub depth: Option<usize>,
    /// Show what uses the focus, in place of what it uses
    #[arg(long, requires = "focus")]
    pub dependents: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum GraphFormat {
    /// A flowchart, which GitHub draws in Markdown
    Mermaid,
    /// For Graphviz
    Dot,
    /// Nodes and edges
    Json,
}

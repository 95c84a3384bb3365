//! `resbuild lint`.

use std::sync::Arc;

use resbuild_analysis::Analysis;
use resbuild_engine::Result;

use super::analyze::list;
use crate::analysis::Overrides;
use crate::cli::Listing;
use crate::exit::Exit;
use crate::terminal::Terminal;

pub fn run(listing: &Listing, terminal: &Arc<Terminal>) -> Result<Exit> {
    let overrides = Overrides { analyses: [Analysis::Lint].into(), ..Overrides::default() };
    list(listing, overrides, false, terminal)
}

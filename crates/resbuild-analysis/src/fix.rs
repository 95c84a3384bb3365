//! A change that resolves a finding.

use resbuild_syntax::SourceChange;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fix {
    pub change: SourceChange,
    pub safety: Safety,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Safety {
    /// The program behaves as before.
    Safe,
    /// Probably what the user wants, but it may change behaviour.
    Unsafe,
    /// One insertion, which only records what the analysis found.
    Annotation,
}

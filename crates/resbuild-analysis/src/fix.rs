//! A change to one source file, as data.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fix {
    /// What it does, as an imperative: "remove the open".
    pub title: String,
    pub safety: Safety,
    /// In the finding's file. They do not overlap, and apply all together or not at all.
    pub edits: Vec<Edit>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Safety {
    /// The program behaves as before.
    Safe,
    /// Probably what the user wants, but it may change behaviour.
    Unsafe,
}

pub use resbuild_syntax::TextEdit as Edit;

//! What each package asks of the analyses.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::Pattern;

#[derive(Default, Serialize)]
pub struct Settings {
    pub analyses: BTreeSet<Analysis>,
    /// Also report what only dead code uses.
    pub transitive: bool,
    /// Also report unused externals.
    pub externals: bool,
    /// Everything that the package exports is live.
    pub is_library: bool,
    pub entry_points: Vec<Pattern>,
    pub suppress: Vec<Pattern>,
    pub unsuppress: Vec<Pattern>,
    /// The levels that differ from the default, by rule name.
    pub levels: BTreeMap<&'static str, Level>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Analysis {
    DeadCode,
    Exceptions,
    Termination,
    /// Runs only on request.
    Lint,
    /// Reports nothing. It only indexes where each declaration is used.
    References,
}

impl Analysis {
    /// The analyses that `resbuild analyze` runs.
    pub const ALL: [Analysis; 3] =
        [Analysis::DeadCode, Analysis::Exceptions, Analysis::Termination];
}

/// A finding at `Error` fails `analyze` and `lint`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Level {
    Off,
    Warn,
    Error,
}

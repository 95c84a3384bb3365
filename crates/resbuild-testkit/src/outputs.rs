//! The JavaScript and TypeScript files of a tree, and how two such sets differ.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;

use fs_err as fs;
use serde::{Deserialize, Serialize};
use similar::TextDiff;

use crate::tree;

const SCRIPT_EXTENSIONS: [&str; 8] = ["js", "mjs", "cjs", "jsx", "ts", "mts", "cts", "tsx"];
const SHOWN_DIFFERENCES: usize = 8;
const SHOWN_LINES: usize = 30;

pub(crate) fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|found| SCRIPT_EXTENSIONS.iter().any(|known| found == *known))
}

/// File contents by relative path.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outputs(pub BTreeMap<String, Vec<u8>>);

impl Outputs {
    /// Reads every JavaScript and TypeScript file below `root`, outside the builders' state.
    pub fn read(root: &Path) -> io::Result<Outputs> {
        let mut files = BTreeMap::new();
        for entry in tree::walk(root) {
            let entry = entry?;
            if entry.file_type().is_file() && is_script(entry.path()) {
                files.insert(tree::relative(root, entry.path()), fs::read(entry.path())?);
            }
        }
        Ok(Outputs(files))
    }

    pub fn paths(&self) -> Vec<&str> {
        self.0.keys().map(String::as_str).collect()
    }

    /// Describes each extra, missing and changed file, or gives `None` if there is none.
    pub fn difference_from(&self, expected: &Outputs) -> Option<String> {
        let paths: BTreeSet<_> = self.0.keys().chain(expected.0.keys()).collect();
        let differing: Vec<_> =
            paths.into_iter().filter(|path| self.0.get(*path) != expected.0.get(*path)).collect();
        let describe = |path: &&String| match (expected.0.get(*path), self.0.get(*path)) {
            (Some(expected), Some(actual)) => {
                format!("differs: {path}\n{}", diff(expected, actual))
            }
            (Some(_), None) => format!("missing: {path}\n"),
            (None, _) => format!("extra: {path}\n"),
        };
        let shown: String = differing.iter().take(SHOWN_DIFFERENCES).map(describe).collect();
        (!differing.is_empty()).then(|| format!("{} files differ\n{shown}", differing.len()))
    }
}

fn diff(expected: &[u8], actual: &[u8]) -> String {
    let (expected, actual) = (String::from_utf8_lossy(expected), String::from_utf8_lossy(actual));
    let diff = TextDiff::from_lines(&expected, &actual);
    let text = diff.unified_diff().context_radius(2).header("expected", "actual").to_string();
    text.split_inclusive('\n').take(SHOWN_LINES).collect()
}

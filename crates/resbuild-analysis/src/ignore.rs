//! Comments that hide one finding: `// resbuild-ignore dead-value`.

use std::ops::RangeInclusive;

use resbuild_syntax::{LineIndex, comments};
use serde::{Deserialize, Serialize};

const PREFIXES: [&str; 2] = ["resbuild-ignore", "noinspection"];

#[derive(Serialize, Deserialize)]
pub struct Ignore {
    /// Every word after the prefix, since a reason may follow the rules' names.
    words: Vec<String>,
    lines: RangeInclusive<u32>,
}

/// A comment covers its own line. One above some code also covers that code's first line, and the
/// comments and attributes in between.
pub fn comments_in(text: &str) -> Vec<Ignore> {
    if !PREFIXES.iter().any(|prefix| text.contains(prefix)) {
        return Vec::new();
    }
    let (index, lines) = (LineIndex::new(text), Vec::from_iter(text.lines()));
    let precedes_code =
        |line: &&&str| ["//", "/*", "@"].iter().any(|start| line.trim_start().starts_with(start));
    let ignore = |bytes: std::ops::Range<usize>| {
        let comment = text[bytes.clone()][2..].trim_start();
        let list = PREFIXES.iter().find_map(|prefix| comment.strip_prefix(prefix))?;
        let words = list.split([',', ' ', ':', '*', '\r', '\n']).map(str::to_owned).collect();
        let first = index.position(bytes.start).line;
        let above = lines[first as usize..].iter().take_while(precedes_code).count();
        Some(Ignore { words, lines: first..=first + above as u32 })
    };
    comments(text).filter_map(ignore).collect()
}

impl Ignore {
    pub fn covers(&self, rule: &str, line: u32) -> bool {
        // JetBrains' editors write `duplicate-open` as `RescriptDuplicateOpen`.
        let is_other_spelling = |name: &str| name.eq_ignore_ascii_case(&rule.replace('-', ""));
        let names_rule = |word: &String| {
            word == rule || word.strip_prefix("Rescript").is_some_and(is_other_spelling)
        };
        self.lines.contains(&line) && self.words.iter().any(names_rule)
    }
}

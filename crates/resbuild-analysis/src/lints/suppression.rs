//! Comments that turn off one finding.

use resbuild_engine::{Position, Range};

use super::Rule;
use resbuild_syntax::Source;

const MARKS: [&str; 2] = ["resbuild-ignore", "noinspection"];

/// Whether a comment names the rule, on the finding's first line or in the comments and
/// attributes directly above it.
pub fn covers(source: &Source, finding: Range, rule: Rule) -> bool {
    let line = |line| {
        source.slice(Range {
            start: Position { line, column: 0 },
            end: Position { line, column: u32::MAX },
        })
    };
    let is_preamble =
        |text: &&str| ["//", "/*", "@"].iter().any(|start| text.trim_start().starts_with(start));
    let above = (0..finding.start.line).rev().map(line).take_while(is_preamble);
    above.chain([line(finding.start.line)]).any(|line| names(line, rule))
}

fn names(line: &str, rule: Rule) -> bool {
    let comments = ["//", "/*"].into_iter().flat_map(|start| line.split(start).skip(1));
    let lists = comments.flat_map(|comment| {
        MARKS.into_iter().filter_map(|mark| comment.trim_start().strip_prefix(mark))
    });
    lists.flat_map(|list| list.split([',', ' ', ':', '*', '\r'])).any(|word| is_name_of(word, rule))
}

/// `duplicate-open`, or `RescriptDuplicateOpen` as JetBrains' editors write it.
fn is_name_of(word: &str, rule: Rule) -> bool {
    word == rule.name()
        || word
            .strip_prefix("Rescript")
            .is_some_and(|it| it.eq_ignore_ascii_case(&rule.name().replace('-', "")))
}

//! The bytes that go when a piece of syntax goes, punctuation included.

use std::ops::Range;

use resbuild_artifact::tree::{Attributes, Span};

use crate::source::{Source, range_of};

pub fn bytes(source: &Source, span: Span) -> Range<usize> {
    let range = range_of(span);
    source.offset(range.start)..source.offset(range.end)
}

/// With its attributes and doc comment, which a span does not always cover.
pub fn declaration(source: &Source, span: Span, attributes: Attributes) -> Range<usize> {
    let own = bytes(source, span);
    let written = attributes.iter().filter(|it| it.span.is_written() && it.span.start < span.start);
    let start = written.map(|it| bytes(source, it.span).start).fold(own.start, usize::min);
    let start = back_over(source.text, start, &["@"]);
    let (private, closed) =
        (back_over(source.text, start, &["%%private("]), on_over(source.text, own.end, ")"));
    let whole = if private < start && closed > own.end { private..closed } else { start..own.end };
    whole.start..on_over(source.text, whole.end, ";")
}

/// Moves `offset` back over each of `tokens` in turn, where it stands just before.
pub fn back_over(text: &str, offset: usize, tokens: &[&str]) -> usize {
    let back = |offset: usize, token: &&str| {
        text[..offset].trim_end().strip_suffix(token).map_or(offset, str::len)
    };
    tokens.iter().fold(offset, back)
}

pub fn on_over(text: &str, offset: usize, token: &str) -> usize {
    text[offset..].trim_start().strip_prefix(token).map_or(offset, |rest| text.len() - rest.len())
}

/// The elements that begin at `starts`, in a list that the brace before `end` closes. Each runs up
/// to the next, less the comment lines that introduce that one. `None` if there is no such list.
pub fn elements(text: &str, starts: &[usize], end: usize) -> Option<Vec<Range<usize>>> {
    let close = text.get(..end)?.strip_suffix('}')?.len();
    let element = |&start: &usize| {
        let next = starts.iter().copied().filter(|&other| other > start).min().unwrap_or(close);
        let mut own = text.get(start..next)?.trim_end();
        while let Some((before, last)) = own.rsplit_once('\n')
            && (last.trim_start().starts_with("//")
                || last.trim_start().starts_with("/*") && last.ends_with("*/"))
        {
            own = before.trim_end();
        }
        Some(start..start + own.len())
    };
    starts.iter().map(element).collect()
}

//! Turns a diagnostic into text, with a code frame where it has a place.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Location, Note, Position, Range};
use resbuild_syntax::LineIndex;

/// Paths are shown from the folder `here`.
pub fn diagnostic(diagnostic: &Diagnostic, here: &Utf8Path) -> String {
    if let Some(rendered) = &diagnostic.rendered {
        return format!("{rendered}\n");
    }
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    let location = diagnostic.location.as_ref();
    let range = location.and_then(|location| location.range);
    let text = range.and(location).and_then(|it| resbuild_project::text::read(&it.file).ok()?);
    if let Some(location) = location {
        let path = location.file.strip_prefix(here).unwrap_or(&location.file).as_str();
        group = match range.zip(text.as_deref()) {
            Some((range, text)) => {
                let mark = AnnotationKind::Primary.span(first_line_of(range, text));
                group.element(Snippet::source(text).path(path).annotation(mark))
            }
            None => group.element(Origin::path(place(location, here))),
        };
    }
    let notes = diagnostic.notes.iter().map(|it| Level::NOTE.message(note(it, here)));
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(help));
    format!("{}\n", Renderer::styled().render(&[group.elements(notes.chain(help))]))
}

fn note(note: &Note, here: &Utf8Path) -> String {
    match &note.location {
        Some(location) => format!("{} ({})", note.message, place(location, here)),
        None => note.message.clone(),
    }
}

fn place(location: &Location, here: &Utf8Path) -> String {
    let path = location.file.strip_prefix(here).unwrap_or(&location.file);
    match location.range {
        Some(Range { start, .. }) => format!("{path}:{}:{}", start.line + 1, start.column + 1),
        None => path.to_string(),
    }
}

/// The bytes of `text` that the first line of `range` covers.
fn first_line_of(range: Range, text: &str) -> std::ops::Range<usize> {
    let line_end = Position { column: u32::MAX, ..range.start };
    let bytes =
        LineIndex::new(text).bytes(Range { end: range.end.clamp(range.start, line_end), ..range });
    bytes.start..bytes.start + text[bytes].trim_end_matches('\r').len()
}

//! The text of a source file, cut by the compiler's positions.

use resbuild_artifact::tokens::{Token, Tokens};
use resbuild_artifact::tree::{self, Binder, Span};
use resbuild_engine::{Position, Range};

use crate::names::unquoted;

/// A span as editors count.
pub fn range_of(span: Span) -> Range {
    let position =
        |it: tree::Position| Position { line: it.line.saturating_sub(1), column: it.column };
    Range { start: position(span.start), end: position(span.end) }
}

pub struct Source<'t> {
    pub text: &'t str,
    line_starts: Vec<usize>,
}

impl<'t> Source<'t> {
    pub fn new(text: &'t str) -> Self {
        let after_newlines = memchr::memchr_iter(b'\n', text.as_bytes()).map(|end| end + 1);
        Source { text, line_starts: std::iter::once(0).chain(after_newlines).collect() }
    }

    /// The byte offset of a point, or the nearest there is.
    pub fn offset(&self, point: Position) -> usize {
        let line = point.line as usize;
        let Some(&start) = self.line_starts.get(line) else { return self.text.len() };
        let mut column = 0;
        for (offset, character) in self.text[start..].char_indices() {
            if column >= point.column as usize || character == '\n' {
                return start + offset;
            }
            column += character.len_utf16();
        }
        self.text.len()
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let column = self.text[self.line_starts[line - 1]..offset].encode_utf16().count();
        Position { line: line as u32 - 1, column: column as u32 }
    }

    pub fn range(&self, offsets: std::ops::Range<usize>) -> Range {
        Range { start: self.position(offsets.start), end: self.position(offsets.end) }
    }

    pub fn slice(&self, range: Range) -> &'t str {
        self.text.get(self.offset(range.start)..self.offset(range.end)).unwrap_or("")
    }

    /// Whether the user wrote this name here. A ppx often gives its own names a real span.
    pub fn spells(&self, binder: Binder) -> bool {
        let text = self.slice(range_of(binder.span));
        binder.span.is_written() && unquoted(text) == unquoted(binder.ident.name)
    }

    /// Whether the user declared a value here. A derived accessor has the span of its field's name.
    pub fn declares(&self, binder: Binder) -> bool {
        let before = &self.text[..self.offset(range_of(binder.span).start)];
        let keyword = before.trim_end().rsplit(|it| !is_name_character(it)).next();
        matches!(keyword, Some("let" | "rec" | "and" | "external" | "val")) && self.spells(binder)
    }

    /// Where the declaration of a field or a case names it, past its comments and attributes.
    pub fn name_within(&self, span: Span, name: &str) -> Option<Range> {
        let (start, text) = (self.offset(range_of(span).start), self.slice(range_of(span)));
        let (mut rest, name) = (text, unquoted(name));
        loop {
            rest = rest.trim_start_matches(|it: char| it.is_whitespace() || "|~\\\"".contains(it));
            let word = rest.find(|it: char| !is_name_character(it)).unwrap_or(rest.len());
            if rest.starts_with(name) && word <= name.len() {
                let at = start + text.len() - rest.len();
                return span.is_written().then(|| self.range(at..at + name.len()));
            }
            rest = match rest {
                _ if rest.starts_with("/*") => rest.split_once("*/")?.1,
                _ if rest.starts_with("//") => rest.split_once('\n')?.1,
                _ if rest.starts_with('@') => after_attribute(&rest[1..])?,
                _ => rest.strip_prefix("mutable")?,
            };
        }
    }

    /// A case's span may start at the `|` before it.
    pub fn without_bar(&self, range: Range) -> Range {
        let text = self.slice(range);
        let skipped =
            text.len() - text.trim_start_matches(|it: char| it == '|' || it.is_whitespace()).len();
        Range { start: self.position(self.offset(range.start) + skipped), ..range }
    }

    /// Whether a type spreads one that the compiler kept no trace of: a variant, or an empty record.
    pub fn hides_spread(&self, declaration: &tree::TypeDeclaration) -> bool {
        use tree::TypeShape::{Record, Variant};
        let traced = declaration.syntax.iter().filter(|it| self.is_spread(it.span)).count();
        let tokens = Tokens::new(self.slice(range_of(declaration.span)));
        let written = tokens.filter(|token| *token == Token::Dots).count();
        match declaration.definition.shape {
            Variant(_) => written > 0,
            Record(_) => written > traced,
            _ => false,
        }
    }

    /// Whether `...` stands at the start of `span`.
    pub fn is_spread(&self, span: Span) -> bool {
        let (before, after) = self.text.split_at(self.offset(range_of(span).start));
        before.trim_end().ends_with("...") || after.starts_with("...")
    }
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// Skips `name` or `name(payload)`.
fn after_attribute(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches(|it| is_name_character(it) || it == '.');
    if !rest.starts_with('(') {
        return Some(rest);
    }
    let (mut depth, mut in_string, mut escaped) = (0, false, false);
    for (offset, character) in rest.char_indices() {
        match character {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            '"' => in_string = !in_string,
            '(' if !in_string => depth += 1,
            ')' if !in_string && depth == 1 => return Some(&rest[offset + 1..]),
            ')' if !in_string => depth -= 1,
            _ => {}
        }
    }
    None
}

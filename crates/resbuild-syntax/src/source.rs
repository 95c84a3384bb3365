//! The text of a source file, addressed by the compiler's positions.

use std::ops::Deref;

use resbuild_artifact::tree::{self, Binder, Span};
use resbuild_engine::{Position, Range};

use crate::{Extents, LineIndex, Token, Tokens, unquoted};

/// Converts a compiler span, whose lines start at 1, to a range, whose lines start at 0.
pub fn range_of(span: Span) -> Range {
    let position =
        |at: tree::Position| Position { line: at.line.saturating_sub(1), column: at.column };
    Range { start: position(span.start), end: position(span.end) }
}

pub struct Source<'t> {
    pub text: &'t str,
    lines: LineIndex,
}

impl Deref for Source<'_> {
    type Target = LineIndex;

    fn deref(&self) -> &LineIndex {
        &self.lines
    }
}

impl<'t> Source<'t> {
    pub fn new(text: &'t str) -> Self {
        Source { text, lines: LineIndex::new(text) }
    }

    pub fn bytes_of(&self, span: Span) -> std::ops::Range<usize> {
        self.bytes(range_of(span))
    }

    pub fn slice(&self, range: Range) -> &'t str {
        self.text.get(self.bytes(range)).unwrap_or("")
    }

    /// Whether the user wrote this name here. A ppx often gives its own names a real span.
    pub fn spells(&self, binder: Binder) -> bool {
        let text = self.slice(range_of(binder.span));
        binder.span.is_written() && unquoted(text) == unquoted(binder.ident.name)
    }

    /// Whether the user declared a value here. A derived accessor has the span of its field's name.
    pub fn declares(&self, binder: Binder) -> bool {
        let before = &self.text[..self.offset(range_of(binder.span).start)];
        let keyword = before.trim_end().rsplit(|letter| !is_name_character(letter)).next();
        matches!(keyword, Some("let" | "rec" | "and" | "external" | "val")) && self.spells(binder)
    }

    /// Where the declaration of a field or a case names it, past its comments and attributes.
    pub fn name_within(&self, span: Span, name: &str) -> Option<Range> {
        let whole = Some(self.bytes_of(span)).filter(|_| span.is_written())?;
        let found = Extents::new(self.text.get(whole.clone())?).leading_name(unquoted(name))?;
        Some(self.range(whole.start + found.start..whole.start + found.end))
    }

    /// Skips the `|` at which the span of a variant case may start.
    pub fn without_bar(&self, range: Range) -> Range {
        let text = self.slice(range);
        let skipped = text.len()
            - text.trim_start_matches(|letter: char| letter == '|' || letter.is_whitespace()).len();
        Range { start: self.position(self.offset(range.start) + skipped), ..range }
    }

    /// Whether a type has a spread that the typed tree omits: of a variant, or of an empty record.
    pub fn hides_spread(&self, declaration: &tree::TypeDeclaration) -> bool {
        use tree::TypeShape::{Record, Variant};
        let traced = declaration.syntax.iter().filter(|syntax| self.is_spread(syntax.span)).count();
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

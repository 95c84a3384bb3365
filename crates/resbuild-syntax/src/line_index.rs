//! Converts between byte offsets and the positions that editors and the compiler use.

use line_index::{TextSize, WideEncoding::Utf16, WideLineCol};
use resbuild_engine::{Position, Range};

pub struct LineIndex(line_index::LineIndex);

impl LineIndex {
    pub fn new(text: &str) -> Self {
        Self(line_index::LineIndex::new(text))
    }

    /// A position past the end of its line, or of the text, gives that end.
    pub fn offset(&self, Position { line, column }: Position) -> usize {
        let Some(start) = self.line_start(line) else { return self.0.len().into() };
        let end = self.line_start(line + 1).map_or(self.0.len().into(), |next| next - 1);
        let wide = WideLineCol { line, col: column.min((end - start) as u32) };
        let bytes = self.0.to_utf8(Utf16, wide).map_or(0, |narrow| narrow.col as usize);
        self.char_start(end.min(start + bytes)).0
    }

    /// An offset inside a character, or past the text, gives the nearest position before it.
    pub fn position(&self, offset: usize) -> Position {
        self.char_start(offset.min(self.0.len().into())).1
    }

    pub fn range(&self, bytes: std::ops::Range<usize>) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    pub fn bytes(&self, range: Range) -> std::ops::Range<usize> {
        self.offset(range.start)..self.offset(range.end)
    }

    fn line_start(&self, line: u32) -> Option<usize> {
        self.0.offset(line_index::LineCol { line, col: 0 }).map(usize::from)
    }

    fn char_start(&self, offset: usize) -> (usize, Position) {
        let at = |offset: usize| {
            let wide = self.0.to_wide(Utf16, self.0.try_line_col(TextSize::new(offset as u32))?)?;
            Some((offset, Position { line: wide.line, column: wide.col }))
        };
        (0..=offset).rev().find_map(at).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_utf_16_units_and_clamps() {
        let text = "é😀x\r\n\nend";
        let index = LineIndex::new(text);
        for (offset, _) in text.char_indices() {
            assert_eq!(index.offset(index.position(offset)), offset);
        }
        let at = |line, column| index.offset(Position { line, column });
        assert_eq!(index.position(6), Position { line: 0, column: 3 });
        assert_eq!([at(0, 2), at(0, u32::MAX), at(1, 5), at(2, 9), at(7, 0)], [2, 8, 9, 13, 13]);
        assert_eq!(
            [index.position(4), index.position(99)],
            [index.position(2), index.position(13)]
        );
    }
}

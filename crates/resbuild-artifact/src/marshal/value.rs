//! A cursor over a parsed value. Every accessor checks the shape that it expects.

use super::heap::{BLOCK, Heap, INT, KIND_BITS, KIND_MASK, TOKEN};
use super::token::{Token, Tokens};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub struct Value<'h> {
    pub(super) heap: &'h Heap<'h>,
    pub(super) word: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View<'h> {
    Int(i64),
    Block {
        tag: u8,
        size: usize,
    },
    String(&'h [u8]),
    /// The bytes of a float, an array of floats or a boxed integer.
    Opaque(&'h [u8]),
}

/// Which constructor of a variant a value is. Those without arguments and those with are
/// numbered separately.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tag {
    Constant(i32),
    Block(u8),
    Other,
}

impl<'h> Value<'h> {
    #[inline]
    pub fn view(self) -> View<'h> {
        match self.word & KIND_MASK {
            BLOCK => View::Block { tag: self.header() as u8, size: self.header() as usize >> 8 },
            INT => View::Int(self.small_int().into()),
            _ => self.token().0,
        }
    }

    #[inline]
    pub fn tag(self) -> Tag {
        match self.word & KIND_MASK {
            BLOCK => Tag::Block(self.header() as u8),
            INT => Tag::Constant(self.small_int()),
            _ => Tag::Other,
        }
    }

    /// The same number for every use of one shared block, if this is a block with fields.
    #[inline]
    pub fn block_id(self) -> Option<usize> {
        (self.word & KIND_MASK == BLOCK).then(|| self.index())
    }

    /// The fields of a record, a tuple or a constructor, which must be exactly `N`.
    #[inline]
    pub fn fields<const N: usize>(self) -> Result<[Value<'h>; N]> {
        match <&[u32; N]>::try_from(self.field_words()) {
            Ok(words) => Ok(std::array::from_fn(|index| Value { word: words[index], ..self })),
            Err(_) => Err(Error::Unexpected("a block of another size")),
        }
    }

    #[inline]
    pub fn field(self, index: usize) -> Result<Value<'h>> {
        let word = *self.field_words().get(index).ok_or(Error::Unexpected("a larger block"))?;
        Ok(Value { word, ..self })
    }

    /// The field of a block that has exactly one.
    #[inline]
    pub fn only(self) -> Result<Value<'h>> {
        self.fields().map(|[only]| only)
    }

    #[inline]
    pub fn last(self) -> Result<Value<'h>> {
        self.children().next_back().ok_or(Error::Unexpected("a block"))
    }

    /// The fields of a block or the elements of an array. Anything else has none.
    #[inline]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Value<'h>> + ExactSizeIterator {
        self.field_words().iter().map(move |&word| Value { word, ..self })
    }

    #[inline]
    pub fn int(self) -> Result<i64> {
        match self.view() {
            View::Int(value) => Ok(value),
            _ => Err(Error::Unexpected("an integer")),
        }
    }

    #[inline]
    pub fn bool(self) -> Result<bool> {
        match self.tag() {
            Tag::Constant(flag @ (0 | 1)) => Ok(flag == 1),
            _ => Err(Error::Unexpected("a flag")),
        }
    }

    #[inline]
    pub fn bytes(self) -> Result<&'h [u8]> {
        match self.view() {
            View::String(text) => Ok(text),
            _ => Err(Error::Unexpected("a string")),
        }
    }

    /// A string, with anything that is not UTF-8 replaced.
    pub fn text(self) -> Result<std::borrow::Cow<'h, str>> {
        self.bytes().map(String::from_utf8_lossy)
    }

    /// Where a string's text is in [`Heap::data`].
    pub fn string_range(self) -> Result<std::ops::Range<usize>> {
        match (self.word & KIND_MASK == TOKEN).then(|| self.token()) {
            Some((View::String(text), end)) => Ok(end - text.len()..end),
            _ => Err(Error::Unexpected("a string")),
        }
    }

    /// Whether the two are one object, or equal small integers.
    #[inline]
    pub fn is(self, other: Value<'_>) -> bool {
        self.word == other.word
    }

    #[inline]
    pub fn option(self) -> Result<Option<Value<'h>>> {
        match self.tag() {
            Tag::Constant(0) => Ok(None),
            Tag::Block(0) => self.only().map(Some),
            _ => Err(Error::Unexpected("an option")),
        }
    }

    /// The elements of a list, which is checked to be one and to end.
    #[inline]
    pub fn list(self) -> Result<impl ExactSizeIterator<Item = Value<'h>>> {
        let mut length = 0;
        let mut rest = self;
        while rest.tag() != Tag::Constant(0) {
            length += 1;
            match *rest.field_words() {
                [_, tail] if length < self.heap.size() => rest.word = tail,
                _ => return Err(Error::Unexpected("a list")),
            }
        }
        let mut rest = self;
        Ok((0..length).map(move |_| {
            let cell = rest.field_words();
            rest.word = cell[1];
            Value { word: cell[0], ..self }
        }))
    }

    #[inline]
    fn index(self) -> usize {
        (self.word >> KIND_BITS) as usize
    }

    #[inline]
    fn small_int(self) -> i32 {
        self.word as i32 >> KIND_BITS
    }

    #[inline]
    fn header(self) -> u32 {
        self.heap.words[self.index()]
    }

    #[inline]
    fn field_words(self) -> &'h [u32] {
        match self.block_id() {
            Some(header) => &self.heap.words[header + 1..][..self.header() as usize >> 8],
            None => &[],
        }
    }

    /// The token that this word points to, and the offset of its end.
    fn token(self) -> (View<'h>, usize) {
        let mut tokens = Tokens::at(self.heap.data, self.index());
        let view = match tokens.read() {
            Ok(Token::String(text)) => View::String(text),
            Ok(Token::Int(value)) => View::Int(value),
            Ok(Token::Block { tag, size }) => View::Block { tag, size },
            Ok(Token::Opaque(bytes)) => View::Opaque(bytes),
            Ok(Token::Shared(_)) | Err(_) => unreachable!("parsing read this token as a value"),
        };
        (view, tokens.offset)
    }
}

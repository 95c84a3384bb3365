//! Parses a marshalled value into one flat array of 32-bit words.

use rustc_hash::FxHashSet;

use super::token::{Token, Tokens};
use super::{Frame, Value};
use crate::{Error, Result};

/// The low bits of a word say what the rest is.
pub(super) const KIND_BITS: u32 = 2;
pub(super) const KIND_MASK: u32 = (1 << KIND_BITS) - 1;
/// The index of a block's header word, which its fields follow.
pub(super) const BLOCK: u32 = 0;
/// An integer that fits.
pub(super) const INT: u32 = 1;
/// The offset of a token that is read again on demand: a string, or something rare.
pub(super) const TOKEN: u32 = 2;

/// So that every offset and index fits in a word.
const MAX_LENGTH: usize = 1 << (32 - KIND_BITS);

/// A parsed value. Its strings stay in the input.
pub struct Heap<'a> {
    pub(super) data: &'a [u8],
    /// The root, and then every block: `size << 8 | tag` and its fields.
    pub(super) words: Vec<u32>,
    /// The word of everything that can be shared, in the order written.
    objects: Vec<u32>,
}

impl<'a> Heap<'a> {
    /// Allocates in proportion to the input's length, whatever its header claims.
    pub fn parse(frame: Frame<'a>) -> Result<Heap<'a>> {
        let data = frame.data;
        // A field and a block header each take at least a byte.
        let word_count = (frame.sizes.words64 as usize).min(data.len().saturating_mul(2)) + 1;
        if data.len().max(word_count) >= MAX_LENGTH {
            return Err(Error::TooLarge);
        }
        let mut words = vec![0; word_count];
        let mut objects = vec![0; (frame.sizes.objects as usize).min(data.len())];
        let used = fill(data, &mut words, &mut objects)?;
        words.truncate(used);
        Ok(Heap { data, words, objects })
    }

    pub fn root(&self) -> Value<'_> {
        Value { heap: self, word: self.words[0] }
    }

    /// The tokens, which [`Value::string_range`] counts in.
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// Every distinct string that is UTF-8, sorted.
    pub fn distinct_texts(&self) -> Vec<&'a str> {
        let string = |word: &u32| match Tokens::at(self.data, (word >> KIND_BITS) as usize).read() {
            Ok(Token::String(text)) => Some(text),
            _ => None,
        };
        let tokens = self.objects.iter().filter(|word| *word & KIND_MASK == TOKEN);
        let distinct: FxHashSet<_> = tokens.filter_map(string).collect();
        let mut texts: Vec<_> = distinct.into_iter().flat_map(str::from_utf8).collect();
        texts.sort_unstable();
        texts
    }

    /// Every block that has fields, once.
    pub fn blocks(&self) -> impl Iterator<Item = Value<'_>> {
        let words = self.objects.iter().filter(|word| **word & KIND_MASK == BLOCK && **word != 0);
        words.map(|&word| Value { heap: self, word })
    }

    /// Every [`Value::block_id`] is below this.
    pub fn size(&self) -> usize {
        self.words.len()
    }
}

/// Reads every token into its slot, and returns the number of words used.
fn fill(data: &[u8], words: &mut [u32], objects: &mut [u32]) -> Result<usize> {
    const OVERFULL: Error = Error::Damaged("it holds more than its header says");
    let mut tokens = Tokens::at(data, 0);
    let (mut used, mut object_count) = (1, 0);
    // The slots of the current block that are still empty, and those of the blocks around it.
    let (mut slot, mut end) = (0, 1);
    let mut outer: Vec<(usize, usize)> = Vec::with_capacity(256);
    loop {
        let token_word = (tokens.offset as u32) << KIND_BITS | TOKEN;
        let word = match tokens.read()? {
            Token::Block { size: 0, .. } => token_word,
            Token::Block { tag, size } => {
                let word = (used as u32) << KIND_BITS | BLOCK;
                if used + size >= words.len() {
                    return Err(OVERFULL);
                }
                *objects.get_mut(object_count).ok_or(OVERFULL)? = word;
                object_count += 1;
                words[used] = (size as u32) << 8 | u32::from(tag);
                words[slot] = word;
                if slot + 1 < end {
                    outer.push((slot + 1, end));
                }
                (slot, end) = (used + 1, used + 1 + size);
                used = end;
                continue;
            }
            Token::Int(value) => small_int(value).unwrap_or(token_word),
            Token::Shared(distance) => *objects[..object_count]
                .get(object_count.wrapping_sub(distance))
                .ok_or(Error::Damaged("it refers to a value that is not there"))?,
            Token::String(_) | Token::Opaque(_) => {
                *objects.get_mut(object_count).ok_or(OVERFULL)? = token_word;
                object_count += 1;
                token_word
            }
        };
        words[slot] = word;
        slot += 1;
        if slot == end {
            match outer.pop() {
                Some(rest) => (slot, end) = rest,
                None if tokens.is_at_end() => return Ok(used),
                None => return Err(Error::Damaged("a value ends before its header says")),
            }
        }
    }
}

#[inline(always)]
fn small_int(value: i64) -> Option<u32> {
    let word = (value as i32) << KIND_BITS;
    (i64::from(word >> KIND_BITS) == value).then_some(word as u32 | INT)
}

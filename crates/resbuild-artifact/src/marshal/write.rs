//! Writing marshalled values.

use super::frame::{HEADER_LENGTH, MAGIC};
use super::token::*;

/// What a header says the reader must allocate. Sums wrap, since a damaged header can hold
/// anything.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sizes {
    pub objects: u32,
    pub words32: u32,
    pub words64: u32,
}

impl Sizes {
    pub fn add_string(&mut self, length: usize) {
        self.objects = self.objects.wrapping_add(1);
        self.words32 = self.words32.wrapping_add(string_words(length, 4));
        self.words64 = self.words64.wrapping_add(string_words(length, 8));
    }

    pub fn remove_string(&mut self, length: usize) {
        self.objects = self.objects.wrapping_sub(1);
        self.words32 = self.words32.wrapping_sub(string_words(length, 4));
        self.words64 = self.words64.wrapping_sub(string_words(length, 8));
    }

    /// Fills in the blank header at the start of `value`.
    pub fn write_header(&self, value: &mut [u8]) {
        let length = (value.len() - HEADER_LENGTH) as u32;
        let numbers = [length, self.objects, self.words32, self.words64].map(u32::to_be_bytes);
        value[..MAGIC.len()].copy_from_slice(&MAGIC);
        value[MAGIC.len()..HEADER_LENGTH].copy_from_slice(numbers.as_flattened());
    }
}

/// A header word, the text, and at least one byte of padding.
fn string_words(length: usize, word_size: usize) -> u32 {
    (2 + length / word_size) as u32
}

pub(super) fn write_string(out: &mut Vec<u8>, text: &[u8]) {
    match u8::try_from(text.len()) {
        Ok(length @ ..0x20) => out.push(SMALL_STRING | length),
        Ok(length) => out.extend([STRING8, length]),
        Err(_) => write_code(out, STRING32, text.len()),
    }
    out.extend_from_slice(text);
}

fn write_code(out: &mut Vec<u8>, code: u8, operand: usize) {
    out.push(code);
    out.extend((operand as u32).to_be_bytes());
}

/// Writes one value in pre-order: a block, and then each of its fields.
pub struct Writer {
    out: Vec<u8>,
    sizes: Sizes,
}

impl Default for Writer {
    fn default() -> Self {
        Writer { out: vec![0; HEADER_LENGTH], sizes: Sizes::default() }
    }
}

impl Writer {
    pub fn int(&mut self, value: i64) -> &mut Self {
        match value {
            0..0x40 => self.out.push(SMALL_INT | value as u8),
            _ => self.out.extend([INT64].into_iter().chain(value.to_be_bytes())),
        }
        self
    }

    pub fn string(&mut self, text: &[u8]) -> &mut Self {
        write_string(&mut self.out, text);
        self.sizes.add_string(text.len());
        self
    }

    pub fn block(&mut self, tag: u8, size: usize) -> &mut Self {
        if tag < 16 && size < 8 {
            self.out.push(SMALL_BLOCK | (size as u8) << 4 | tag);
        } else {
            write_code(&mut self.out, BLOCK32, size << 10 | usize::from(tag));
        }
        if size > 0 {
            self.sizes.objects += 1;
            self.sizes.words32 += 1 + size as u32;
            self.sizes.words64 += 1 + size as u32;
        }
        self
    }

    /// Refers to the block or string written `distance` objects ago; 1 is the latest.
    pub fn shared(&mut self, distance: usize) -> &mut Self {
        write_code(&mut self.out, SHARED32, distance);
        self
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.sizes.write_header(&mut self.out);
        self.out
    }
}

//! One marshalled value, not yet parsed: finding its end, and streaming over its strings.

use super::token::{Token, Tokens};
use super::write::{Sizes, write_string};
use crate::{Error, Result};

pub(super) const MAGIC: [u8; 4] = [0x84, 0x95, 0xa6, 0xbe];
pub(super) const HEADER_LENGTH: usize = 20;

#[derive(Debug, Clone, Copy)]
pub struct Frame<'a> {
    pub(super) data: &'a [u8],
    pub(super) sizes: Sizes,
}

impl<'a> Frame<'a> {
    /// The value at the start of `bytes`, and what follows it.
    pub fn split(bytes: &'a [u8]) -> Result<(Frame<'a>, &'a [u8])> {
        let (header, rest) = bytes.split_first_chunk::<HEADER_LENGTH>().ok_or(Error::Truncated)?;
        let (words, _) = header.as_chunks::<4>();
        if words[0] != MAGIC {
            return Err(Error::Damaged("no value starts where one should"));
        }
        let number = |index: usize| u32::from_be_bytes(words[index]);
        let (data, rest) = rest.split_at_checked(number(1) as usize).ok_or(Error::Truncated)?;
        let sizes = Sizes { objects: number(2), words32: number(3), words64: number(4) };
        Ok((Frame { data, sizes }, rest))
    }

    /// The first string written, without reading the rest.
    pub fn first_string(&self) -> Result<&'a [u8]> {
        let mut tokens = Tokens::at(self.data, 0);
        loop {
            if let Token::String(text) = tokens.read()? {
                return Ok(text);
            }
        }
    }

    /// Appends the value to `out`. `replace` is given each string with the offset of its text.
    pub fn rewrite(
        &self,
        out: &mut Vec<u8>,
        mut replace: impl FnMut(usize, &[u8]) -> Option<Vec<u8>>,
    ) -> Result<()> {
        let header_at = out.len();
        out.extend_from_slice(&[0; HEADER_LENGTH]);
        let mut sizes = self.sizes;
        let mut copied = 0;
        let mut tokens = Tokens::at(self.data, 0);
        while !tokens.is_at_end() {
            let start = tokens.offset;
            if let Token::String(old) = tokens.read()?
                && let Some(new) = replace(tokens.offset - old.len(), old)
            {
                out.extend_from_slice(&self.data[copied..start]);
                copied = tokens.offset;
                write_string(out, &new);
                sizes.remove_string(old.len());
                sizes.add_string(new.len());
            }
        }
        out.extend_from_slice(&self.data[copied..]);
        sizes.write_header(&mut out[header_at..]);
        Ok(())
    }
}

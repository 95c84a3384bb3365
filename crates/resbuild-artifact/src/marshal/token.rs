//! The tokens that a marshalled value is made of.

use crate::{Error, Result};

pub(super) const SMALL_BLOCK: u8 = 0x80;
pub(super) const SMALL_INT: u8 = 0x40;
pub(super) const SMALL_STRING: u8 = 0x20;
pub(super) const INT64: u8 = 0x03;
pub(super) const SHARED32: u8 = 0x06;
pub(super) const BLOCK32: u8 = 0x08;
pub(super) const STRING8: u8 = 0x09;
pub(super) const STRING32: u8 = 0x0a;

#[derive(Debug, Clone, Copy)]
pub(super) enum Token<'a> {
    Int(i64),
    /// Its fields follow. One with no fields is not counted as an object.
    Block {
        tag: u8,
        size: usize,
    },
    String(&'a [u8]),
    /// The object that many objects ago.
    Shared(usize),
    /// A float, an array of floats or a boxed integer.
    Opaque(&'a [u8]),
}

pub(super) struct Tokens<'a> {
    data: &'a [u8],
    pub offset: usize,
}

impl<'a> Tokens<'a> {
    pub fn at(data: &'a [u8], offset: usize) -> Self {
        Tokens { data, offset }
    }

    pub fn is_at_end(&self) -> bool {
        self.offset == self.data.len()
    }

    #[inline(always)]
    pub fn read(&mut self) -> Result<Token<'a>> {
        let [code] = self.array()?;
        Ok(match code {
            SMALL_BLOCK.. => Token::Block { tag: code & 0xf, size: usize::from(code >> 4 & 7) },
            SMALL_INT.. => Token::Int(i64::from(code & 0x3f)),
            SMALL_STRING.. => Token::String(self.take(usize::from(code & 0x1f))?),
            0x00 => Token::Int(i8::from_be_bytes(self.array()?).into()),
            0x01 => Token::Int(i16::from_be_bytes(self.array()?).into()),
            0x02 => Token::Int(i32::from_be_bytes(self.array()?).into()),
            INT64 => Token::Int(i64::from_be_bytes(self.array()?)),
            0x04 => Token::Shared(self.length8()?),
            0x05 => Token::Shared(u16::from_be_bytes(self.array()?).into()),
            SHARED32 => Token::Shared(self.length32()?),
            BLOCK32 => {
                let header = self.length32()?;
                Token::Block { tag: header as u8, size: header >> 10 }
            }
            STRING8 => Token::String(self.length8().and_then(|length| self.take(length))?),
            STRING32 => Token::String(self.length32().and_then(|length| self.take(length))?),
            _ => {
                let length = opaque_length(code, &self.data[self.offset..])?;
                Token::Opaque(self.take(length)?)
            }
        })
    }

    #[inline(always)]
    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let rest = self.data.get(self.offset..).ok_or(Error::Truncated)?;
        let bytes = rest.get(..length).ok_or(Error::Truncated)?;
        self.offset += length;
        Ok(bytes)
    }

    #[inline(always)]
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.data.get(self.offset..self.offset + N).ok_or(Error::Truncated)?;
        self.offset += N;
        bytes.try_into().map_err(|_| Error::Truncated)
    }

    #[inline(always)]
    fn length8(&mut self) -> Result<usize> {
        Ok(u8::from_be_bytes(self.array()?).into())
    }

    #[inline(always)]
    fn length32(&mut self) -> Result<usize> {
        Ok(u32::from_be_bytes(self.array()?) as usize)
    }
}

/// How many bytes follow the code of a float, an array of floats or a boxed integer.
#[cold]
fn opaque_length(code: u8, rest: &[u8]) -> Result<usize> {
    Ok(match (code, rest) {
        (0x0b | 0x0c, _) => 8,
        (0x0d | 0x0e, [count, ..]) => 1 + 8 * usize::from(*count),
        (0x07 | 0x0f, &[a, b, c, d, ..]) => {
            (u32::from_be_bytes([a, b, c, d]) as usize).saturating_mul(8).saturating_add(4)
        }
        (0x12 | 0x19, [b'_', b'i', 0, ..]) => 3 + 4,
        (0x12 | 0x19, [b'_', b'j', 0, ..]) => 3 + 8,
        _ => return Err(Error::Damaged("unknown kind of value")),
    })
}

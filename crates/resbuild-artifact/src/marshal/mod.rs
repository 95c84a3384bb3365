//! OCaml's Marshal format, in which every artifact is stored.
//!
//! A value is a header and then its tokens in pre-order. A later use of a block or a string refers
//! back to it by counting objects, not bytes, so values can be shared and cyclic, and a string can
//! change its length without moving anything.

mod frame;
mod heap;
mod token;
mod value;
mod write;

pub use frame::Frame;
pub use heap::Heap;
pub use value::{Tag, Value, View};
pub use write::Writer;

use crate::Result;

/// Copies a run of `count` values from the start of `bytes` to `out`, with each string for which
/// `replace` gives another replaced. Returns the bytes after them.
pub fn replace_strings<'a>(
    mut bytes: &'a [u8],
    count: usize,
    out: &mut Vec<u8>,
    replace: &mut impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Result<&'a [u8]> {
    for _ in 0..count {
        let (frame, rest) = Frame::split(bytes)?;
        frame.rewrite(out, |_, text| replace(text))?;
        bytes = rest;
    }
    Ok(bytes)
}

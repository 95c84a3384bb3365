//! `.cmj`: what other modules need to generate code: arities, inlinable constants, purity, and
//! where the module's JavaScript is.

use crate::marshal::{Frame, Heap};
use crate::{Error, Result};

const DIGEST_LENGTH: usize = 16;

pub(crate) fn frame(bytes: &[u8]) -> Result<Frame<'_>> {
    Ok(Frame::split(bytes.get(DIGEST_LENGTH..).ok_or(Error::Truncated)?)?.0)
}

/// A copy in which each output suffix that ends in `from` ends in `to` instead. Other strings,
/// such as inlinable constants, are left alone.
pub fn replace_suffix(bytes: &[u8], from: &str, to: &str) -> Result<Vec<u8>> {
    let frame = frame(bytes)?;
    let heap = Heap::parse(frame)?;
    let [_values, _pure, package, _case] = heap.root().fields()?;
    let [_name, outputs] = package.fields()?;
    let mut suffixes = Vec::new();
    for output in outputs.list()? {
        let [_module_system, _folder, suffix] = output.fields()?;
        suffixes.push(suffix.string_range()?.start);
    }
    rewrite(frame, |offset, text| {
        let stem = text.strip_suffix(from.as_bytes()).filter(|_| suffixes.contains(&offset))?;
        Some([stem, to.as_bytes()].concat())
    })
}

/// A copy in which each string that `replace` gives another for is replaced.
pub fn replace_strings(
    bytes: &[u8],
    mut replace: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    rewrite(frame(bytes)?, |_, text| replace(text))
}

/// The digest is computed again, because the compiler leaves a `.cmj` alone when the digest that
/// it starts with is the one it was about to write.
fn rewrite(
    frame: Frame<'_>,
    replace: impl FnMut(usize, &[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    let mut out = vec![0; DIGEST_LENGTH];
    frame.rewrite(&mut out, replace)?;
    let (digest, value) = out.split_at_mut(DIGEST_LENGTH);
    digest.copy_from_slice(&md5::compute(value).0);
    Ok(out)
}

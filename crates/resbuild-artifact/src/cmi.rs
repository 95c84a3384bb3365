//! `.cmi`: a module's name and signature, the digests of the interfaces it loaded, and flags.

use crate::marshal::{self, Frame, Writer};
use crate::{Error, Result};

pub(crate) const MAGIC: &[u8] = b"Caml1999I022";
const VALUE_COUNT: usize = 3;

/// Stands for the digest of every detached interface.
const DETACHED_DIGEST: &[u8; 16] = b"resbuild.detach.";

pub(crate) struct Parts<'a> {
    /// The pair of the module's name and its signature.
    pub signature: Frame<'a>,
    /// The file up to its digests.
    before_digests: &'a [u8],
    /// The file from its flags on.
    pub flags: &'a [u8],
    /// The typed tree, in a `.cmt` or `.cmti`.
    pub rest: &'a [u8],
}

pub(crate) fn split(bytes: &[u8]) -> Result<Parts<'_>> {
    let values = bytes.strip_prefix(MAGIC).ok_or(Error::WrongKind(".cmi"))?;
    let (signature, digests) = Frame::split(values)?;
    let (_, flags) = Frame::split(digests)?;
    let (_, rest) = Frame::split(flags)?;
    Ok(Parts { signature, before_digests: &bytes[..bytes.len() - digests.len()], flags, rest })
}

/// A copy whose list of digests is one constant entry, for the module itself.
///
/// The compiler refuses to mix interfaces whose recorded digests disagree. It accepts detached
/// ones, so the builder decides what is stale. A module compiled against them also records as
/// [loaded](crate::cmt::loaded_interfaces) only the interfaces that it really read.
pub fn detach(bytes: &[u8]) -> Result<Vec<u8>> {
    let parts = split(bytes)?;
    let name = parts.signature.first_string()?;
    let mut digests = Writer::default();
    digests.block(0, 2).block(0, 2).string(name).block(0, 1).string(DETACHED_DIGEST).int(0);
    Ok([parts.before_digests, &digests.finish(), parts.flags].concat())
}

/// A copy in which each string that `replace` gives another for is replaced. The digests are
/// kept: the compiler compares them with each other, never with the content.
pub fn replace_strings(
    bytes: &[u8],
    mut replace: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(bytes.len());
    rewrite(bytes, &mut out, &mut replace)?;
    Ok(out)
}

/// Appends the rewritten interface to `out`, and returns what follows it.
pub(crate) fn rewrite<'a>(
    bytes: &'a [u8],
    out: &mut Vec<u8>,
    replace: &mut impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Result<&'a [u8]> {
    let values = bytes.strip_prefix(MAGIC).ok_or(Error::WrongKind(".cmi"))?;
    out.extend_from_slice(MAGIC);
    marshal::replace_strings(values, VALUE_COUNT, out, replace)
}

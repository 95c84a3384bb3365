//! `.ast` and `.iast`: the modules a file mentions, its path, and its parse tree after any ppx.

use crate::marshal::{self, Frame, Heap};
use crate::{Error, Result};

struct Parts<'a> {
    /// One name a line.
    modules: &'a [u8],
    source_path: &'a [u8],
    tree: &'a [u8],
}

fn split(bytes: &[u8]) -> Result<Parts<'_>> {
    let (length, rest) = bytes.split_first_chunk().ok_or(Error::Truncated)?;
    let length = u32::from_be_bytes(*length) as usize;
    let (modules, rest) = rest.split_at_checked(length).ok_or(Error::Truncated)?;
    if modules.first() != Some(&b'\n') {
        return Err(Error::WrongKind(".ast"));
    }
    let path_end = rest.iter().position(|&byte| byte == b'\n').ok_or(Error::Truncated)?;
    let (source_path, tree) = (&rest[..path_end], &rest[path_end + 1..]);
    Frame::split(tree)?;
    Ok(Parts { modules, source_path, tree })
}

/// The first component of every module path in the file that the file does not itself define.
pub fn mentioned_modules(bytes: &[u8]) -> Result<Vec<&str>> {
    let names = str::from_utf8(split(bytes)?.modules);
    let names = names.map_err(|_| Error::Damaged("a module name is not UTF-8"))?;
    Ok(names.split('\n').filter(|name| !name.is_empty()).collect())
}

/// Every distinct string of the parse tree, sorted: names, literals, doc comments and the path.
pub fn strings(bytes: &[u8]) -> Result<Vec<&str>> {
    Ok(Heap::parse(Frame::split(split(bytes)?.tree)?.0)?.distinct_texts())
}

/// A copy in which each string that `replace` gives another for is replaced, the header's source
/// path included.
pub fn replace_strings(
    bytes: &[u8],
    mut replace: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    let parts = split(bytes)?;
    let mut out = Vec::with_capacity(bytes.len());
    out.extend((parts.modules.len() as u32).to_be_bytes());
    out.extend_from_slice(parts.modules);
    out.extend_from_slice(replace(parts.source_path).as_deref().unwrap_or(parts.source_path));
    out.push(b'\n');
    marshal::replace_strings(parts.tree, 1, &mut out, &mut replace)?;
    Ok(out)
}

//! `.cmt` and `.cmti`: a typed tree and how it was compiled, after a whole `.cmi` if the file
//! defines the module's interface.

use crate::marshal::{self, Frame, Heap, Tag, Value};
use crate::{Error, Layout, Result, cmi};

const MAGIC: &[u8] = b"Caml1999T022";
const IMPORTS_FIELD: usize = 10;

pub(crate) fn parse(mut bytes: &[u8]) -> Result<Heap<'_>> {
    if bytes.starts_with(cmi::MAGIC) {
        bytes = cmi::split(bytes)?.rest;
    }
    Heap::parse(Frame::split(after_magic(bytes)?)?.0)
}

fn after_magic(bytes: &[u8]) -> Result<&[u8]> {
    bytes.strip_prefix(MAGIC).ok_or(Error::WrongKind(".cmt"))
}

/// The fields of the file's one value that this crate reads.
pub(crate) struct Infos<'h> {
    pub module_name: Value<'h>,
    pub is_interface: bool,
    /// A structure, or a signature for an interface.
    pub tree: Value<'h>,
    pub source_file: Option<Value<'h>>,
}

impl<'h> Infos<'h> {
    pub fn read(infos: Value<'h>, layout: Layout) -> Result<Self> {
        let [module_name, annotations, _, _, _, source_file, ..] =
            layout.fields::<13>(infos, &[13])?;
        let is_interface = match annotations.tag() {
            Tag::Block(1) => false,
            Tag::Block(2) => true,
            Tag::Block(3 | 4) => return Err(Error::Incomplete),
            _ => return Err(Error::Unexpected("a typed tree")),
        };
        let [tree] = annotations.fields()?;
        Ok(Infos { module_name, is_interface, tree, source_file: source_file.option()? })
    }
}

/// The interfaces that the compiler loaded, sorted. An implementation's own is among them.
///
/// An interface that is not [detached](cmi::detach) brings with it all that it loaded in turn.
pub fn loaded_interfaces(bytes: &[u8]) -> Result<Vec<String>> {
    loaded(parse(bytes)?.root())
}

pub(crate) fn loaded(infos: Value<'_>) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for import in infos.field(IMPORTS_FIELD)?.list()? {
        let [name, digest] = import.fields()?;
        if digest.option()?.is_some() {
            names.push(name.text()?.into_owned());
        }
    }
    Ok(names)
}

/// A copy in which each string that `replace` gives another for is replaced.
pub fn replace_strings(
    mut bytes: &[u8],
    mut replace: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(bytes.len());
    if bytes.starts_with(cmi::MAGIC) {
        bytes = cmi::rewrite(bytes, &mut out, &mut replace)?;
    }
    out.extend_from_slice(MAGIC);
    marshal::replace_strings(after_magic(bytes)?, 1, &mut out, &mut replace)?;
    Ok(out)
}

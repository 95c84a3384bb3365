//! What other modules can observe of a module, declaration by declaration.

mod digest;
mod runtime;
mod signature;
mod types;

use serde::{Deserialize, Serialize};

use crate::marshal::{Frame, Heap, Tag, Value};
use crate::{Error, Layout, Reference, Result, cmi, cmj};
use digest::Digester;
use runtime::{Runtime, Slot};

/// Equal for two declarations that no other module can tell apart, whatever their positions, doc
/// comments and neighbours, and wherever the checkout is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fingerprint(pub [u8; 16]);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exports {
    /// In the interface's order, a submodule before its members. Order matters: of two types
    /// with the same constructor or field, the later one wins.
    pub declarations: Vec<Declaration>,
    /// Purity, where the JavaScript is written, and a deprecation of the whole module.
    pub module_wide: Fingerprint,
    /// The files that the declarations' positions are in, sorted. `include`, a functor's
    /// application and a spread bring in those of other files.
    pub source_files: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declaration {
    /// `Inner.make`. Declarations of different kinds can share a path.
    pub path: String,
    pub kind: DeclarationKind,
    /// Its own name first, then those of its constructors and fields.
    pub names: Vec<String>,
    /// Every component of every path in it, sorted. The fingerprint covers which declaration a
    /// path names, but not what that declaration says.
    pub refers_to: Vec<String>,
    /// The components of the paths that module aliases in it point to, sorted.
    pub alias_targets: Vec<String>,
    /// Every path in it, sorted.
    pub references: Vec<Reference>,
    /// It is `module Name = Other`.
    pub is_alias: bool,
    pub fingerprint: Fingerprint,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum DeclarationKind {
    /// A `let` or an `external`.
    Value,
    Type,
    /// An exception, or a case of an extensible type.
    Extension,
    /// A module whose members are declarations of their own. Its fingerprint leaves them out.
    Submodule,
    /// A functor, an alias, or a module of a named module type.
    Module,
    ModuleType,
    /// A class type, which only OCaml syntax can declare.
    Class,
}

impl Exports {
    /// With no `.cmj`, the fingerprints cover the interface alone.
    pub fn read(cmi: &[u8], cmj: Option<&[u8]>, layout: Layout) -> Result<Exports> {
        let parts = cmi::split(cmi)?;
        let interface = Heap::parse(parts.signature)?;
        let flags = Heap::parse(Frame::split(parts.flags)?.0)?;
        let compiled = cmj.map(|bytes| Heap::parse(cmj::frame(bytes)?)).transpose()?;
        let runtime = Runtime::read(compiled.as_ref())?;

        let size = interface.size() + flags.size() + compiled.as_ref().map_or(0, Heap::size);
        let mut digester = Digester::new(layout, size);
        let [_name, signature] = interface.root().fields()?;
        let mut declarations = Vec::new();
        flatten(&mut digester, signature, "", &runtime.top_level(signature)?, &mut declarations)?;

        digester.plain(flags.root())?;
        runtime.module_wide.iter().try_for_each(|fact| digester.plain(*fact))?;
        let module_wide = digester.finish().fingerprint;
        Ok(Exports { declarations, module_wide, source_files: digester.source_files() })
    }
}

/// Adds the members of a signature to `found`. `slots` has what the `.cmj` says of each.
fn flatten<'h>(
    digester: &mut Digester<'h>,
    signature: Value<'h>,
    prefix: &str,
    slots: &[Slot<'h>],
    found: &mut Vec<Declaration>,
) -> Result<()> {
    digester.bind_members(signature, prefix.as_bytes())?;
    for (member, slot) in signature.list()?.zip(slots) {
        let Some(name) = member_name(member)? else { continue };
        let path = format!("{prefix}{}", String::from_utf8_lossy(name));
        digester.bytes(path.as_bytes());
        digester.name(name);
        if let Some(members) = literal_signature(member)? {
            let prefix = format!("{path}.");
            digester.module_header(member)?;
            found.push(digester.finish().declaration(path, DeclarationKind::Submodule));
            let slots = slot.members(members)?;
            digester.in_module(|this| flatten(this, members, &prefix, &slots, found))?;
        } else {
            slot.facts().try_for_each(|fact| digester.optional_plain(fact))?;
            let kind = digester.member(member)?;
            let is_alias = module_type(member)?.is_some_and(|ty| ty.tag() == Tag::Block(3));
            found.push(Declaration { is_alias, ..digester.finish().declaration(path, kind) });
        }
    }
    Ok(())
}

/// `None` for the placeholders that remain of classes.
fn member_name(member: Value<'_>) -> Result<Option<&[u8]>> {
    match (member.tag(), member.field(0)?.tag()) {
        (Tag::Block(5 | 6), Tag::Constant(0)) => Ok(None),
        (Tag::Block(0..=6), _) => member.field(0)?.field(1)?.bytes().map(Some),
        _ => Err(Error::Unexpected("a member of a signature")),
    }
}

/// The members of a module whose type is spelled out.
fn literal_signature(member: Value<'_>) -> Result<Option<Value<'_>>> {
    module_type(member)?.filter(|ty| ty.tag() == Tag::Block(1)).map(Value::only).transpose()
}

/// `None` for a member that is no module.
fn module_type(member: Value<'_>) -> Result<Option<Value<'_>>> {
    (member.tag() == Tag::Block(3)).then(|| member.field(1)?.field(0)).transpose()
}

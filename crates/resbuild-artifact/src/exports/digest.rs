//! Writes a declaration in a canonical form, to be hashed.
//!
//! Only what is known to be irrelevant is left out. All else goes through [`Digester::plain`],
//! which writes a value of any shape.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::TypeState;
use super::{Declaration, DeclarationKind, Fingerprint};
use crate::marshal::{Tag, Value, View};
use crate::reference::{Reference, References};
use crate::tree::descend;
use crate::{Error, Layout, Result};

/// A work limit: through shared blocks, a small damaged file can describe a huge value.
const STEPS_PER_WORD: usize = 256;
const MAX_DEPTH: usize = 100_000;
/// A depth limit: each level of modules lengthens every path within it.
const MODULE_DEPTH: usize = MAX_DEPTH / 200;

const DOC_COMMENTS: [&[u8]; 4] = [b"res.doc", b"ns.doc", b"ocaml.doc", b"ocaml.text"];

pub(super) struct Digester<'h> {
    pub layout: Layout,
    pub text: Vec<u8>,
    pub types: TypeState,
    /// What each stamp of the interface stands for: a digest of the way to its declaration.
    pub bound: FxHashMap<i64, Fingerprint>,
    names: Vec<&'h [u8]>,
    refers_to: Vec<&'h [u8]>,
    alias_targets: Vec<&'h [u8]>,
    references: References<'h>,
    files: FxHashSet<&'h [u8]>,
    steps_left: usize,
    depth: usize,
}

pub(super) struct Digest {
    pub fingerprint: Fingerprint,
    names: Vec<String>,
    refers_to: Vec<String>,
    alias_targets: Vec<String>,
    references: Vec<Reference>,
}

impl Digest {
    pub fn declaration(self, path: String, kind: DeclarationKind) -> Declaration {
        let Digest { fingerprint, names, refers_to, alias_targets, references } = self;
        let is_alias = false;
        Declaration {
            path,
            kind,
            names,
            refers_to,
            alias_targets,
            references,
            is_alias,
            fingerprint,
        }
    }
}

pub(super) fn fingerprint(text: &[u8]) -> Fingerprint {
    let hash = blake3::hash(text);
    Fingerprint(std::array::from_fn(|index| hash.as_bytes()[index]))
}

impl<'h> Digester<'h> {
    pub fn new(layout: Layout, words: usize) -> Self {
        Digester {
            layout,
            text: Vec::new(),
            types: TypeState::default(),
            bound: FxHashMap::default(),
            names: Vec::new(),
            refers_to: Vec::new(),
            alias_targets: Vec::new(),
            references: References::default(),
            files: FxHashSet::default(),
            steps_left: words.saturating_mul(STEPS_PER_WORD),
            depth: 0,
        }
    }

    /// Hashes what was written, and starts on the next declaration.
    pub fn finish(&mut self) -> Digest {
        let digest = Digest {
            fingerprint: fingerprint(&self.text),
            names: self.names.drain(..).map(owned).collect(),
            refers_to: sorted(std::mem::take(&mut self.refers_to)),
            alias_targets: sorted(std::mem::take(&mut self.alias_targets)),
            references: self.references.take(),
        };
        self.text.clear();
        self.types = TypeState::default();
        digest
    }

    pub fn source_files(self) -> Vec<String> {
        sorted(self.files.into_iter().filter(|file| *file != b"_none_").collect())
    }

    pub fn step(&mut self) -> Result<()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(ENDLESS)?;
        Ok(())
    }

    pub fn nested<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.deeper(1, write)
    }

    fn deeper<T>(
        &mut self,
        levels: usize,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.step()?;
        self.depth += levels;
        let written = if self.depth > MAX_DEPTH { Err(ENDLESS) } else { descend(|| write(self)) };
        self.depth -= levels;
        written
    }

    pub fn in_module<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.deeper(MODULE_DEPTH, write)
    }

    pub fn number(&mut self, number: usize) {
        self.text.extend((number as u32).to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.text.extend_from_slice(bytes);
    }

    /// Notes a name by which code can reach the declaration.
    pub fn name(&mut self, name: &'h [u8]) {
        self.names.push(name);
    }

    /// Writes the inside of a module, whose names are reached only through the module's own.
    pub fn without_names(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let count = self.names.len();
        write(self)?;
        self.names.truncate(count);
        Ok(())
    }

    /// Notes the file of a declaration's position.
    pub fn position(&mut self, location: Value<'h>) -> Result<()> {
        self.files.insert(location.field(0)?.field(0)?.bytes()?);
        Ok(())
    }

    /// Writes what a value is, but not its fields.
    pub fn head(&mut self, value: Value<'_>) {
        match value.view() {
            View::Int(number) => {
                self.text.push(0);
                self.text.extend(number.to_le_bytes());
            }
            View::Block { tag, size } => {
                self.text.extend([1, tag]);
                self.number(size);
            }
            View::String(bytes) => {
                self.text.push(2);
                self.bytes(bytes);
            }
            View::Opaque(bytes) => {
                self.text.push(3);
                self.bytes(bytes);
            }
        }
    }

    /// Writes any value whole, less the positions in it.
    pub fn plain(&mut self, value: Value<'_>) -> Result<()> {
        if is_location(value) {
            self.text.push(4);
            return Ok(());
        }
        self.head(value);
        match value.block_id() {
            Some(_) => self.nested(|this| value.children().try_for_each(|field| this.plain(field))),
            None => self.step(),
        }
    }

    pub fn optional_plain(&mut self, value: Option<Value<'_>>) -> Result<()> {
        self.text.push(value.is_some().into());
        value.map_or(Ok(()), |value| self.plain(value))
    }

    pub fn list(
        &mut self,
        list: Value<'h>,
        mut write: impl FnMut(&mut Self, Value<'h>) -> Result<()>,
    ) -> Result<()> {
        let mut elements = list.list()?;
        self.number(elements.len());
        elements.try_for_each(|element| self.step().and_then(|()| write(self, element)))
    }

    pub fn option(
        &mut self,
        option: Value<'h>,
        write: impl FnOnce(&mut Self, Value<'h>) -> Result<()>,
    ) -> Result<()> {
        self.head(option);
        option.option()?.map_or(Ok(()), |value| write(self, value))
    }

    pub fn attributes(&mut self, attributes: Value<'h>) -> Result<()> {
        for attribute in attributes.list()? {
            self.step()?;
            if !DOC_COMMENTS.contains(&attribute.field(0)?.field(0)?.bytes()?) {
                self.plain(attribute)?;
            }
        }
        self.text.push(5);
        Ok(())
    }

    pub fn alias_target(&mut self, path: Value<'h>) -> Result<()> {
        let before = self.refers_to.len();
        self.references.add(path, true);
        self.path_components(path)?;
        self.alias_targets.extend_from_slice(&self.refers_to[before..]);
        Ok(())
    }

    pub fn path(&mut self, path: Value<'h>) -> Result<()> {
        self.references.add(path, false);
        self.path_components(path)
    }

    fn path_components(&mut self, path: Value<'h>) -> Result<()> {
        self.head(path);
        match path.tag() {
            Tag::Block(0) => self.ident_use(path.only()?),
            Tag::Block(1) => {
                let [parent, name, _position] = path.fields()?;
                self.refers_to.push(name.bytes()?);
                self.head(name);
                self.nested(|this| this.path_components(parent))
            }
            Tag::Block(2) => {
                self.nested(|this| path.children().try_for_each(|part| this.path_components(part)))
            }
            _ => Err(Error::Unexpected("a path")),
        }
    }

    /// The stamps of files' modules and of predefined types are constant, so only those that the
    /// interface binds need replacing.
    fn ident_use(&mut self, ident: Value<'h>) -> Result<()> {
        let [stamp, name, _flags] = ident.fields()?;
        self.refers_to.push(name.bytes()?);
        self.head(name);
        match self.bound.get(&stamp.int()?).copied() {
            Some(place) => self.text.extend([6].iter().chain(&place.0)),
            None => self.head(stamp),
        }
        Ok(())
    }
}

const ENDLESS: Error = Error::Damaged("a declaration does not end");

/// Two positions and a flag. Nothing else in an artifact has this shape.
fn is_location(value: Value<'_>) -> bool {
    let is_position = |position: Value<'_>| {
        position.fields::<4>().is_ok_and(|[file, numbers @ ..]| {
            file.bytes().is_ok() && numbers.iter().all(|number| number.int().is_ok())
        })
    };
    value.tag() == Tag::Block(0)
        && value.fields().is_ok_and(|[start, end, ghost]| {
            is_position(start) && is_position(end) && ghost.bool().is_ok()
        })
}

fn owned(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into_owned()
}

fn sorted(mut names: Vec<&[u8]>) -> Vec<String> {
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(owned).collect()
}

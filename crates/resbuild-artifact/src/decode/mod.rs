//! Turns the marshalled typed tree of either layout into [`tree`](crate::tree) nodes.
//!
//! Tags are matched by their numbers on compiler 11; [`Layout`] maps those of 12 onto them.

mod attribute;
mod declaration;
mod description;
mod expr;
mod function;
mod item;
mod module;
mod name;
mod pattern;
mod types;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use crate::cmt::{self, Infos};
use crate::marshal::{Heap, Value};
use crate::tree::*;
use crate::{Error, Layout, Result};

/// Sharing lets a small damaged file describe a huge tree. Real files take less than one step a
/// word.
const STEPS_PER_WORD: usize = 16;

pub(crate) fn typed_tree<'a>(
    heap: &Heap<'a>,
    layout: Layout,
    arena: &'a Bump,
) -> Result<TypedTree<'a>> {
    let infos = Infos::read(heap.root(), layout)?;
    let mut decoder = Decoder::new(heap.data(), heap, layout, arena);
    let source = decoder.optional(infos.source_file, Decoder::text)?;
    decoder.files.push(source.unwrap_or_default());
    let root = match infos.is_interface {
        true => Root::Interface(decoder.interface(infos.tree)?),
        false => Root::Implementation(decoder.structure(infos.tree)?),
    };
    Ok(TypedTree {
        module_name: decoder.text(infos.module_name)?,
        root,
        loaded: cmt::loaded(heap.root())?,
        types: decoder.finish_types()?,
        files: decoder.files,
    })
}

/// What shared blocks were decoded to, by block.
type Memo<T> = FxHashMap<usize, T>;

struct Decoder<'a, 'h> {
    data: &'a [u8],
    layout: Layout,
    arena: &'a Bump,
    steps_left: usize,
    /// The blocks being decoded, to notice a cycle where there can be none.
    entered: Vec<bool>,
    files: Vec<&'a str>,
    latest_file: Option<(Value<'h>, FileId)>,
    /// The description of each type handed out, decoded last.
    types: Vec<Value<'h>>,
    type_ids: Memo<TypeId>,
    paths: Memo<&'a Path<'a>>,
    long_names: Memo<&'a [&'a str]>,
    attributes: Memo<Attributes<'a>>,
    values: Memo<&'a ValueDescription<'a>>,
    constructors: Memo<&'a ConstructorDescription<'a>>,
    fields: Memo<&'a FieldDescription<'a>>,
    definitions: Memo<&'a TypeDefinition<'a>>,
    signatures: Memo<Signature<'a>>,
}

impl<'a, 'h> Decoder<'a, 'h> {
    fn new(data: &'a [u8], heap: &'h Heap<'h>, layout: Layout, arena: &'a Bump) -> Self {
        Decoder {
            data,
            layout,
            arena,
            steps_left: heap.size().saturating_mul(STEPS_PER_WORD),
            entered: vec![false; heap.size()],
            files: Vec::new(),
            latest_file: None,
            types: Vec::new(),
            type_ids: Memo::default(),
            paths: Memo::default(),
            long_names: Memo::default(),
            attributes: Memo::default(),
            values: Memo::default(),
            constructors: Memo::default(),
            fields: Memo::default(),
            definitions: Memo::default(),
            signatures: Memo::default(),
        }
    }

    fn alloc<T>(&self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    fn spend(&mut self, steps: usize) -> Result<()> {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.ok_or(Error::Damaged("its tree does not end"))?;
        Ok(())
    }

    /// Decodes a node that may hold others of its kind, to any depth.
    fn nested<T>(
        &mut self,
        node: Value<'h>,
        decode: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(id) = node.block_id() else { return decode(self) };
        self.spend(1)?;
        if std::mem::replace(&mut self.entered[id], true) {
            return Err(Error::Damaged("a node contains itself"));
        }
        let decoded = descend(|| decode(self));
        self.entered[id] = false;
        decoded
    }

    /// Decodes a node once, however often it is referred to.
    fn shared<T: Copy>(
        &mut self,
        node: Value<'h>,
        memo: fn(&mut Self) -> &mut Memo<T>,
        decode: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(id) = node.block_id() else { return decode(self) };
        if let Some(known) = memo(self).get(&id) {
            return Ok(*known);
        }
        let decoded = self.nested(node, decode)?;
        memo(self).insert(id, decoded);
        Ok(decoded)
    }

    fn list<T>(
        &mut self,
        list: Value<'h>,
        decode: impl FnMut(&mut Self, Value<'h>) -> Result<T>,
    ) -> Result<&'a [T]> {
        self.each(list.list()?, decode)
    }

    fn each<T>(
        &mut self,
        elements: impl ExactSizeIterator<Item = Value<'h>>,
        mut decode: impl FnMut(&mut Self, Value<'h>) -> Result<T>,
    ) -> Result<&'a [T]> {
        if elements.len() == 0 {
            return Ok(&[]);
        }
        self.spend(elements.len())?;
        let arena = self.arena;
        Ok(arena.alloc_slice_try_fill_iter(elements.map(|element| decode(self, element)))?)
    }

    /// The elements of a list that is not kept as it is.
    fn elements(&mut self, list: Value<'h>) -> Result<impl Iterator<Item = Value<'h>> + use<'h>> {
        let elements = list.list()?;
        self.spend(elements.len())?;
        Ok(elements)
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    fn optional<T>(
        &mut self,
        value: Option<Value<'h>>,
        decode: impl FnOnce(&mut Self, Value<'h>) -> Result<T>,
    ) -> Result<Option<T>> {
        value.map(|value| decode(self, value)).transpose()
    }
}

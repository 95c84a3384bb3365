//! The canonical form of a type.
//!
//! Which nodes of a type are shared depends on how it was inferred, so it must not show: each node
//! is replaced by a digest of its content. Variables are numbered as they are met.

use rustc_hash::FxHashMap;

use super::Fingerprint;
use super::digest::{Digester, fingerprint};
use crate::Result;
use crate::marshal::{Tag, Value};

#[derive(Default)]
pub(super) struct TypeState {
    nodes: FxHashMap<usize, Node>,
    /// Variables, and nodes that contain themselves.
    numbered: usize,
}

#[derive(Clone, Copy)]
enum Node {
    /// Being written, with a number if it has been met inside itself.
    Open(Option<usize>),
    Done(Fingerprint),
}

impl TypeState {
    fn next_number(&mut self) -> usize {
        self.numbered += 1;
        self.numbered
    }
}

impl<'h> Digester<'h> {
    pub fn ty(&mut self, ty: Value<'h>) -> Result<()> {
        let [kind, _level, _id] = ty.fields()?;
        if kind.tag() == Tag::Block(6) {
            return self.nested(|this| this.ty(kind.only()?));
        }
        let block = ty.block_id().unwrap_or_default();
        let digest = match self.types.nodes.get(&block).copied() {
            Some(Node::Done(digest)) => digest,
            Some(Node::Open(number)) => {
                let number = number.unwrap_or_else(|| self.types.next_number());
                self.types.nodes.insert(block, Node::Open(Some(number)));
                fingerprint(&number.to_le_bytes())
            }
            None => self.nested(|this| this.new_type(block, kind))?,
        };
        self.text.extend(digest.0);
        Ok(())
    }

    fn new_type(&mut self, block: usize, kind: Value<'h>) -> Result<Fingerprint> {
        let start = self.text.len();
        self.types.nodes.insert(block, Node::Open(None));
        self.head(kind);
        self.type_content(kind)?;
        if let Some(&Node::Open(Some(number))) = self.types.nodes.get(&block) {
            self.number(number);
        }
        let digest = fingerprint(&self.text[start..]);
        self.text.truncate(start);
        self.types.nodes.insert(block, Node::Done(digest));
        Ok(digest)
    }

    pub fn type_list(&mut self, types: Value<'h>) -> Result<()> {
        self.list(types, Self::ty)
    }

    fn type_content(&mut self, kind: Value<'h>) -> Result<()> {
        match kind.tag() {
            Tag::Block(0 | 9) => {
                let number = self.types.next_number();
                self.number(number);
                self.plain(kind)
            }
            Tag::Block(1) => self.arrow(kind),
            Tag::Block(2) => self.type_list(kind.only()?),
            Tag::Block(3) => {
                let [path, arguments, _expansions] = kind.fields()?;
                self.path(path)?;
                self.type_list(arguments)
            }
            Tag::Block(4) => {
                let [fields, name] = kind.fields()?;
                self.ty(fields)?;
                self.option(name.only()?, Self::abbreviation)
            }
            Tag::Block(5) => {
                let [name, presence, ty, rest] = kind.fields()?;
                self.head(name);
                self.plain(presence)?;
                self.ty(ty)?;
                self.ty(rest)
            }
            Tag::Block(8) => self.row(kind.only()?),
            Tag::Block(10) => {
                let [body, variables] = kind.fields()?;
                self.ty(body)?;
                self.type_list(variables)
            }
            Tag::Block(11) => {
                let [path, names, arguments] = kind.fields()?;
                self.path(path)?;
                self.plain(names)?;
                self.type_list(arguments)
            }
            _ => self.plain(kind),
        }
    }

    fn arrow(&mut self, arrow: Value<'h>) -> Result<()> {
        let [first, second, third, fourth] = arrow.fields()?;
        let ([label, parameter], result, commutable) = if self.layout.has_argument_records() {
            self.plain(fourth)?;
            (first.fields()?, second, third)
        } else {
            ([first, second], third, fourth)
        };
        self.plain(label)?;
        self.plain(commutable)?;
        self.ty(parameter)?;
        self.ty(result)
    }

    /// The name that an object or a polymorphic variant is printed by.
    fn abbreviation(&mut self, name: Value<'h>) -> Result<()> {
        let [path, arguments] = name.fields()?;
        self.path(path)?;
        self.type_list(arguments)
    }

    fn row(&mut self, row: Value<'h>) -> Result<()> {
        let unused = self.layout.unused_row_fields();
        let [tags, more, closed, fixed, name] = crate::layout::fields_without(row, unused)?;
        self.list(tags, |this, tag| {
            let [name, presence] = tag.fields()?;
            this.head(name);
            this.tag_presence(presence)
        })?;
        self.ty(more)?;
        self.head(closed);
        self.head(fixed);
        self.option(name, Self::abbreviation)
    }

    fn tag_presence(&mut self, presence: Value<'h>) -> Result<()> {
        self.head(presence);
        match presence.tag() {
            Tag::Block(0) => self.option(presence.only()?, Self::ty),
            Tag::Block(1) => {
                let [constant, types, matched, link] = presence.fields()?;
                self.head(constant);
                self.type_list(types)?;
                self.head(matched);
                self.nested(|this| this.option(link.only()?, Self::tag_presence))
            }
            _ => self.plain(presence),
        }
    }
}

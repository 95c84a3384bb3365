//! Attributes. Their payloads are parse trees, of which only the simplest forms are read.

use super::Decoder;
use crate::Result;
use crate::layout::removed;
use crate::marshal::{Tag, Value};
use crate::tree::*;

impl<'a, 'h> Decoder<'a, 'h> {
    #[inline]
    pub(super) fn attributes(&mut self, list: Value<'h>) -> Result<Attributes<'a>> {
        if list.tag() == Tag::Constant(0) {
            return Ok(&[]);
        }
        self.shared(list, |this| &mut this.attributes, |this| this.list(list, Self::attribute))
    }

    /// Both lists, as one.
    pub(super) fn join<T: Copy>(&self, first: &'a [T], second: &'a [T]) -> &'a [T] {
        match (first, second) {
            ([], only) | (only, []) => only,
            _ => self.slice(&[first, second].concat()),
        }
    }

    pub(super) fn attribute(&mut self, attribute: Value<'h>) -> Result<Attribute<'a>> {
        let [name, payload] = attribute.fields()?;
        let [name, location] = name.fields()?;
        let (payload, payload_span) = self.payload(payload)?;
        Ok(Attribute { name: self.text(name)?, span: self.span(location)?, payload, payload_span })
    }

    fn payload(&mut self, payload: Value<'h>) -> Result<(Payload<'a>, Option<Span>)> {
        if payload.tag() != Tag::Block(0) {
            return Ok((Payload::Other, None));
        }
        let Some(item) = self.elements(payload.only()?)?.next() else {
            return Ok((Payload::Empty, None));
        };
        let [kind, location] = item.fields()?;
        let payload = match kind.tag() {
            Tag::Block(0) => self.literal(kind.field(0)?)?,
            _ => Payload::Other,
        };
        Ok((payload, Some(self.span(location)?)))
    }

    fn literal(&mut self, expr: Value<'h>) -> Result<Payload<'a>> {
        let [kind, _location, _attributes] = expr.fields()?;
        self.nested(expr, |this| match this.layout.tag(kind, removed::PARSED_EXPRESSIONS) {
            Tag::Block(0) => Ok(Payload::Ident(this.spelling(kind.only()?)?.parts)),
            Tag::Block(1) => this.literal_constant(kind.only()?),
            Tag::Block(8 | 14) => Ok(Payload::Sequence(this.list(kind.only()?, Self::literal)?)),
            Tag::Block(9) => this.literal_constructor(kind),
            _ => Ok(Payload::Other),
        })
    }

    fn literal_constant(&mut self, constant: Value<'h>) -> Result<Payload<'a>> {
        Ok(match constant.tag() {
            Tag::Block(0 | 3) => Payload::Number(self.text(constant.field(0)?)?),
            Tag::Block(2) => Payload::String(self.text(constant.field(0)?)?),
            _ => Payload::Other,
        })
    }

    fn literal_constructor(&mut self, construct: Value<'h>) -> Result<Payload<'a>> {
        let [name, argument] = construct.fields()?;
        Ok(match (self.spelling(name)?.parts, argument.option()?) {
            (["[]"], None) => Payload::Sequence(&[]),
            (["::"], Some(cell)) => match self.literal(cell)? {
                Payload::Sequence([head, Payload::Sequence(tail)]) => {
                    self.spend(tail.len() / 64)?;
                    Payload::Sequence(self.join(std::slice::from_ref(head), tail))
                }
                _ => Payload::Other,
            },
            (parts, _) => Payload::Constructor(parts),
        })
    }
}

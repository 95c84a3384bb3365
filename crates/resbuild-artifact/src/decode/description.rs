//! What the type checker knows of a value, constructor or field. Every use shares one.

use super::Decoder;
use crate::layout::fields_without;
use crate::marshal::{Frame, Heap, Tag, Value};
use crate::tree::*;
use crate::{Error, Layout, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn value(&mut self, value: Value<'h>) -> Result<&'a ValueDescription<'a>> {
        self.shared(value, |it| &mut it.values, |it| it.new_value(value))
    }

    fn new_value(&mut self, value: Value<'h>) -> Result<&'a ValueDescription<'a>> {
        let [ty, kind, location, attributes] = value.fields()?;
        let description = ValueDescription {
            ty: self.ty(ty)?,
            external: self.optional(kind.option()?, Self::external)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(description))
    }

    fn external(&mut self, primitive: Value<'h>) -> Result<External<'a>> {
        Ok(External {
            name: self.text(primitive.field(0)?)?,
            arity: primitive.field(1)?.int()? as u32,
            kind: external_kind(primitive.field(3)?.bytes()?)?,
        })
    }

    pub(super) fn constructor(
        &mut self,
        case: Value<'h>,
    ) -> Result<&'a ConstructorDescription<'a>> {
        self.shared(case, |it| &mut it.constructors, |it| it.new_constructor(case))
    }

    fn new_constructor(&mut self, case: Value<'h>) -> Result<&'a ConstructorDescription<'a>> {
        let counts: &[usize] = match self.layout {
            Layout::V11 => &[6, 7, 8],
            Layout::V12 => &[6, 7],
        };
        let [name, result, _, arguments, _, tag, generalized, _, location, attributes, inlined] =
            fields_without(case, counts)?;
        let description = ConstructorDescription {
            name: self.text(name)?,
            owner: self.type_path(result)?,
            result: self.ty(result)?,
            is_generalized: generalized.bool()?,
            is_only_case: case.field(6)?.int()?.wrapping_add(case.field(7)?.int()?) == 1,
            extension: match tag.tag() {
                Tag::Block(2) => Some(self.path(tag.field(0)?)?),
                _ => None,
            },
            arguments: self.list(arguments, Self::ty)?,
            has_inline_record: inlined.option()?.is_some(),
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(description))
    }

    pub(super) fn field(&mut self, field: Value<'h>) -> Result<&'a FieldDescription<'a>> {
        self.shared(field, |it| &mut it.fields, |it| it.new_field(field))
    }

    fn new_field(&mut self, field: Value<'h>) -> Result<&'a FieldDescription<'a>> {
        let [name, record, ty, mutable, _, _, representation, _, location, attributes] =
            self.layout.fields(field, &[4])?;
        let description = FieldDescription {
            name: self.text(name)?,
            owner: self.type_path(record)?,
            record: self.ty(record)?,
            ty: self.ty(ty)?,
            is_mutable: mutable.bool()?,
            in_inline_record: match representation.tag() {
                // Unboxed, with a flag for being inline.
                Tag::Block(0) => representation.only()?.bool()?,
                // Under a variant's case, or under an exception.
                Tag::Block(1) | Tag::Constant(2) => true,
                _ => false,
            },
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(description))
    }
}

/// How to call JavaScript is a marshalled value of its own, kept in a string.
fn external_kind(binding: &[u8]) -> Result<ExternalKind> {
    let Ok((frame, _)) = Frame::split(binding) else { return Ok(ExternalKind::Primitive) };
    match Heap::parse(frame)?.root().tag() {
        Tag::Constant(0) => Ok(ExternalKind::Primitive),
        Tag::Block(0) => Ok(ExternalKind::JavaScript),
        Tag::Block(1) => Ok(ExternalKind::ObjectLiteral),
        Tag::Block(2) => Ok(ExternalKind::Constant),
        _ => Err(Error::Unexpected("an external's binding")),
    }
}

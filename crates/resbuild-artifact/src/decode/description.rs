//! What the type checker knows of a value, constructor or field. Every use shares one.

use super::Decoder;
use crate::layout::fields_without;
use crate::marshal::{Frame, Heap, Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

// Some of the ways in which an external reaches JavaScript.
const VARIABLE: Tag = Tag::Block(0);
const WHOLE_MODULE: Tag = Tag::Block(1);
const CALL: Tag = Tag::Block(4);
const NEW: Tag = Tag::Block(6);
const GET: Tag = Tag::Block(8);
const GET_INDEX: Tag = Tag::Block(9);

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn value(&mut self, value: Value<'h>) -> Result<&'a ValueDescription<'a>> {
        self.shared(value, |this| &mut this.values, |this| this.new_value(value))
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

    /// How to call JavaScript is a marshalled value of its own, kept in a string.
    fn external(&mut self, primitive: Value<'h>) -> Result<External<'a>> {
        let mut external = External {
            name: self.text(primitive.field(0)?)?,
            arity: primitive.field(1)?.int()? as u32,
            kind: ExternalKind::Primitive,
            only_reads: false,
            global: None,
        };
        let Ok((frame, _)) = Frame::split(primitive.field(3)?.bytes()?) else {
            return Ok(external);
        };
        let heap = Heap::parse(frame)?;
        external.kind = match heap.root().tag() {
            Tag::Constant(0) => ExternalKind::Primitive,
            Tag::Block(0) => ExternalKind::JavaScript,
            Tag::Block(1) => ExternalKind::ObjectLiteral,
            Tag::Block(2) => ExternalKind::Constant,
            _ => return Err(Error::Unexpected("an external's binding")),
        };
        if external.kind == ExternalKind::JavaScript {
            let access = heap.root().field(2)?;
            external.only_reads = matches!(access.tag(), VARIABLE | WHOLE_MODULE | GET | GET_INDEX);
            external.global = global_of(access)?.map(|name| &*self.arena.alloc_str(&name));
        }
        Ok(external)
    }

    pub(super) fn constructor(
        &mut self,
        case: Value<'h>,
    ) -> Result<&'a ConstructorDescription<'a>> {
        self.shared(case, |this| &mut this.constructors, |this| this.new_constructor(case))
    }

    fn new_constructor(&mut self, case: Value<'h>) -> Result<&'a ConstructorDescription<'a>> {
        let [name, result, _, arguments, _, tag, generalized, _, location, attributes, inlined] =
            fields_without(case, self.layout.case_count_fields())?;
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
        self.shared(field, |this| &mut this.fields, |this| this.new_field(field))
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

fn global_of(access: Value<'_>) -> Result<Option<String>> {
    let scopes = match access.tag() {
        VARIABLE => access.field(2)?,
        CALL | NEW => access.field(3)?,
        _ => return Ok(None),
    };
    if access.field(1)?.option()?.is_some() {
        return Ok(None);
    }
    let name = scopes.list()?.next().unwrap_or(access.field(0)?).text()?;
    Ok(name.split('.').next().map(str::to_owned))
}

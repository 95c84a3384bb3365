//! Patterns and constants.

use super::Decoder;
use crate::marshal::{Tag, Value, View};
use crate::tree::*;
use crate::{Error, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn pattern(&mut self, pattern: Value<'h>) -> Result<Pattern<'a>> {
        let [kind, location, extras, ty, _env, attributes] = pattern.fields()?;
        let mut decoded = Pattern {
            kind: self.nested(pattern, |this| this.pattern_kind(kind))?,
            ty: self.ty(ty)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
            extras: self.list(extras, Self::pattern_extra)?,
        };
        for extra in extras.list()? {
            let more = self.attributes(extra.field(2)?)?;
            decoded.attributes = self.join(decoded.attributes, more);
        }
        // The type checker turns `x: t` into `(_: t) as x`.
        if let PatternKind::Alias(inner @ Pattern { kind: PatternKind::Any, .. }, binder) =
            decoded.kind
        {
            decoded.kind = PatternKind::Var(binder);
            decoded.extras = self.join(decoded.extras, inner.extras);
            decoded.attributes = self.join(decoded.attributes, inner.attributes);
        }
        Ok(decoded)
    }

    fn boxed_pattern(&mut self, pattern: Value<'h>) -> Result<&'a Pattern<'a>> {
        self.pattern(pattern).map(|pattern| self.alloc(pattern))
    }

    fn pattern_kind(&mut self, kind: Value<'h>) -> Result<PatternKind<'a>> {
        Ok(match kind.tag() {
            Tag::Constant(0) => PatternKind::Any,
            Tag::Block(0) => {
                let [ident, name] = kind.fields()?;
                PatternKind::Var(self.binder(ident, name)?)
            }
            Tag::Block(1) => {
                let [inner, ident, name] = kind.fields()?;
                PatternKind::Alias(self.boxed_pattern(inner)?, self.binder(ident, name)?)
            }
            Tag::Block(2) => PatternKind::Constant(self.constant(kind.only()?)?),
            Tag::Block(3) => PatternKind::Tuple(self.list(kind.only()?, Self::pattern)?),
            Tag::Block(4) => {
                let [name, constructor, arguments] = kind.fields()?;
                PatternKind::Construct {
                    constructor: self.constructor(constructor)?,
                    spelling: self.spelling(name)?,
                    arguments: self.list(arguments, Self::pattern)?,
                }
            }
            Tag::Block(5) => {
                let [tag, payload, _row] = kind.fields()?;
                let payload = self.optional(payload.option()?, Self::boxed_pattern)?;
                PatternKind::PolyVariant(self.text(tag)?, payload)
            }
            Tag::Block(6) => PatternKind::Record(self.list(kind.field(0)?, Self::field_pattern)?),
            Tag::Block(7) => PatternKind::Array(self.list(kind.only()?, Self::pattern)?),
            Tag::Block(8) => {
                let [left, right, _row] = kind.fields()?;
                PatternKind::Or(self.boxed_pattern(left)?, self.boxed_pattern(right)?)
            }
            Tag::Block(9) => PatternKind::Lazy(self.boxed_pattern(kind.only()?)?),
            _ => return Err(Error::Unexpected("a pattern")),
        })
    }

    fn field_pattern(&mut self, entry: Value<'h>) -> Result<FieldPattern<'a>> {
        let [name, field, pattern] = self.layout.fields(entry, &[3])?;
        Ok(FieldPattern {
            field: self.field(field)?,
            spelling: self.spelling(name)?,
            pattern: self.pattern(pattern)?,
        })
    }

    fn pattern_extra(&mut self, extra: Value<'h>) -> Result<PatternExtra<'a>> {
        let [kind, _location, _attributes] = extra.fields()?;
        Ok(match kind.tag() {
            Tag::Constant(0) => PatternExtra::Unpack,
            Tag::Block(0) => PatternExtra::Annotation(self.type_syntax(kind.only()?)?),
            Tag::Block(1) => PatternExtra::Spread(self.reference(kind.field(0)?, kind.field(1)?)?),
            Tag::Block(2) => PatternExtra::Open(self.reference(kind.field(0)?, kind.field(1)?)?),
            _ => return Err(Error::Unexpected("an annotation of a pattern")),
        })
    }

    pub(super) fn constant(&mut self, constant: Value<'h>) -> Result<Constant<'a>> {
        let first = constant.field(0)?;
        Ok(match constant.tag() {
            Tag::Block(0) => Constant::Int(first.int()?),
            Tag::Block(1) => Constant::Char(first.int()? as u32),
            Tag::Block(2) => Constant::String(self.text(first)?),
            Tag::Block(3) => Constant::Float(self.text(first)?),
            Tag::Block(4 | 5) => Constant::Int(boxed_integer(first)?),
            Tag::Block(6) => Constant::BigInt {
                negative: !first.bool()?,
                digits: self.text(constant.field(1)?)?,
            },
            _ => return Err(Error::Unexpected("a constant")),
        })
    }
}

fn boxed_integer(value: Value<'_>) -> Result<i64> {
    match value.view() {
        View::Opaque(&[b'_', b'i', 0, a, b, c, d]) => Ok(i32::from_be_bytes([a, b, c, d]).into()),
        View::Opaque([b'_', b'j', 0, bytes @ ..]) => {
            bytes.try_into().map(i64::from_be_bytes).map_err(|_| Error::Truncated)
        }
        _ => Err(Error::Unexpected("a boxed integer")),
    }
}

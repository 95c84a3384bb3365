//! Types, both as the type checker holds them and as they are written.

use super::Decoder;
use crate::layout::{fields_without, removed};
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

const NAMED: Tag = Tag::Block(3);

/// Compiler 11 wraps an uncurried function's type in this, with its arity.
const UNCURRIED: &str = "function$";

type ObjectField<'a> = (&'a str, TypeId);

impl<'a, 'h> Decoder<'a, 'h> {
    /// Numbers a type. Its content waits for `finish_types`, so cycles and depth cost nothing.
    pub(super) fn ty(&mut self, ty: Value<'h>) -> Result<TypeId> {
        let (block, kind) = self.resolve(ty)?;
        Ok(*self.type_ids.entry(block).or_insert_with(|| {
            self.types.push(kind);
            TypeId(self.types.len() as u32 - 1)
        }))
    }

    /// Follows links and wrappers to the block that is the type, and gives its description.
    fn resolve(&mut self, mut ty: Value<'h>) -> Result<(usize, Value<'h>)> {
        loop {
            let [kind, _level, _id] = ty.fields()?;
            ty = match kind.tag() {
                // A link, a substitution, or a quantifier.
                Tag::Block(6 | 7 | 10) => kind.field(0)?,
                NAMED if self.is_uncurried(kind.field(0)?)? => kind.field(1)?.field(0)?,
                _ => return Ok((ty.block_id().unwrap_or_default(), kind)),
            };
            self.spend(1)?;
        }
    }

    fn is_uncurried(&mut self, path: Value<'h>) -> Result<bool> {
        Ok(!self.layout.has_native_arity()
            && matches!(self.path(path)?, Path::Ident(it) if it.is_predefined() && it.name == UNCURRIED))
    }

    /// The path of a type that is known to be a named one.
    pub(super) fn type_path(&mut self, ty: Value<'h>) -> Result<&'a Path<'a>> {
        match self.resolve(ty)?.1 {
            kind if kind.tag() == NAMED => self.path(kind.field(0)?),
            _ => Err(Error::Unexpected("a named type")),
        }
    }

    pub(super) fn finish_types(&mut self) -> Result<Vec<Type<'a>>> {
        let mut decoded = Vec::with_capacity(self.types.len());
        while let Some(&kind) = self.types.get(decoded.len()) {
            decoded.push(self.type_content(kind)?);
        }
        Ok(decoded)
    }

    fn type_content(&mut self, kind: Value<'h>) -> Result<Type<'a>> {
        Ok(match kind.tag() {
            Tag::Block(0 | 9) => Type::Variable,
            Tag::Block(1) => self.arrow(kind)?,
            Tag::Block(2) => Type::Tuple(self.list(kind.only()?, Self::ty)?),
            NAMED => {
                let [path, arguments, _expansions] = kind.fields()?;
                Type::Named { path: self.path(path)?, arguments: self.list(arguments, Self::ty)? }
            }
            Tag::Block(4) => self.object(Vec::new(), kind.field(0)?)?,
            Tag::Block(5) => {
                let (first, rest) = self.object_field(kind)?;
                self.object(vec![first], rest)?
            }
            Tag::Constant(0) => Type::Object { fields: &[], rest: None },
            Tag::Block(8) => self.poly_variant(kind)?,
            Tag::Block(11) => {
                let [path, _names, arguments] = kind.fields()?;
                let arguments = self.list(arguments, Self::ty)?;
                Type::Package { module_type: self.path(path)?, arguments }
            }
            _ => return Err(Error::Unexpected("a type")),
        })
    }

    fn arrow(&mut self, arrow: Value<'h>) -> Result<Type<'a>> {
        let [first, second, third, _] = arrow.fields()?;
        let ([label, parameter], result) = match self.layout.has_argument_records() {
            false => ([first, second], third),
            true => (first.fields()?, second),
        };
        let (parameter, result) = (self.ty(parameter)?, self.ty(result)?);
        Ok(Type::Arrow { label: self.label(label)?, parameter, result })
    }

    /// `row` holds the fields that follow `fields`.
    fn object(&mut self, mut fields: Vec<ObjectField<'a>>, mut row: Value<'h>) -> Result<Type<'a>> {
        let rest = loop {
            self.spend(1)?;
            let (_, kind) = self.resolve(row)?;
            match kind.tag() {
                Tag::Block(5) => {
                    let (field, next) = self.object_field(kind)?;
                    fields.push(field);
                    row = next;
                }
                Tag::Constant(0) => break None,
                _ => break Some(self.ty(row)?),
            }
        };
        Ok(Type::Object { fields: self.slice(&fields), rest })
    }

    fn object_field(&mut self, field: Value<'h>) -> Result<(ObjectField<'a>, Value<'h>)> {
        let [name, _presence, ty, next] = field.fields()?;
        Ok(((self.text(name)?, self.ty(ty)?), next))
    }

    /// A row continues in another when unification added tags to it.
    fn poly_variant(&mut self, mut kind: Value<'h>) -> Result<Type<'a>> {
        let unused = self.layout.unused_row_fields();
        let mut tags = Vec::new();
        loop {
            self.spend(1)?;
            let [listed, more, is_closed, _fixed, _name] = fields_without(kind.only()?, unused)?;
            for tag in self.elements(listed)? {
                let [name, presence] = tag.fields()?;
                if let Some(payload) = self.tag_payload(presence)? {
                    tags.push((self.text(name)?, payload));
                }
            }
            kind = self.resolve(more)?.1;
            if kind.tag() != Tag::Block(8) {
                let rest = if is_closed.bool()? { None } else { Some(self.ty(more)?) };
                return Ok(Type::PolyVariant { tags: self.slice(&tags), rest });
            }
        }
    }

    fn tag_payload(&mut self, mut presence: Value<'h>) -> Result<Option<&'a [TypeId]>> {
        loop {
            self.spend(1)?;
            match presence.tag() {
                Tag::Constant(0) => return Ok(None),
                Tag::Block(0) => return self.each(presence.only()?.children(), Self::ty).map(Some),
                Tag::Block(1) => {
                    let [_constant, types, _matched, link] = presence.fields()?;
                    match link.only()?.option()? {
                        Some(linked) => presence = linked,
                        None => return self.list(types, Self::ty).map(Some),
                    }
                }
                _ => return Err(Error::Unexpected("a tag of a polymorphic variant")),
            }
        }
    }

    pub(super) fn type_syntax(&mut self, syntax: Value<'h>) -> Result<TypeSyntax<'a>> {
        let [kind, ty, _env, location, attributes] = syntax.fields()?;
        self.nested(syntax, |this| {
            let attributes = this.attributes(attributes)?;
            let (reference, children) = this.type_syntax_parts(kind)?;
            if let (Some(_), NAMED, [function, _arity]) = (reference, kind.tag(), children)
                && this.is_uncurried(kind.field(0)?)?
            {
                let attributes = this.join(attributes, function.attributes);
                return Ok(TypeSyntax { attributes, ..*function });
            }
            let reference = reference.map(|reference| this.alloc(reference));
            Ok(TypeSyntax {
                ty: this.ty(ty)?,
                span: this.span(location)?,
                attributes,
                reference,
                children,
            })
        })
    }

    fn type_syntax_parts(
        &mut self,
        kind: Value<'h>,
    ) -> Result<(Option<Reference<'a>>, &'a [TypeSyntax<'a>])> {
        let mut reference = None;
        let children = match self.layout.tag(kind, removed::TYPE_SYNTAX) {
            Tag::Constant(0) | Tag::Block(0) => &[],
            Tag::Block(1) => {
                let operands = match self.layout.has_argument_records() {
                    false => fields_without(kind, &[0])?,
                    true => [kind.field(0)?.field(2)?, kind.field(1)?],
                };
                self.each(operands.into_iter(), Self::type_syntax)?
            }
            Tag::Block(2) => self.list(kind.only()?, Self::type_syntax)?,
            NAMED => {
                let [path, name, arguments] = kind.fields()?;
                reference = Some(self.reference(path, name)?);
                self.list(arguments, Self::type_syntax)?
            }
            Tag::Block(4) => {
                self.list(kind.field(0)?, |this, field| this.type_syntax(field.last()?))?
            }
            Tag::Block(6) => self.each(kind.children().take(1), Self::type_syntax)?,
            Tag::Block(7) => self.row_syntax(kind.field(0)?)?,
            Tag::Block(8) => self.each(kind.children().skip(1), Self::type_syntax)?,
            Tag::Block(9) => {
                let [path, constraints, _module_type, name] = kind.only()?.fields()?;
                reference = Some(self.reference(path, name)?);
                self.list(constraints, |this, pair| this.type_syntax(pair.last()?))?
            }
            _ => return Err(Error::Unexpected("a written type")),
        };
        Ok((reference, children))
    }

    fn row_syntax(&mut self, rows: Value<'h>) -> Result<&'a [TypeSyntax<'a>]> {
        let mut types = Vec::new();
        for row in self.elements(rows)? {
            match row.tag() {
                Tag::Block(0) => types.extend(self.elements(row.field(3)?)?),
                _ => types.push(row.only()?),
            }
        }
        self.each(types.into_iter(), Self::type_syntax)
    }
}

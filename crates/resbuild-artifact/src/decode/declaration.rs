//! Declarations of values, types and exceptions.

use super::Decoder;
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn value_declaration(
        &mut self,
        value: Value<'h>,
    ) -> Result<&'a ValueDeclaration<'a>> {
        let [ident, name, syntax, description, _primitive, location, attributes] =
            value.fields()?;
        let declaration = ValueDeclaration {
            binder: self.binder(ident, name)?,
            description: self.value(description)?,
            syntax: self.type_syntax(syntax)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(declaration))
    }

    pub(super) fn type_declaration(&mut self, ty: Value<'h>) -> Result<TypeDeclaration<'a>> {
        let [ident, name, _, definition, constraints, kind, _, manifest, location, attributes] =
            ty.fields()?;
        let mut written = Vec::from_iter(manifest.option()?);
        for constraint in self.elements(constraints)? {
            written.extend(constraint.children().take(2));
        }
        match kind.tag() {
            Tag::Block(0) => {
                for case in self.elements(kind.only()?)? {
                    let [_ident, _name, arguments, result, _location, _attributes] =
                        case.fields()?;
                    self.written_arguments(arguments, result, &mut written)?;
                }
            }
            Tag::Block(1) => self.written_fields(kind.only()?, &mut written)?,
            _ => {}
        }
        Ok(TypeDeclaration {
            binder: self.binder(ident, name)?,
            definition: self.type_definition(definition)?,
            syntax: self.each(written.into_iter(), Self::type_syntax)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        })
    }

    fn written_arguments(
        &mut self,
        arguments: Value<'h>,
        result: Value<'h>,
        written: &mut Vec<Value<'h>>,
    ) -> Result<()> {
        match arguments.tag() {
            Tag::Block(0) => written.extend(self.elements(arguments.only()?)?),
            _ => self.written_fields(arguments.only()?, written)?,
        }
        written.extend(result.option()?);
        Ok(())
    }

    fn written_fields(&mut self, fields: Value<'h>, written: &mut Vec<Value<'h>>) -> Result<()> {
        for field in self.elements(fields)? {
            let [_ident, _name, _mutable, ty, _, _] = self.layout.fields(field, &[3])?;
            written.push(ty);
        }
        Ok(())
    }

    pub(super) fn type_definition(&mut self, ty: Value<'h>) -> Result<&'a TypeDefinition<'a>> {
        self.shared(ty, |this| &mut this.definitions, |this| this.new_type_definition(ty))
    }

    fn new_type_definition(&mut self, ty: Value<'h>) -> Result<&'a TypeDefinition<'a>> {
        let [parameters, _, kind, public, manifest, _, _, location, attributes, _, unboxed] =
            self.layout.fields(ty, &[11])?;
        let shape = match kind.tag() {
            Tag::Constant(0) => TypeShape::Abstract,
            Tag::Constant(1) => TypeShape::Extensible,
            Tag::Block(0) => TypeShape::Record(self.list(kind.field(0)?, Self::field_definition)?),
            Tag::Block(1) => TypeShape::Variant(self.list(kind.only()?, Self::case_definition)?),
            _ => return Err(Error::Unexpected("a kind of type")),
        };
        let definition = TypeDefinition {
            parameters: self.list(parameters, Self::ty)?,
            shape,
            manifest: self.optional(manifest.option()?, Self::ty)?,
            is_private: !public.bool()?,
            is_unboxed: unboxed.field(0)?.bool()?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(definition))
    }

    fn field_definition(&mut self, field: Value<'h>) -> Result<FieldDefinition<'a>> {
        let [ident, mutable, ty, location, attributes] = self.layout.fields(field, &[2])?;
        let attributes = self.attributes(attributes)?;
        Ok(FieldDefinition {
            ident: self.ident(ident)?,
            ty: self.ty(ty)?,
            is_mutable: mutable.bool()?,
            is_optional: match self.layout.has_declaration_flags() {
                false => attributes
                    .iter()
                    .any(|attr| matches!(attr.name, "res.optional" | "ns.optional")),
                true => field.field(2)?.bool()?,
            },
            span: self.span(location)?,
            attributes,
        })
    }

    fn case_definition(&mut self, case: Value<'h>) -> Result<ConstructorDefinition<'a>> {
        let [ident, arguments, _result, location, attributes] = case.fields()?;
        Ok(ConstructorDefinition {
            ident: self.ident(ident)?,
            arguments: self.constructor_arguments(arguments)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        })
    }

    fn constructor_arguments(&mut self, arguments: Value<'h>) -> Result<ConstructorArguments<'a>> {
        let list = arguments.only()?;
        match arguments.tag() {
            Tag::Block(0) => self.list(list, Self::ty).map(ConstructorArguments::Tuple),
            _ => self.list(list, Self::field_definition).map(ConstructorArguments::Record),
        }
    }

    pub(super) fn extension(&mut self, extension: Value<'h>) -> Result<Extension<'a>> {
        let [ident, name, definition, kind, location, attributes] = extension.fields()?;
        let [first, second] = kind.fields()?;
        let (mut written, mut rebinds) = (Vec::new(), None);
        match kind.tag() {
            Tag::Block(0) => self.written_arguments(first, second, &mut written)?,
            _ => rebinds = Some(self.reference(first, second)?),
        }
        Ok(Extension {
            binder: self.binder(ident, name)?,
            definition: self.extension_definition(definition)?,
            rebinds,
            syntax: self.each(written.into_iter(), Self::type_syntax)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        })
    }

    pub(super) fn extension_definition(
        &mut self,
        extension: Value<'h>,
    ) -> Result<&'a ExtensionDefinition<'a>> {
        let [owner, _parameters, arguments, _result, _private, location, attributes] =
            self.layout.fields(extension, &[7])?;
        let definition = ExtensionDefinition {
            owner: self.path(owner)?,
            arguments: self.constructor_arguments(arguments)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(definition))
    }

    pub(super) fn type_extension(&mut self, extension: Value<'h>) -> Result<&'a TypeExtension<'a>> {
        let [path, name, _parameters, constructors, _private, attributes] = extension.fields()?;
        let extension = TypeExtension {
            extended: self.reference(path, name)?,
            constructors: self.list(constructors, Self::extension)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(extension))
    }
}

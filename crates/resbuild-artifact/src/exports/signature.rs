//! The canonical form of the members of a signature.

use rustc_hash::FxHashMap;

use super::digest::{Digester, fingerprint};
use super::{DeclarationKind, member_name};
use crate::marshal::{Tag, Value};
use crate::{Error, Result};

impl<'h> Digester<'h> {
    /// Gives each member an identity that, unlike its stamp, does not depend on its neighbours:
    /// the place of the signature, and the member's kind and name.
    pub fn bind_members(&mut self, signature: Value<'h>, place: &[u8]) -> Result<()> {
        let mut seen = FxHashMap::default();
        for member in signature.list()? {
            self.step()?;
            // No path in a signature names a value or an exception.
            if let (Tag::Block(kind @ (1 | 3..)), Some(name)) = (member.tag(), member_name(member)?)
            {
                let repeats: &mut u32 = seen.entry((kind, name)).or_default();
                *repeats += 1;
                let identity = [&[kind][..], &repeats.to_le_bytes(), place].concat();
                self.bound.insert(member.field(0)?.field(0)?.int()?, fingerprint(&identity));
            }
        }
        Ok(())
    }

    /// A place for the signature or functor that is about to be written, unlike any other of
    /// this declaration and any path of a submodule.
    fn inner_place(&self) -> Vec<u8> {
        format!("\n{}", self.text.len()).into_bytes()
    }

    /// Writes a module or a module type without its content.
    pub fn module_header(&mut self, member: Value<'h>) -> Result<()> {
        let [_module_type, attributes, location] = member.field(1)?.fields()?;
        self.attributes(attributes)?;
        self.position(location)
    }

    /// Leaves out whether the member is the first of its `type rec` or `module rec` group, which
    /// matters only for printing it.
    pub fn member(&mut self, member: Value<'h>) -> Result<DeclarationKind> {
        self.head(member);
        let declaration = member.field(1)?;
        match member.tag() {
            Tag::Block(0) => self.value(declaration).map(|()| DeclarationKind::Value),
            Tag::Block(1) => self.type_definition(declaration).map(|()| DeclarationKind::Type),
            Tag::Block(2) => self.extension(declaration).map(|()| DeclarationKind::Extension),
            Tag::Block(3) => {
                self.module_type(declaration.field(0)?)?;
                self.module_header(member).map(|()| DeclarationKind::Module)
            }
            Tag::Block(4) => {
                self.option(declaration.field(0)?, Self::module_type)?;
                self.module_header(member).map(|()| DeclarationKind::ModuleType)
            }
            _ => self.class(declaration).map(|()| DeclarationKind::Class),
        }
    }

    /// Writes every block once, ids and stamps included, since class types are cyclic.
    fn class(&mut self, declaration: Value<'h>) -> Result<()> {
        let mut numbers = FxHashMap::default();
        let mut pending = vec![declaration];
        while let Some(value) = pending.pop() {
            self.step()?;
            self.head(value);
            let (Some(block), count) = (value.block_id(), numbers.len()) else { continue };
            let number = *numbers.entry(block).or_insert(count);
            self.number(number);
            if number == count {
                pending.extend(value.children());
            }
        }
        Ok(())
    }

    fn value(&mut self, value: Value<'h>) -> Result<()> {
        let [ty, external, location, attributes] = value.fields()?;
        self.ty(ty)?;
        self.plain(external)?;
        self.position(location)?;
        self.attributes(attributes)
    }

    fn type_definition(&mut self, definition: Value<'h>) -> Result<()> {
        let [
            parameters,
            arity,
            kind,
            private,
            manifest,
            variance,
            scope,
            location,
            attributes,
            immediate,
            unboxed,
        ] = self.layout.fields(definition, &[11])?;
        self.type_list(parameters)?;
        self.type_kind(kind)?;
        self.option(manifest, Self::ty)?;
        for fact in [arity, private, variance, scope, immediate, unboxed] {
            self.plain(fact)?;
        }
        if self.layout.has_declaration_flags() {
            self.list(definition.last()?, |this, nested_record| {
                let [name, fields] = nested_record.fields()?;
                this.head(name);
                this.list(fields, Self::field)
            })?;
        }
        self.position(location)?;
        self.attributes(attributes)
    }

    fn type_kind(&mut self, kind: Value<'h>) -> Result<()> {
        self.head(kind);
        match kind.tag() {
            Tag::Block(0) => {
                let [fields, representation] = kind.fields()?;
                self.list(fields, Self::field)?;
                self.plain(representation)
            }
            Tag::Block(1) => self.list(kind.only()?, Self::constructor),
            _ => self.plain(kind),
        }
    }

    fn binder(&mut self, ident: Value<'h>) -> Result<()> {
        let name = ident.field(1)?.bytes()?;
        self.name(name);
        self.bytes(name);
        Ok(())
    }

    fn field(&mut self, field: Value<'h>) -> Result<()> {
        let [ident, mutable, ty, location, attributes] = self.layout.fields(field, &[2])?;
        self.binder(ident)?;
        self.head(mutable);
        if self.layout.has_declaration_flags() {
            let optional = field.field(2)?;
            self.head(optional);
        }
        self.ty(ty)?;
        self.position(location)?;
        self.attributes(attributes)
    }

    fn constructor(&mut self, constructor: Value<'h>) -> Result<()> {
        let [ident, arguments, result, location, attributes] = constructor.fields()?;
        self.binder(ident)?;
        self.arguments(arguments)?;
        self.option(result, Self::ty)?;
        self.position(location)?;
        self.attributes(attributes)
    }

    fn arguments(&mut self, arguments: Value<'h>) -> Result<()> {
        self.head(arguments);
        match arguments.tag() {
            Tag::Block(0) => self.type_list(arguments.only()?),
            _ => self.list(arguments.only()?, Self::field),
        }
    }

    fn extension(&mut self, extension: Value<'h>) -> Result<()> {
        let [owner, parameters, arguments, result, private, location, attributes] =
            self.layout.fields(extension, &[7])?;
        self.path(owner)?;
        self.type_list(parameters)?;
        self.arguments(arguments)?;
        self.option(result, Self::ty)?;
        self.head(private);
        if self.layout.has_declaration_flags() {
            let is_exception = extension.last()?;
            self.head(is_exception);
        }
        self.position(location)?;
        self.attributes(attributes)
    }

    fn module_type(&mut self, module_type: Value<'h>) -> Result<()> {
        self.head(module_type);
        self.in_module(|this| match module_type.tag() {
            Tag::Block(0) => this.path(module_type.only()?),
            Tag::Block(1) => this.without_names(|this| this.signature(module_type.only()?)),
            Tag::Block(2) => {
                let [parameter, parameter_type, result] = module_type.fields()?;
                this.option(parameter_type, Self::module_type)?;
                let place = fingerprint(&this.inner_place());
                this.bound.insert(parameter.field(0)?.int()?, place);
                this.module_type(result)
            }
            Tag::Block(3) => {
                let [presence, target] = module_type.fields()?;
                this.head(presence);
                this.alias_target(target)
            }
            _ => Err(Error::Unexpected("a module type")),
        })
    }

    fn signature(&mut self, signature: Value<'h>) -> Result<()> {
        let place = self.inner_place();
        self.bind_members(signature, &place)?;
        self.list(signature, |this, member| {
            let Some(name) = member_name(member)? else { return this.plain(member) };
            this.bytes(name);
            this.member(member).map(|_| ())
        })
    }
}

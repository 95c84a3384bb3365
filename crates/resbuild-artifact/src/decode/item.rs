//! The items of structures and interfaces.

use super::Decoder;
use crate::layout::removed;
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn structure(&mut self, structure: Value<'h>) -> Result<&'a Structure<'a>> {
        let [items, signature, _env] = structure.fields()?;
        let items = self.list(items, |this, item| {
            let [kind, location, _env] = item.fields()?;
            Ok(Item { kind: this.structure_item(kind)?, span: this.span(location)? })
        })?;
        let signature = self.signature(signature)?;
        Ok(self.alloc(Structure { items, signature }))
    }

    pub(super) fn interface(&mut self, interface: Value<'h>) -> Result<&'a Interface<'a>> {
        let [items, signature, _env] = interface.fields()?;
        let items = self.list(items, |this, item| {
            let [kind, _env, location] = item.fields()?;
            Ok(Item { kind: this.interface_item(kind)?, span: this.span(location)? })
        })?;
        let signature = self.signature(signature)?;
        Ok(self.alloc(Interface { items, signature }))
    }

    fn structure_item(&mut self, kind: Value<'h>) -> Result<ItemKind<'a>> {
        let (first, last) = (kind.field(0)?, kind.last()?);
        Ok(match self.layout.tag(kind, removed::STRUCTURE_ITEMS) {
            Tag::Block(0) => ItemKind::Eval(self.expr(first)?, self.attributes(last)?),
            Tag::Block(1) => ItemKind::Let {
                recursive: first.bool()?,
                bindings: self.list(last, Self::binding)?,
            },
            Tag::Block(2) => ItemKind::Value(self.value_declaration(first)?),
            Tag::Block(3) => ItemKind::Types(self.list(last, Self::type_declaration)?),
            Tag::Block(4) => ItemKind::TypeExtension(self.type_extension(first)?),
            Tag::Block(5) => {
                ItemKind::Exception(self.extension(first).map(|node| self.alloc(node))?)
            }
            Tag::Block(6) => ItemKind::Modules {
                recursive: false,
                bindings: self.each(kind.children(), Self::module_binding)?,
            },
            Tag::Block(7) => ItemKind::Modules {
                recursive: true,
                bindings: self.list(first, Self::module_binding)?,
            },
            Tag::Block(8) => self.module_type_declaration(first)?,
            Tag::Block(9) => self.open_item(first)?,
            // A class type, which only OCaml syntax can declare.
            Tag::Block(11) => ItemKind::Types(&[]),
            Tag::Block(12) => {
                let [module, signature, _location, attributes] = first.fields()?;
                let (module, signature) = (self.module_expr(module)?, self.signature(signature)?);
                ItemKind::Include(module, signature, self.attributes(attributes)?)
            }
            Tag::Block(13) => {
                ItemKind::Attribute(self.attribute(first).map(|node| self.alloc(node))?)
            }
            _ => return Err(Error::Unexpected("an item of a structure")),
        })
    }

    fn interface_item(&mut self, kind: Value<'h>) -> Result<ItemKind<'a>> {
        let last = kind.last()?;
        Ok(match self.layout.tag(kind, removed::INTERFACE_ITEMS) {
            Tag::Block(0) => ItemKind::Value(self.value_declaration(last)?),
            Tag::Block(1) => ItemKind::Types(self.list(last, Self::type_declaration)?),
            Tag::Block(2) => ItemKind::TypeExtension(self.type_extension(last)?),
            Tag::Block(3) => {
                ItemKind::Exception(self.extension(last).map(|node| self.alloc(node))?)
            }
            Tag::Block(4) => {
                ItemKind::ModuleDeclarations(self.each(kind.children(), Self::module_declaration)?)
            }
            Tag::Block(5) => {
                ItemKind::ModuleDeclarations(self.list(last, Self::module_declaration)?)
            }
            Tag::Block(6) => self.module_type_declaration(last)?,
            Tag::Block(7) => self.open_item(last)?,
            Tag::Block(8) => {
                let [syntax, signature, _location, attributes] = last.fields()?;
                let (syntax, signature) =
                    (self.module_type_syntax(syntax)?, self.signature(signature)?);
                ItemKind::IncludeType(syntax, signature, self.attributes(attributes)?)
            }
            // A class type, which only OCaml syntax can declare.
            Tag::Block(10) => ItemKind::Types(&[]),
            Tag::Block(11) => {
                ItemKind::Attribute(self.attribute(last).map(|node| self.alloc(node))?)
            }
            _ => return Err(Error::Unexpected("an item of an interface")),
        })
    }

    fn open_item(&mut self, open: Value<'h>) -> Result<ItemKind<'a>> {
        let [path, name, flag, location, attributes] = open.fields()?;
        let attributes = self.attributes(attributes)?;
        let open = self.open([path, name, flag, location], attributes)?;
        Ok(ItemKind::Open(self.alloc(open)))
    }

    pub(super) fn open(
        &mut self,
        [path, name, is_fresh, location]: [Value<'h>; 4],
        attributes: Attributes<'a>,
    ) -> Result<Open<'a>> {
        let (module, span) = (self.reference(path, name)?, self.span(location)?);
        Ok(Open { module, overrides: !is_fresh.bool()?, span, attributes })
    }

    fn module_binding(&mut self, binding: Value<'h>) -> Result<ModuleBinding<'a>> {
        let [ident, name, module, attributes, location] = binding.fields()?;
        Ok(ModuleBinding {
            binder: self.binder(ident, name)?,
            module: self.module_expr(module)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        })
    }

    fn module_declaration(&mut self, declaration: Value<'h>) -> Result<ModuleDeclaration<'a>> {
        let [ident, name, syntax, attributes, location] = declaration.fields()?;
        Ok(ModuleDeclaration {
            binder: self.binder(ident, name)?,
            syntax: self.module_type_syntax(syntax)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        })
    }

    fn module_type_declaration(&mut self, declaration: Value<'h>) -> Result<ItemKind<'a>> {
        let [ident, name, syntax, attributes, location] = declaration.fields()?;
        let declaration = ModuleTypeDeclaration {
            binder: self.binder(ident, name)?,
            syntax: self.optional(syntax.option()?, Self::module_type_syntax)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(ItemKind::ModuleType(self.alloc(declaration)))
    }
}

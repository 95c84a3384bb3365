//! Module expressions, module types and signatures.

use super::Decoder;
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn module_expr(&mut self, module: Value<'h>) -> Result<&'a ModuleExpr<'a>> {
        let [kind, location, module_type, _env, attributes] = module.fields()?;
        let module = ModuleExpr {
            kind: self.nested(module, |this| this.module_expr_kind(kind))?,
            module_type: self.module_type(module_type)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(module))
    }

    fn module_expr_kind(&mut self, kind: Value<'h>) -> Result<ModuleExprKind<'a>> {
        Ok(match kind.tag() {
            Tag::Block(0) => ModuleExprKind::Ident(self.module_reference(kind)?),
            Tag::Block(1) => ModuleExprKind::Structure(self.structure(kind.only()?)?),
            Tag::Block(2) => {
                let [ident, name, parameter_type, body] = kind.fields()?;
                ModuleExprKind::Functor {
                    parameter: self.binder(ident, name)?,
                    parameter_type: self.optional_module_type_syntax(parameter_type)?,
                    body: self.module_expr(body)?,
                }
            }
            Tag::Block(3) => {
                let [functor, argument, coercion] = kind.fields()?;
                ModuleExprKind::Apply {
                    functor: self.module_expr(functor)?,
                    argument: self.module_expr(argument)?,
                    coercion: self.coercion(coercion)?,
                }
            }
            Tag::Block(4) => {
                let [module, _module_type, syntax, coercion] = kind.fields()?;
                ModuleExprKind::Constraint {
                    module: self.module_expr(module)?,
                    syntax: self.optional_module_type_syntax(syntax)?,
                    coercion: self.coercion(coercion)?,
                }
            }
            Tag::Block(5) => ModuleExprKind::Unpack(self.expr(kind.field(0)?)?),
            _ => return Err(Error::Unexpected("a module")),
        })
    }

    fn module_reference(&mut self, pair: Value<'h>) -> Result<Reference<'a>> {
        let [path, name] = pair.fields()?;
        self.reference(path, name)
    }

    fn coercion(&mut self, coercion: Value<'h>) -> Result<Coercion<'a>> {
        self.nested(coercion, |this| match coercion.tag() {
            Tag::Block(0) => {
                let [slots, _aliases, names] = coercion.fields()?;
                let mut slots = this.elements(slots)?;
                let fields = this.list(names, |this, name| {
                    let slot = slots.next().ok_or(Error::Unexpected("a slot for each name"))?;
                    Ok((this.text(name)?, this.coercion(slot.field(1)?)?))
                });
                fields.map(Coercion::Fields)
            }
            // An alias is first replaced by the module that this stands for.
            Tag::Block(3) => this.coercion(coercion.field(1)?),
            _ => Ok(Coercion::Whole),
        })
    }

    fn optional_module_type_syntax(
        &mut self,
        option: Value<'h>,
    ) -> Result<Option<&'a ModuleTypeSyntax<'a>>> {
        self.optional(option.option()?, Self::module_type_syntax)
    }

    pub(super) fn module_type_syntax(
        &mut self,
        syntax: Value<'h>,
    ) -> Result<&'a ModuleTypeSyntax<'a>> {
        let [kind, module_type, _env, location, attributes] = syntax.fields()?;
        let syntax = ModuleTypeSyntax {
            kind: self.nested(syntax, |this| this.module_type_syntax_kind(kind))?,
            module_type: self.module_type(module_type)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        };
        Ok(self.alloc(syntax))
    }

    fn module_type_syntax_kind(&mut self, kind: Value<'h>) -> Result<ModuleTypeSyntaxKind<'a>> {
        Ok(match kind.tag() {
            Tag::Block(0) => ModuleTypeSyntaxKind::Ident(self.module_reference(kind)?),
            Tag::Block(1) => ModuleTypeSyntaxKind::Interface(self.interface(kind.only()?)?),
            Tag::Block(2) => {
                let [ident, name, parameter_type, result] = kind.fields()?;
                ModuleTypeSyntaxKind::Functor {
                    parameter: self.binder(ident, name)?,
                    parameter_type: self.optional_module_type_syntax(parameter_type)?,
                    result: self.module_type_syntax(result)?,
                }
            }
            Tag::Block(3) => {
                let [base, constraints] = kind.fields()?;
                let base = self.module_type_syntax(base)?;
                ModuleTypeSyntaxKind::With(base, self.list(constraints, Self::with_constraint)?)
            }
            Tag::Block(4) => ModuleTypeSyntaxKind::TypeOf(self.module_expr(kind.only()?)?),
            Tag::Block(5) => ModuleTypeSyntaxKind::Alias(self.module_reference(kind)?),
            _ => return Err(Error::Unexpected("a written module type")),
        })
    }

    fn with_constraint(&mut self, constraint: Value<'h>) -> Result<WithConstraint<'a>> {
        let [path, name, kind] = constraint.fields()?;
        let subject = self.reference(path, name)?;
        Ok(match kind.tag() {
            Tag::Block(0 | 2) => {
                let declaration = self.type_declaration(kind.only()?)?;
                WithConstraint::Type(subject, self.alloc(declaration))
            }
            _ => WithConstraint::Module(subject, self.module_reference(kind)?),
        })
    }

    fn module_type(&mut self, module_type: Value<'h>) -> Result<&'a ModuleType<'a>> {
        let decoded = self.nested(module_type, |this| match module_type.tag() {
            Tag::Block(0) => this.path(module_type.only()?).map(ModuleType::Named),
            Tag::Block(1) => this.signature(module_type.only()?).map(ModuleType::Signature),
            Tag::Block(2) => {
                let [parameter, parameter_type, result] = module_type.fields()?;
                Ok(ModuleType::Functor {
                    parameter: this.ident(parameter)?,
                    parameter_type: this.optional(parameter_type.option()?, Self::module_type)?,
                    result: this.module_type(result)?,
                })
            }
            Tag::Block(3) => this.path(module_type.field(1)?).map(ModuleType::Alias),
            _ => Err(Error::Unexpected("a module type")),
        })?;
        Ok(self.alloc(decoded))
    }

    pub(super) fn signature(&mut self, list: Value<'h>) -> Result<Signature<'a>> {
        self.shared(list, |this| &mut this.signatures, |this| this.new_signature(list))
    }

    fn new_signature(&mut self, list: Value<'h>) -> Result<Signature<'a>> {
        let mut members = Vec::new();
        for member in self.elements(list)? {
            // Classes and class types, which only OCaml syntax can declare.
            if !matches!(member.tag(), Tag::Block(5 | 6)) {
                let ident = self.ident(member.field(0)?)?;
                members.push(Member { ident, kind: self.member_kind(member)? });
            }
        }
        Ok(self.slice(&members))
    }

    fn member_kind(&mut self, member: Value<'h>) -> Result<MemberKind<'a>> {
        let declaration = member.field(1)?;
        Ok(match member.tag() {
            Tag::Block(0) => MemberKind::Value(self.value(declaration)?),
            Tag::Block(1) => MemberKind::Type(self.type_definition(declaration)?),
            Tag::Block(2) => MemberKind::Extension(self.extension_definition(declaration)?),
            Tag::Block(3) => MemberKind::Module(self.module_type(declaration.field(0)?)?),
            Tag::Block(4) => {
                let definition = declaration.field(0)?.option()?;
                MemberKind::ModuleType(self.optional(definition, Self::module_type)?)
            }
            _ => return Err(Error::Unexpected("a member of a signature")),
        })
    }
}

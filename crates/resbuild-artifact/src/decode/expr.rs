//! Expressions.

use super::Decoder;
use crate::layout::removed;
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn expr(&mut self, expr: Value<'h>) -> Result<&'a Expr<'a>> {
        self.unboxed_expr(expr).map(|expr| self.alloc(expr))
    }

    fn unboxed_expr(&mut self, expr: Value<'h>) -> Result<Expr<'a>> {
        let [kind, location, extras, ty, _env, attributes] = expr.fields()?;
        let mut decoded = Expr {
            kind: ExprKind::Unreachable,
            ty: self.ty(ty)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
            extras: &[],
        };
        if extras.tag() != Tag::Constant(0) {
            self.add_extras(&mut decoded, extras)?;
        }
        decoded.kind = self.nested(expr, |this| this.expr_kind(kind, decoded.attributes))?;
        Ok(self.without_encoding(decoded))
    }

    fn add_extras(&mut self, expr: &mut Expr<'a>, extras: Value<'h>) -> Result<()> {
        let mut decoded = Vec::new();
        for extra in self.elements(extras)? {
            let [kind, location, attributes] = extra.fields()?;
            let attributes = self.attributes(attributes)?;
            expr.attributes = self.join(expr.attributes, attributes);
            decoded.push(match self.layout.tag(kind, removed::EXPRESSION_EXTRAS) {
                Tag::Block(0) => ExprExtra::Annotation(self.type_syntax(kind.only()?)?),
                Tag::Block(1) => ExprExtra::Coercion(self.type_syntax(kind.last()?)?),
                Tag::Block(2) => {
                    let [flag, path, name, _env] = kind.fields()?;
                    ExprExtra::Open(self.open([path, name, flag, location], attributes)?)
                }
                // A polymorphic method, or `type a`.
                Tag::Block(3 | 4) => continue,
                _ => return Err(Error::Unexpected("an annotation of an expression")),
            });
        }
        expr.extras = self.slice(&decoded);
        Ok(())
    }

    fn expr_kind(&mut self, kind: Value<'h>, attributes: Attributes<'a>) -> Result<ExprKind<'a>> {
        Ok(match self.layout.tag(kind, removed::EXPRESSIONS) {
            Tag::Constant(0) => ExprKind::Unreachable,
            Tag::Block(0) => {
                let [path, name, value] = kind.fields()?;
                ExprKind::Ident(self.reference(path, name)?, self.value(value)?)
            }
            Tag::Block(1) => ExprKind::Constant(self.constant(kind.only()?)?),
            Tag::Block(2) => self.let_in(kind)?,
            Tag::Block(3) => self.function(kind, None)?,
            Tag::Block(4) => self.apply(kind, attributes)?,
            Tag::Block(5) => self.switch(kind)?,
            Tag::Block(6) => {
                let [body, handlers] = kind.fields()?;
                ExprKind::Try { body: self.expr(body)?, handlers: self.list(handlers, Self::case)? }
            }
            Tag::Block(7) => ExprKind::Tuple(self.list(kind.only()?, Self::unboxed_expr)?),
            Tag::Block(8) => self.construct(kind, attributes)?,
            Tag::Block(9) => {
                let [tag, payload] = kind.fields()?;
                ExprKind::PolyVariant(self.text(tag)?, self.optional_expr(payload)?)
            }
            Tag::Block(10) => self.record(kind)?,
            Tag::Block(11) => self.get_field(kind)?,
            Tag::Block(12) => self.set_field(kind)?,
            Tag::Block(13) => ExprKind::Array(self.list(kind.only()?, Self::unboxed_expr)?),
            Tag::Block(14) => self.if_else(kind)?,
            Tag::Block(15) => {
                let [first, second] = kind.fields()?;
                ExprKind::Sequence(self.expr(first)?, self.expr(second)?)
            }
            Tag::Block(16) => {
                let [condition, body] = kind.fields()?;
                ExprKind::While { condition: self.expr(condition)?, body: self.expr(body)? }
            }
            Tag::Block(17) => self.for_loop(kind)?,
            Tag::Block(18) => {
                let [object, name, _] = kind.fields()?;
                ExprKind::Property(self.expr(object)?, self.text(name.only()?)?)
            }
            Tag::Block(23) => self.let_module(kind)?,
            Tag::Block(24) => self.let_exception(kind)?,
            Tag::Block(25) => ExprKind::Assert(self.expr(kind.only()?)?),
            Tag::Block(26) => ExprKind::Lazy(self.expr(kind.only()?)?),
            Tag::Block(28) => ExprKind::Pack(self.module_expr(kind.only()?)?),
            Tag::Block(29) => {
                let [name, path] = kind.fields()?;
                ExprKind::ExtensionConstructor(self.reference(path, name)?)
            }
            _ => return Err(Error::Unexpected("an expression")),
        })
    }

    pub(super) fn optional_expr(&mut self, option: Value<'h>) -> Result<Option<&'a Expr<'a>>> {
        self.optional(option.option()?, Self::expr)
    }

    fn let_in(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [recursive, bindings, body] = kind.fields()?;
        let bindings = self.list(bindings, Self::binding)?;
        Ok(ExprKind::Let { recursive: recursive.bool()?, bindings, body: self.expr(body)? })
    }

    pub(super) fn binding(&mut self, binding: Value<'h>) -> Result<Binding<'a>> {
        let [pattern, value, attributes, location] = binding.fields()?;
        Ok(Binding {
            pattern: self.pattern(pattern)?,
            value: self.expr(value)?,
            span: self.span(location)?,
            attributes: self.attributes(attributes)?,
        })
    }

    fn switch(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [scrutinee, cases, handlers, total] = kind.fields()?;
        Ok(ExprKind::Switch {
            scrutinee: self.expr(scrutinee)?,
            cases: self.list(cases, Self::case)?,
            handlers: self.list(handlers, Self::case)?,
            exhaustive: total.bool()?,
        })
    }

    pub(super) fn case(&mut self, case: Value<'h>) -> Result<Case<'a>> {
        let [pattern, guard, body] = case.fields()?;
        let (pattern, guard) = (self.pattern(pattern)?, self.optional_expr(guard)?);
        Ok(Case { pattern, guard, body: self.expr(body)? })
    }

    fn construct(&mut self, kind: Value<'h>, attributes: Attributes<'a>) -> Result<ExprKind<'a>> {
        let [name, constructor, arguments] = kind.fields()?;
        if let Some(function) = self.uncurried_function(constructor, arguments, attributes)? {
            return Ok(function);
        }
        Ok(ExprKind::Construct {
            constructor: self.constructor(constructor)?,
            spelling: self.spelling(name)?,
            arguments: self.list(arguments, Self::unboxed_expr)?,
        })
    }

    fn record(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [fields, _representation, base] = kind.fields()?;
        let fields = self.each(fields.children(), Self::field_value)?;
        Ok(ExprKind::Record { fields, base: self.optional_expr(base)? })
    }

    fn field_value(&mut self, entry: Value<'h>) -> Result<FieldValue<'a>> {
        let [field, definition] = self.layout.fields(entry, &[2])?;
        let value = match definition.tag() {
            Tag::Block(0) => None,
            _ => {
                let [name, value] = definition.fields()?;
                Some((self.spelling(name)?, self.expr(value)?))
            }
        };
        Ok(FieldValue { field: self.field(field)?, value })
    }

    fn get_field(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [record, name, field] = kind.fields()?;
        let (field, spelling) = (self.field(field)?, self.spelling(name)?);
        Ok(ExprKind::Field { record: self.expr(record)?, field, spelling })
    }

    fn set_field(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [record, name, field, value] = kind.fields()?;
        let (field, spelling) = (self.field(field)?, self.spelling(name)?);
        Ok(ExprKind::SetField {
            record: self.expr(record)?,
            field,
            spelling,
            value: self.expr(value)?,
        })
    }

    fn if_else(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [condition, then, otherwise] = kind.fields()?;
        Ok(ExprKind::If {
            condition: self.expr(condition)?,
            then: self.expr(then)?,
            otherwise: self.optional_expr(otherwise)?,
        })
    }

    fn for_loop(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [index, _pattern, from, to, _direction, body] = kind.fields()?;
        Ok(ExprKind::For {
            index: self.ident(index)?,
            from: self.expr(from)?,
            to: self.expr(to)?,
            body: self.expr(body)?,
        })
    }

    fn let_module(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [ident, name, module, body] = kind.fields()?;
        Ok(ExprKind::LetModule {
            binder: self.binder(ident, name)?,
            module: self.module_expr(module)?,
            body: self.expr(body)?,
        })
    }

    fn let_exception(&mut self, kind: Value<'h>) -> Result<ExprKind<'a>> {
        let [exception, body] = kind.fields()?;
        let exception = self.extension(exception)?;
        Ok(ExprKind::LetException { exception: self.alloc(exception), body: self.expr(body)? })
    }
}

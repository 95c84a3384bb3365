//! Which bindings have a body of their own: all at the top level, and functions anywhere.

use resbuild_artifact::tree::*;
use resbuild_syntax::unquoted;

use super::Collector;
use super::annotations::is_silenced;
use super::handlers::can_fail;
use crate::exceptions::facts::*;
use crate::names::Symbol;
use resbuild_syntax::range_of;

impl<'a> Collector<'_, 'a> {
    /// All are declared first, since they may be recursive.
    pub(super) fn bindings(&mut self, bindings: &'a [Binding<'a>]) {
        let bodies: Vec<_> = bindings.iter().map(|binding| self.declare(binding)).collect();
        for (binding, body) in bindings.iter().zip(bodies) {
            match body {
                Some(body) => self.within(body, |it| it.define(binding)),
                None => self.bind_promises(&binding.pattern, |it| it.define(binding)),
            }
            if let (PatternKind::Var(binder), ExprKind::Constant(_) | ExprKind::Construct { .. }) =
                (binding.pattern.kind, binding.value.kind)
            {
                self.constants.insert(binder.ident.stamp, binding.value);
            }
        }
    }

    fn declare(&mut self, binding: &'a Binding<'a>) -> Option<BodyId> {
        let variable = match binding.pattern.kind {
            PatternKind::Var(binder) => Some(binder),
            _ => None,
        };
        let is_top_level = self.body.is_none();
        let is_function = variable.is_some()
            && match binding.value.kind {
                ExprKind::Function(_) => true,
                ExprKind::Ident(..) | ExprKind::Apply { partial: true, .. } => {
                    self.is_function(binding.value)
                }
                _ => is_top_level && self.is_function(binding.value),
            };
        if !is_top_level && !is_function {
            return None;
        }
        let is_async = matches!(binding.value.kind, ExprKind::Function(it) if it.is_async);
        let body = Body {
            name: name_of(&binding.pattern),
            is_function,
            is_async,
            gives_promise: self.holds_promise(binding.value.ty),
            ..Body::default()
        };
        let id = self.add_body(body, variable, binding.attributes);
        let is_written = match variable {
            Some(binder) => self.unit.source.spells(binder),
            None => binding.span.is_written() && binding.pattern.span.is_written(),
        };
        if is_written {
            let name = variable.map_or(binding.pattern.span, |binder| binder.span);
            self.report_at(id, name, if binding.span.is_written() { binding.span } else { name });
        }
        Some(id)
    }

    fn define(&mut self, binding: &'a Binding<'a>) {
        let walk = |it: &mut Self| {
            match (binding.pattern.kind, binding.value.kind) {
                (PatternKind::Var(_), ExprKind::Function(function)) => it.function(function),
                _ => it.expr(binding.value),
            }
            if can_fail(&binding.pattern) {
                it.check(binding.pattern.span, Check::Match);
            }
        };
        let is_function = matches!(binding.value.kind, ExprKind::Function(_));
        if is_silenced(binding.attributes) || is_function && is_silenced(binding.value.attributes) {
            self.silenced(name_of(&binding.pattern), binding.pattern.span, walk);
        } else {
            walk(self);
        }
    }

    pub(super) fn statement(&mut self, expr: &'a Expr<'a>, attributes: Attributes<'a>) {
        if self.body.is_some() {
            return self.expr(expr);
        }
        let body = Body { name: "Toplevel expression".into(), ..Body::default() };
        let id = self.add_body(body, None, attributes);
        if expr.span.is_written() {
            self.report_at(id, expr.span, expr.span);
        }
        self.within(id, |it| match is_silenced(attributes) {
            true => it.silenced(super::calls::name_of(expr), expr.span, |it| it.expr(expr)),
            false => it.expr(expr),
        });
    }

    /// An external throws what it says it does; if it gives a promise, by rejecting.
    pub(super) fn external(&mut self, external: &'a ValueDeclaration<'a>) {
        let binder = external.binder;
        let symbol = self.unit.scope.ident(binder.ident).unwrap_or(Symbol::Opaque);
        if self.annotations.at(external.attributes).is_empty()
            && self.interface.of_value(&symbol).is_empty()
        {
            return;
        }
        let (name, gives_promise) =
            (binder.ident.name.to_owned(), self.holds_promise(external.description.ty));
        let body = Body { name, is_function: true, gives_promise, ..Body::default() };
        self.add_body(body, Some(binder), external.attributes);
    }

    fn add_body(
        &mut self,
        mut body: Body,
        binder: Option<Binder>,
        attributes: Attributes,
    ) -> BodyId {
        let id = self.facts.bodies.len();
        let mut declared = self.annotations.at(attributes).to_vec();
        if let Some(Binder { ident, .. }) = binder {
            self.bodies.insert(ident.stamp, id);
            if let Some(symbol @ Symbol::Own(path)) = &self.unit.scope.ident(ident) {
                declared.extend_from_slice(self.interface.of_value(symbol));
                body.path = Some(path.clone());
            }
        }
        body.declared = declared.into_iter().map(|exception| self.named(exception)).collect();
        self.facts.bodies.push(body);
        id
    }

    fn report_at(&mut self, body: BodyId, name: Span, whole: Span) {
        let place = Place { name: range_of(name), start: range_of(whole).start };
        self.facts.bodies[body].place = self.reported.insert(place.name).then_some(place);
    }

    /// Walks the code of a body. The promises left over are its result.
    pub(super) fn within(&mut self, body: BodyId, walk: impl FnOnce(&mut Self)) {
        let outer = (self.body.replace(body), self.guard.take());
        self.consume_promises(Flow::Return, walk);
        (self.body, self.guard) = outer;
    }
}

fn name_of(pattern: &Pattern) -> String {
    match (pattern.binders().first(), pattern.kind) {
        (Some(binder), _) => unquoted(binder.ident.name),
        (None, PatternKind::Construct { constructor, .. }) => constructor.name,
        (None, _) => "_",
    }
    .to_owned()
}

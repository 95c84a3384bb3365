//! Which bindings findings are reported on: all at the top level, and functions anywhere.

use resbuild_artifact::tree::*;
use resbuild_syntax::{range_of, unquoted};

use super::annotations::is_silenced;
use super::handlers::can_fail;
use super::{Collector, calls};
use crate::exceptions::facts::*;
use crate::names::Symbol;

impl<'a> Collector<'_, 'a> {
    pub(super) fn bindings(&mut self, bindings: &'a [Binding<'a>], is_recursive: bool) -> NodeId {
        let binders = bindings.iter().filter(|_| is_recursive).flat_map(|it| it.pattern.binders());
        let variables: Vec<_> = binders.map(|binder| self.variable(binder.ident)).collect();
        let steps = bindings.iter().map(|binding| self.binding(binding)).collect();
        if is_recursive {
            self.add(Node::Recursive(variables, steps))
        } else {
            self.sequence(steps, NOTHING)
        }
    }

    fn binding(&mut self, binding: &'a Binding<'a>) -> NodeId {
        let Binding { pattern, value, attributes, .. } = binding;
        if self.state.binding.is_none() {
            self.state.item = pattern.binders().first().map_or("", |binder| binder.ident.name);
        }
        let id = self.declare(binding);
        let node = self.within(id, |it| {
            let node = match pattern.kind {
                PatternKind::Any => it.discarded(value),
                PatternKind::Var(binder)
                    if binder.ident.name.starts_with('_') && it.shows_promise(value.ty, 0) =>
                {
                    it.discarded(value)
                }
                _ => it.expr(value),
            };
            let checked = vec![
                node,
                if can_fail(pattern) { it.check(pattern.span, Check::Match) } else { NOTHING },
            ];
            let node = it.any(checked);
            if is_silenced(attributes) {
                it.silenced(name_of(pattern), pattern.span, node)
            } else {
                node
            }
        });
        if let (PatternKind::Var(binder), ExprKind::Constant(_) | ExprKind::Construct { .. }) =
            (pattern.kind, value.kind)
        {
            self.state.constants.insert(binder.ident.stamp, value);
        }
        let mut steps = Vec::new();
        self.bind(pattern, node, &mut steps);
        self.sequence(steps, NOTHING)
    }

    fn declare(&mut self, binding: &'a Binding<'a>) -> Option<BindingId> {
        let Binding { pattern, value, attributes, span } = binding;
        let binder = if let PatternKind::Var(binder) = pattern.kind { Some(binder) } else { None };
        let (is_top_level, is_literal) =
            (self.state.binding.is_none(), matches!(value.kind, ExprKind::Function(_)));
        let is_renamed =
            matches!(value.kind, ExprKind::Ident(..) | ExprKind::Apply { partial: true, .. });
        let is_arrow = matches!(self.unit.tree[value.ty], Type::Arrow { .. });
        let is_function =
            binder.is_some() && (is_literal || is_arrow && (is_renamed || is_top_level));
        if !is_top_level && !is_function {
            return None;
        }
        let is_written = binder.map_or(span.is_written() && pattern.span.is_written(), |it| {
            self.unit.source.spells(it)
        });
        let name = binder.map_or(pattern.span, |binder| binder.span);
        let place = is_written
            .then(|| self.place(name, if span.is_written() { *span } else { name }))
            .flatten();
        let takes_props = |ty: &TypeId| matches!(self.unit.tree[*ty], Type::Named { path, .. } if path.last() == "props");
        let (parameters, result) = self.split_arrows(value.ty, usize::MAX);
        let named = NamedBinding {
            name: name_of(pattern),
            variable: binder.filter(|_| is_function).map(|binder| self.variable(binder.ident)),
            is_component: parameters.first().is_some_and(takes_props),
            site: place.and_then(|_| match is_renamed {
                true => self.site(value.span, Role::Call, &calls::name_of(value)),
                false => self.site(name, Role::Other, ""),
            }),
            place,
            is_top_level,
            is_function,
            is_alias: is_function && !is_literal,
            gives_promise: self.shows_promise(result, 0),
            ..NamedBinding::default()
        };
        Some(self.add_binding(named, binder, attributes))
    }

    /// Code that runs for its effects, when the module loads or in a module inside a function.
    pub(super) fn statement(
        &mut self,
        span: Span,
        attributes: Attributes,
        walk: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let id = self.state.binding.is_none().then(|| {
            let place = span.is_written().then(|| self.place(span, span)).flatten();
            let (name, site) = ("Toplevel expression".into(), self.site(span, Role::Other, ""));
            self.add_binding(
                NamedBinding { name, place, site, is_top_level: true, ..NamedBinding::default() },
                None,
                attributes,
            )
        });
        self.within(id, walk)
    }

    /// The `@throws` of a declaration, with those that the interface gives it.
    pub(super) fn declared(
        &mut self,
        ident: Option<Ident>,
        attributes: Attributes,
    ) -> Vec<NamedId> {
        let mut declared = self.annotations.at(attributes).to_vec();
        if let Some(symbol) = ident.and_then(|ident| self.unit.scope.ident(ident)) {
            declared.extend_from_slice(self.interface.of_value(&symbol));
        }
        declared.into_iter().map(|exception| self.named(exception)).collect()
    }

    fn add_binding(
        &mut self,
        mut named: NamedBinding,
        binder: Option<Binder>,
        attributes: Attributes,
    ) -> BindingId {
        let ident = binder.map(|binder| binder.ident);
        if let Some(Symbol::Own(path)) = ident.and_then(|ident| self.unit.scope.ident(ident)) {
            named.path = Some(path);
        }
        named.declared = self.declared(ident, attributes);
        self.facts.bindings.push(named);
        self.facts.bindings.len() - 1
    }

    fn place(&mut self, name: Span, whole: Span) -> Option<Place> {
        let place = Place { name: range_of(name), start: range_of(whole).start };
        self.state.reported.insert(place.name).then_some(place)
    }

    fn within(
        &mut self,
        binding: Option<BindingId>,
        walk: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let Some(id) = binding else { return walk(self) };
        let outer = self.state.binding.replace(id);
        let node = walk(self);
        self.state.binding = outer;
        match node == NOTHING && self.facts.bindings[id].declared.is_empty() {
            true => NOTHING,
            false => self.add(Node::Named(id, node)),
        }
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

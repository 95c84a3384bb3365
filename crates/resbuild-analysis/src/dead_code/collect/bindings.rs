//! `let` and `external`, in structures and in expressions.

use resbuild_artifact::tree::*;
use resbuild_javascript::Import;
use resbuild_syntax::range_of;

use super::builder::Owner;
use super::effects::has_effects;
use super::{Bound, Collector, Context, annotation};
use crate::dead_code::facts::*;
use crate::dead_code::leaks;
use crate::dead_code::marks::REFERENCED;
use crate::names::{ItemPath, Symbol};

/// JSX turns `@react.component let make` into two bindings. This says which one a `let` is.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    Plain,
    /// Holds the component's body, and is used by the wrapper alone.
    Wrapped,
    /// The exported one. It is reported at the binding that the user wrote.
    Wrapper {
        written: &'a Binding<'a>,
    },
}

impl<'a> Collector<'_, 'a> {
    /// The binding that the user wrote, if `first` and `second` are a component and its wrapper.
    pub(super) fn component(&self, first: &Item<'a>, second: &Item<'a>) -> Option<&'a Binding<'a>> {
        let (ItemKind::Let { bindings: [first], .. }, ItemKind::Let { bindings: [second], .. }) =
            (first.kind, second.kind)
        else {
            return None;
        };
        let (inner, outer) = (variable(first)?, variable(second)?);
        let written = (self.unit.source.declares(inner), self.unit.source.declares(outer));
        match written {
            _ if inner.ident.name != outer.ident.name => None,
            (true, true) if inner.span != outer.span => None,
            (true, _) => Some(first),
            (false, true) => Some(second),
            (false, false) => None,
        }
    }

    pub(super) fn structure_bindings(&mut self, bindings: &'a [Binding<'a>], role: Role<'a>) {
        self.defining.extend(bindings.iter().filter_map(variable).map(|it| it.ident.stamp));
        for binding in bindings {
            match variable(binding) {
                Some(binder) => {
                    let symbol = self.symbol_of(binder.ident);
                    let owner = self.value(binding, binder, &symbol, role);
                    self.binding_body(binding, owner);
                    self.defining.remove(&binder.ident.stamp);
                }
                None => self.destructuring(binding),
            }
        }
    }

    pub(super) fn local_bindings(&mut self, bindings: &'a [Binding<'a>]) {
        self.defining.extend(bindings.iter().filter_map(variable).map(|it| it.ident.stamp));
        let owners: Vec<_> = (bindings.iter())
            .map(|binding| variable(binding).map(|binder| self.local(binding, binder)))
            .collect();
        for (binding, owner) in bindings.iter().zip(owners) {
            self.binding_body(binding, owner.unwrap_or(self.context.owner));
            variable(binding).map(|binder| self.defining.remove(&binder.ident.stamp));
        }
    }

    pub(super) fn external(&mut self, value: &'a ValueDeclaration<'a>) {
        let symbol = self.symbol_of(value.binder.ident);
        let node = self.builder.named(Aspect::Value, &symbol);
        let Some(external) = value.description.external else { return };
        self.raw.items.push((value.binder.ident.name, node));
        self.raw.externals.insert(node);
        if self.unit.source.declares(value.binder) {
            // The compiler makes an external of `@inline let`, but the user wrote a value.
            let kind = match external.kind {
                ExternalKind::Constant => {
                    DeclarationKind::Value { has_effects: false, optional: Vec::new() }
                }
                _ => DeclarationKind::External,
            };
            let declaration = self.declaration(kind, value.binder, super::extent_of(value));
            self.declare(declaration, node, self.declared_annotation(value));
        }
        self.at_site(value.binder.span, |it| it.cross_external(value.description));
        self.define_leaks(value.binder.ident, value.description.ty);
        // The compiler has consumed `@module` and `@scope`, so they are read from the text.
        let text = self.unit.source.slice(range_of(super::extent_of(value)));
        self.builder.facts.imports.extend(Import::external(text, external.name));
    }

    pub(super) fn cross_external(&mut self, value: &ValueDescription) {
        let marks = value.external.as_ref().map_or(0, leaks::of_external);
        self.cross(NodeId::ROOT, marks, value.ty, Direction::FromJs);
    }

    /// The annotation of an external, or of a value in a signature.
    pub(super) fn declared_annotation(&self, value: &ValueDeclaration) -> Annotation {
        let is_inlined =
            value.description.external.map(|it| it.kind) == Some(ExternalKind::Constant);
        let before = Span { end: value.binder.span.start, ..super::extent_of(value) };
        let written =
            is_inlined.then(|| annotation::written_in(self.unit.source.slice(range_of(before))));
        written.flatten().unwrap_or_else(|| self.value_annotation(value.binder, value.attributes))
    }

    fn value_annotation(&self, binder: Binder, attributes: Attributes) -> Annotation {
        match self.annotation(attributes) {
            Annotation::None if binder.ident.name.starts_with('_') => Annotation::Silenced,
            annotation => annotation,
        }
    }

    pub(super) fn optional_arguments<'n>(
        &mut self,
        function: &Symbol,
        labels: impl Iterator<Item = ArgLabel<'n>>,
    ) -> Vec<OptionalArgument> {
        let argument = |label| {
            let ArgLabel::Optional(name) = label else { return None };
            let supplied = self.builder.named(Aspect::Supplied(name.to_owned()), function);
            let omitted = self.builder.named(Aspect::Omitted(name.to_owned()), function);
            Some(OptionalArgument { name: name.to_owned(), supplied, omitted })
        };
        labels.filter_map(argument).collect()
    }

    /// Declares a value with a node of its own, and returns the owner of the uses in it.
    fn value(
        &mut self,
        binding: &'a Binding<'a>,
        binder: Binder<'a>,
        symbol: &Symbol,
        role: Role<'a>,
    ) -> Owner {
        let node = self.builder.named(Aspect::Value, symbol);
        let has_effects = has_effects(binding.value);
        let written = match role {
            Role::Wrapper { written } => written,
            Role::Plain | Role::Wrapped => binding,
        };
        let name = variable(written).unwrap_or(binder);
        let annotation = annotation::of(binding.attributes)
            .unwrap_or_else(|| self.value_annotation(name, written.attributes));
        match role {
            Role::Wrapped => {}
            _ if self.unit.source.declares(name) => {
                let optional = self.optional_arguments(symbol, labels(binding.value));
                let kind = DeclarationKind::Value { has_effects, optional };
                self.declare(self.declaration(kind, name, self.extent(written)), node, annotation);
            }
            // The compiler splits `let (a, b) = (x, y)` into a binding each.
            _ if self.unit.source.spells(name) && binding.span.is_written() => {
                let declaration =
                    self.declaration(DeclarationKind::PatternVariable, name, name.span);
                self.declare(declaration, node, annotation);
            }
            // Generated code cannot be removed, so what it uses has to stay.
            _ if matches!(annotation, Annotation::GenType | Annotation::Live) => {
                self.apply_annotation(node, annotation);
            }
            _ => self.apply_annotation(node, Annotation::Silenced),
        }
        self.raw.items.push((binder.ident.name, node));
        self.expose_type(node, binding.pattern.ty);
        if has_effects {
            self.note_effects();
            return self.context.owner;
        }

        let is_in_dead = self.context.owner.is_in_dead || annotation == Annotation::Dead;
        Owner { node, local: None, is_in_dead }
    }

    fn local(&mut self, binding: &'a Binding<'a>, binder: Binder<'a>) -> Owner {
        let outer = self.context.owner;
        let is_written = self.unit.source.declares(binder);
        if is_written && labels(binding.value).any(|label| matches!(label, ArgLabel::Optional(_))) {
            let name = format!("#local{}", binder.ident.stamp);
            let symbol = Symbol::Own(ItemPath::default().child(&name));
            self.bound.insert(binder.ident.stamp, Bound::Function(symbol.clone()));
            let context = Context { default_annotation: Annotation::None, ..self.context };
            let mut owner = outer;
            self.within(context, |this| owner = this.value(binding, binder, &symbol, Role::Plain));
            return owner;
        }
        let has_effects = has_effects(binding.value);
        let applies_default = self.applies_prop_default(binding.value);
        let annotation = annotation::of(binding.attributes).unwrap_or_default();
        let is_kept = !matches!(annotation, Annotation::None | Annotation::Dead)
            || matches!(self.context.default_annotation, Annotation::Live | Annotation::Silenced)
            || binder.ident.name.starts_with('_')
            || !is_written && !applies_default;
        let declaration = (!is_kept && !applies_default).then(|| {
            let kind = DeclarationKind::Local { has_effects, is_used: false, is_mentioned: false };
            let declaration = self.declaration(kind, binder, binding.span);
            Declaration { node: outer.node, annotation, ..declaration }
        });
        let local = self.builder.local(outer.node, declaration);
        if is_kept {
            self.builder.uses_local(outer, local, true);
        }
        self.bound.insert(binder.ident.stamp, Bound::Local(local));
        if has_effects {
            return outer;
        }
        let is_in_dead = outer.is_in_dead || annotation == Annotation::Dead;
        Owner { local: Some(local), is_in_dead, ..outer }
    }

    fn applies_prop_default(&self, value: &Expr) -> bool {
        let ExprKind::Switch { scrutinee, .. } = value.kind else { return false };
        let ExprKind::Ident(Reference { path: Path::Ident(ident), .. }, _) = scrutinee.kind else {
            return false;
        };
        matches!(self.bound.get(&ident.stamp), Some(Bound::DefaultedProp(_)))
    }

    fn destructuring(&mut self, binding: &'a Binding<'a>) {
        let annotation = self.annotation(binding.attributes);
        for (binder, ty) in typed_binders(&binding.pattern) {
            let node = self.builder.named(Aspect::Value, &self.symbol_of(binder.ident));
            if self.unit.source.spells(binder) && !binder.ident.name.starts_with('_') {
                let declaration =
                    self.declaration(DeclarationKind::PatternVariable, binder, binder.span);
                self.declare(declaration, node, annotation);
            } else {
                self.apply_annotation(node, annotation);
            }
            self.raw.items.push((binder.ident.name, node));
            self.expose_type(node, ty);
        }
        self.note_effects();
        self.binding_body(binding, self.context.owner);
    }

    fn binding_body(&mut self, binding: &'a Binding<'a>, owner: Owner) {
        // With `let f: 'a. 'a => unit`, the value's variables are not the pattern's.
        for binder in binding.pattern.binders() {
            self.define_leaks(binder.ident, binding.value.ty);
        }
        self.instantiate(binding.value.ty, binding.pattern.ty);
        self.crossings.enclosing.push(binding.value.ty);
        let default_annotation = match annotation::of(binding.attributes) {
            // Turning warning 32 off on a binding covers the bindings inside it.
            Some(Annotation::Silenced) => Annotation::Silenced,
            _ => self.context.default_annotation,
        };
        self.within(Context { owner, default_annotation, ..self.context }, |this| {
            this.pattern(&binding.pattern);
            this.expr(binding.value);
        });
        self.crossings.enclosing.pop();
    }

    /// JSX leaves a component's binding without a span of its own.
    fn extent(&self, binding: &Binding) -> Span {
        if binding.span.contains(&binding.pattern.span) {
            binding.span
        } else {
            binding.pattern.span
        }
    }

    /// A module that does something when it is loaded is not dead.
    pub(super) fn note_effects(&mut self) {
        self.builder.mark(self.context.module, REFERENCED);
    }
}

fn variable<'a>(binding: &Binding<'a>) -> Option<Binder<'a>> {
    match binding.pattern.kind {
        PatternKind::Var(binder) => Some(binder),
        _ => None,
    }
}

fn typed_binders<'a>(pattern: &'a Pattern<'a>) -> Vec<(Binder<'a>, TypeId)> {
    let (mut pending, mut binders) = (vec![pattern], Vec::new());
    while let Some(pattern) = pending.pop() {
        if let PatternKind::Var(binder) | PatternKind::Alias(_, binder) = pattern.kind {
            binders.push((binder, pattern.ty));
        }
        match pattern.kind {
            PatternKind::Or(left, _) => pending.push(left),
            _ => pattern.for_each_child(|child| pending.push(child)),
        }
    }
    binders
}

fn labels<'a>(value: &Expr<'a>) -> impl Iterator<Item = ArgLabel<'a>> + use<'a> {
    let parameters = match value.kind {
        ExprKind::Function(function) => function.parameters,
        _ => &[],
    };
    parameters.iter().map(|parameter| parameter.label)
}

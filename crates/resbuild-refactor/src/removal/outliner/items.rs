//! Records the values and modules of a file, each with the text to delete when removing it.

use std::ops::Range;

use resbuild_analysis::dead_code::annotation;
use resbuild_analysis::dead_code::effects::cannot_fail;
use resbuild_analysis::names::{Space, Symbol};
use resbuild_artifact::tree::{self, *};
use resbuild_javascript::Import;
use resbuild_syntax::{Extent, range_of};

use super::{Context, Outliner};
use crate::removal::effect::{Effect, Impact};
use crate::removal::outline::{Item, ItemKind, MemberText};
use crate::texts::NOWHERE;

impl<'a> Outliner<'_, 'a> {
    /// `None` if it is generated or part of a module type. `span` says where it ends.
    pub(super) fn add(&mut self, kind: ItemKind, binder: Binder<'a>, span: Span) -> Option<Extent> {
        let is_in_signature = self.context.is_in_signature;
        // The structure may get this item from an `include`, which the signature then needs.
        if is_in_signature {
            self.mention(kind.space(), &Path::Ident(binder.ident), binder.span);
        }
        let name_bytes = self.unit.source.bytes_of(binder.span);
        let end = self.unit.source.bytes_of(span).end;
        if !self.unit.source.spells(binder)
            || self.context.is_in_module_type
            || end < name_bytes.end
        {
            return None;
        }
        let extent = self.syntax.declaration(name_bytes.start, end);
        if extent.keywords.is_empty() {
            return None;
        }
        let is_value = kind.space() == Space::Value && !self.context.is_in_expression;
        let function =
            is_value.then(|| self.syntax.function(name_bytes.start, end, is_in_signature));
        self.push(kind, binder, extent.whole.clone()).function = function.flatten();
        Some(extent)
    }

    fn push(&mut self, kind: ItemKind, binder: Binder, extent: Range<usize>) -> &mut Item {
        let Context { is_in_signature, is_under_named_signature, .. } = self.context;
        self.outline.items.push_mut(Item {
            kind,
            name: [&self.module_names[..], &[binder.ident.name]].concat().join("."),
            symbol: self.unit.scope.ident(binder.ident),
            side: self.unit.side,
            is_in_signature,
            is_under_named_signature: is_under_named_signature && !self.context.is_in_expression,
            name_range: range_of(binder.span),
            name_bytes: self.unit.source.bytes_of(binder.span),
            extent,
            uses: Vec::new(),
            function: None,
            defaults: Vec::new(),
            gives_record: false,
        })
    }

    /// The variables of `let (a, {b}) = ..`. The compiler may split that into a binding for each.
    fn pattern_variables(&mut self, pattern: &Pattern<'a>, punned: Option<Span>, effect: &Effect) {
        match pattern.kind {
            PatternKind::Var(binder) if self.unit.source.spells(binder) => {
                let bytes = self.unit.source.bytes_of(binder.span);
                let is_punned = punned.is_some_and(|field| field.end == binder.span.end);
                let ignored =
                    if is_punned { format!("{}: _", binder.ident.name) } else { "_".to_owned() };
                if !is_punned || self.syntax.word_before(bytes.start, "?").is_none() {
                    self.push(
                        ItemKind::PatternVariable { effect: effect.clone(), ignored },
                        binder,
                        bytes,
                    );
                }
            }
            PatternKind::Record(fields) => fields.iter().for_each(|field| {
                descend(|| {
                    self.pattern_variables(&field.pattern, Some(field.spelling.span), effect)
                })
            }),
            // Both sides bind the same variables.
            PatternKind::Or(..) => {}
            _ => descend(|| {
                pattern.for_each_child(|part| self.pattern_variables(part, None, effect))
            }),
        }
    }

    pub(super) fn bindings(&mut self, bindings: &'a [Binding<'a>], recursive: bool, is_last: bool) {
        let mut group = Vec::new();
        for binding in bindings {
            let binder = variable(binding);
            let outer = (self.anchor, self.furthest.take());
            let written = binder.filter(|name| self.unit.source.declares(*name));
            let wraps = binder.and_then(|name| self.component_wrapped_by(name));
            match (wraps, written) {
                (Some(index), _) => self.anchor = self.outline.items[index].extent.start,
                (_, Some(binder)) => self.anchor = self.keyword(binder),
                _ => {}
            }
            let effect = self.walk_binding(binding, written.is_some());
            // JSX leaves a component's binding without a span of its own.
            let own = Some(binding.span).filter(|it| it.contains(&binding.pattern.span));
            let end = own.into_iter().chain(self.furthest).max_by_key(|it| it.end);
            let is_annotated = annotation::of(binding.attributes).is_some()
                || binder.is_some_and(|it| it.ident.name.starts_with('_'));
            let ends_block = is_last && bindings.len() == 1;
            let attributes = written.map(|name| self.syntax.attributes_of(self.place(name.span)));
            let needs_its_name = attributes.iter().flatten().any(|it| it.starts_with("component"));
            if written.is_none()
                && wraps.is_none()
                && !self.context.is_in_expression
                && binding.span.is_written()
            {
                let mut reading = effect.clone();
                self.effects.add_reads(&binding.pattern, &mut reading);
                self.pattern_variables(&binding.pattern, None, &reading);
            }
            let kind = ItemKind::Value { effect, ends_block, is_annotated, needs_its_name };
            if let Some((index, binder)) = wraps.zip(binder) {
                self.outline.items[index].symbol = self.unit.scope.ident(binder.ident);
            } else if let Some((binder, end)) = written.zip(end)
                && let Some(extent) = self.add(kind, binder, end)
            {
                let index = self.outline.items.len() - 1;
                self.variables.entry(binder.ident.stamp).or_default().item = Some(index);
                group.push((extent, binder.ident));
                if let ExprKind::Function(function) = binding.value.kind {
                    let default =
                        |it: &Parameter<'a>| it.default.map(|value| self.effects.evaluating(value));
                    let item = &mut self.outline.items[index];
                    item.defaults = function
                        .parameters
                        .iter()
                        .map(|it| default(it).unwrap_or_default())
                        .collect();
                    item.gives_record = matches!(function.body.kind, ExprKind::Record { .. })
                        || matches!(self.unit.tree[function.body.ty], Type::Object { .. });
                }
            }
            self.anchor = outer.0;
            self.furthest = self.furthest.into_iter().chain(outer.1).max_by_key(|it| it.end);
        }
        self.clean_up_bindings(group, recursive);
    }

    /// JSX follows a component with a binding of the same name, which is the one that others see.
    fn component_wrapped_by(&self, binder: Binder) -> Option<usize> {
        let index = self.outline.items.len().checked_sub(1)?;
        let last = &self.outline.items[index];
        let name = [&self.module_names[..], &[binder.ident.name]].concat().join(".");
        let is_generated =
            !self.unit.source.declares(binder) || last.name_range == range_of(binder.span);
        let is_item = last.symbol.is_some() && self.unit.scope.ident(binder.ident).is_some();
        let is_value = matches!(last.kind, ItemKind::Value { .. });
        (is_item && is_generated && is_value && last.name == name).then_some(index)
    }

    /// Returns what evaluating it does.
    fn walk_binding(&mut self, binding: &'a Binding<'a>, is_item: bool) -> Effect {
        self.fixed_pattern(&binding.pattern);
        if is_item {
            visit::walk_pattern(self, &binding.pattern);
        } else {
            self.pattern(&binding.pattern);
        }
        self.expr(binding.value);
        if let (Some(binder), ExprKind::Function(function)) =
            (variable(binding), binding.value.kind)
        {
            let known = (function.parameters.len(), self.effects.calling(function));
            match self.unit.scope.ident(binder.ident) {
                Some(Symbol::Own(path)) => self.outline.functions.insert(path, known),
                _ => self.effects.locals.insert(binder.ident.stamp, known),
            };
        }
        let mut effect = self.effects.evaluating(binding.value);
        if !cannot_fail(&binding.pattern) {
            effect.add(&Effect::of(Impact::Effectful));
        }
        self.on_load(&effect);
        effect
    }

    /// An external, or a value of a signature.
    pub(super) fn declared_value(&mut self, value: &ValueDeclaration<'a>, whole: Span) {
        let ValueDeclaration { binder, description, .. } = *value;
        let spans =
            [whole, description.span].into_iter().filter(|span| span.file == FileId::SOURCE);
        let end = spans.max_by_key(|it| it.end).filter(|_| self.unit.source.declares(binder));
        let extent = end.and_then(|end| self.add(ItemKind::Declared, binder, end));
        if self.context.is_in_signature {
            // Nothing removes what a ppx declares.
            if end.is_none() {
                self.mention(Space::Value, &Path::Ident(binder.ident), whole);
            }
        } else if let Some((Symbol::Own(path), external)) =
            self.unit.scope.ident(binder.ident).zip(description.external)
        {
            let text = extent.map_or("", |extent| &self.unit.source.text[extent.whole]);
            let import = Import::external(text, external.name);
            self.outline.externals.insert(path, import.map(|it| it.specifier));
        }
    }

    pub(super) fn modules(&mut self, bindings: &'a [ModuleBinding<'a>], item: &tree::Item) {
        // An alias is no code, and imports nothing.
        if let ([only], true) = (bindings, has_no_code(item)) {
            self.alias(only.binder, item.span);
        }
        for binding in bindings.iter().filter(|_| !has_no_code(item)) {
            let contents = self.contents(binding.module).filter(|_| bindings.len() == 1);
            self.add(ItemKind::Module { contents }, binding.binder, item.span);
            self.in_module(binding.binder, |outliner| outliner.module_expr(binding.module));
        }
    }

    pub(super) fn declared_module(&mut self, module: &'a ModuleDeclaration<'a>) {
        if let ModuleTypeSyntaxKind::Alias(_) = module.syntax.kind {
            self.alias(module.binder, module.span);
        }
        let contents = self.declared_contents(module.syntax);
        self.add(ItemKind::Module { contents }, module.binder, module.span);
        self.in_module(module.binder, |outliner| visit::walk_module_type(outliner, module.syntax));
    }

    fn alias(&mut self, binder: Binder, span: Span) {
        let (source, Context { is_in_module_type, is_under_named_signature, .. }) =
            (&self.unit.source, self.context);
        if source.spells(binder) && !is_in_module_type && !is_under_named_signature {
            let bytes = self
                .syntax
                .declaration(source.bytes_of(binder.span).start, source.bytes_of(span).end)
                .whole;
            self.outline
                .aliases
                .push((self.unit.side, MemberText { name: binder.ident.name.to_owned(), bytes }));
        }
    }

    fn in_module(&mut self, binder: Binder<'a>, walk: impl FnOnce(&mut Self)) {
        let outer = self.module_names.len();
        self.module_names.extend(self.unit.source.spells(binder).then_some(binder.ident.name));
        walk(self);
        self.module_names.truncate(outer);
    }

    fn contents(&self, module: &ModuleExpr) -> Option<Vec<usize>> {
        match module.kind {
            ModuleExprKind::Structure(structure) => Some(self.places(structure.items)),
            ModuleExprKind::Functor { body, .. } => descend(|| self.contents(body)),
            ModuleExprKind::Constraint { module, syntax, .. } => {
                let declared =
                    syntax.map_or(Some(Vec::new()), |syntax| self.declared_contents(syntax))?;
                Some([descend(|| self.contents(module))?, declared].concat())
            }
            _ => None,
        }
    }

    fn declared_contents(&self, syntax: &ModuleTypeSyntax) -> Option<Vec<usize>> {
        let ModuleTypeSyntaxKind::Interface(interface) = syntax.kind else { return None };
        Some(self.places(interface.items))
    }

    /// The offset of a declaration's keyword, which is cut only if the whole declaration is.
    fn keyword(&self, binder: Binder) -> usize {
        match self.unit.source.spells(binder) {
            true => self.syntax.declaration(self.place(binder.span), 0).keywords.start,
            false => NOWHERE,
        }
    }

    fn places(&self, items: &[tree::Item]) -> Vec<usize> {
        let keyword = |binder: Binder| self.keyword(binder);
        let of_item = |item: &tree::Item| match item.kind {
            tree::ItemKind::Let { bindings, .. } => {
                bindings.iter().map(|binding| variable(binding).map_or(NOWHERE, keyword)).collect()
            }
            tree::ItemKind::Types(types) => types.iter().map(|ty| keyword(ty.binder)).collect(),
            tree::ItemKind::Value(value) => vec![keyword(value.binder)],
            tree::ItemKind::Exception(exception) => vec![keyword(exception.binder)],
            tree::ItemKind::Modules { bindings: [only], .. } => vec![keyword(only.binder)],
            tree::ItemKind::ModuleDeclarations([only]) => vec![keyword(only.binder)],
            _ => vec![NOWHERE],
        };
        items.iter().filter(|item| !has_no_code(item)).flat_map(of_item).collect()
    }
}

fn variable<'a>(binding: &Binding<'a>) -> Option<Binder<'a>> {
    match binding.pattern.kind {
        PatternKind::Var(binder) => Some(binder),
        _ => None,
    }
}

pub fn has_no_code(item: &tree::Item) -> bool {
    match item.kind {
        tree::ItemKind::Open(_) => true,
        tree::ItemKind::Modules { bindings: [only], .. } => {
            matches!(only.module.kind, ModuleExprKind::Ident(_))
        }
        _ => false,
    }
}

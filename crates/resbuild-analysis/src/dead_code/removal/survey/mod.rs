//! Walks a module's typed trees and draws its [`Outline`].

mod sites;

use std::ops::Range;

use resbuild_artifact::tree::{self, *};
use rustc_hash::FxHashMap;

use super::extent;
use super::outline::{Item, ItemKind, MemberText, Outline};
use super::purity::{Effect, Reader, cannot_fail};
use crate::input::Side;
use crate::names::Symbol;
use crate::source::range_of;
use crate::summary::{Unit, Units};

pub fn outline(units: &Units) -> Outline {
    let mut outline = Outline { on_load: Effect::NONE, is_hollow: true, ..Outline::default() };
    for unit in [&units.implementation].into_iter().chain(&units.interface) {
        outline.texts[unit.side as usize] = unit.source.text.into();
        let context =
            Context { is_in_signature: unit.side == Side::Interface, ..Context::default() };
        let (module_names, uses, stamps, own_types) = Default::default();
        let effects = Reader { unit, locals: FxHashMap::default() };
        let mut survey = Survey {
            outline: &mut outline,
            unit,
            effects,
            context,
            module_names,
            uses,
            stamps,
            own_types,
        };
        visit::walk_root(&mut survey, unit.tree.root);
        for (index, stamp, from_itself) in survey.stamps {
            survey.outline.items[index].uses = survey.uses.get(&stamp).unwrap_or(&0) - from_itself;
        }
    }
    outline.types_used.sort();
    outline.types_used.dedup();
    outline
}

#[derive(Clone, Copy, Default)]
struct Context {
    is_in_signature: bool,
    is_under_named_signature: bool,
    is_in_expression: bool,
    /// In a named module type or a functor's parameter, where nothing is ever removed.
    is_in_module_type: bool,
}

struct Survey<'s, 'a> {
    outline: &'s mut Outline,
    unit: &'s Unit<'s, 'a>,
    effects: Reader<'s, 'a>,
    context: Context,
    module_names: Vec<&'a str>,
    /// How often each stamp has been named.
    uses: FxHashMap<u32, usize>,
    /// For each value: its index, its stamp, and how often it names itself.
    stamps: Vec<(usize, u32, usize)>,
    /// The type being declared, which does not count as using itself.
    own_types: Vec<Symbol>,
}

impl<'a> Visitor<'a> for Survey<'_, 'a> {
    fn item(&mut self, item: &'a tree::Item<'a>) {
        let source = &self.unit.source;
        let whole = |attributes| extent::declaration(source, item.span, attributes);
        self.outline.is_hollow &= is_hollow(item);
        match item.kind {
            tree::ItemKind::Let { recursive, bindings } => {
                return self.bindings(bindings, recursive, false);
            }
            tree::ItemKind::Types(types) => return self.types(types, item.span),
            tree::ItemKind::Modules { bindings, .. } => {
                for it in bindings {
                    let is_empty = bindings.len() == 1 && is_empty_module(it.module);
                    self.add(ItemKind::Module { is_empty }, it.binder, whole(it.attributes));
                    self.in_module(it.binder, |survey| survey.module_expr(it.module));
                }
                return;
            }
            tree::ItemKind::ModuleDeclarations(modules) => {
                for it in modules {
                    self.add(
                        ItemKind::Module { is_empty: is_empty_signature(it.syntax) },
                        it.binder,
                        whole(it.attributes),
                    );
                    self.in_module(it.binder, |survey| visit::walk_module_type(survey, it.syntax));
                }
                return;
            }
            tree::ItemKind::Value(value) if source.declares(value.binder) => {
                let extent = extent::declaration(source, value.description.span, value.attributes);
                let own = whole(value.attributes);
                let extent =
                    if extent.end == own.end { extent.start.min(own.start)..own.end } else { own };
                if let Some(index) = self.add(ItemKind::Declared, value.binder, extent) {
                    self.stamps.push((index, value.binder.ident.stamp, 0));
                }
            }
            tree::ItemKind::Exception(it) => {
                self.add(ItemKind::Exception, it.binder, whole(it.attributes));
            }
            _ => {}
        }
        visit::walk_item(self, item);
        if let tree::ItemKind::Eval(expr, _) = item.kind {
            self.on_load(&self.effects.evaluating(expr));
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.within(Context { is_in_expression: true, ..self.context }, |survey| match expr.kind {
            ExprKind::Let { recursive, bindings, body } => {
                let ends_block = matches!(body.kind, ExprKind::Construct { constructor, .. } if constructor.name == "()")
                    && !survey.unit.source.slice(range_of(body.span)).starts_with('(');
                descend(|| survey.bindings(bindings, recursive, ends_block));
                for extra in expr.extras {
                    if let ExprExtra::Annotation(syntax) | ExprExtra::Coercion(syntax) = extra {
                        survey.type_syntax(syntax);
                    }
                }
                descend(|| survey.expr(body));
            }
            _ => {
                visit::walk_expr(survey, expr);
                survey.site(expr);
            }
        });
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        self.pattern_site(pattern);
        visit::walk_pattern(self, pattern);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        match module.kind {
            ModuleExprKind::Constraint { module, syntax: Some(syntax), .. } => {
                let is_inline = matches!(syntax.kind, ModuleTypeSyntaxKind::Interface(_));
                self.within(Context { is_in_signature: true, ..self.context }, |it| {
                    visit::walk_module_type(it, syntax)
                });
                let is_under_named_signature = self.context.is_under_named_signature || !is_inline;
                self.within(Context { is_under_named_signature, ..self.context }, |it| {
                    descend(|| it.module_expr(module))
                });
            }
            ModuleExprKind::Apply { .. } | ModuleExprKind::Unpack(_) => {
                self.on_load(&Effect::SOME);
                visit::walk_module_expr(self, module);
            }
            _ => visit::walk_module_expr(self, module),
        }
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        self.within(Context { is_in_module_type: true, ..self.context }, |it| {
            visit::walk_module_type(it, syntax)
        });
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        syntax.reference.into_iter().for_each(|reference| self.use_type(reference.path));
        visit::walk_type_syntax(self, syntax);
    }
}

impl<'a> Survey<'_, 'a> {
    fn within(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context, context);
        walk(self);
        self.context = outer;
    }

    fn in_module(&mut self, binder: Binder<'a>, walk: impl FnOnce(&mut Self)) {
        let outer = self.module_names.len();
        self.module_names.extend(self.unit.source.spells(binder).then_some(binder.ident.name));
        walk(self);
        self.module_names.truncate(outer);
    }

    fn on_load(&mut self, effect: &Effect) {
        if !self.context.is_in_expression {
            self.outline.on_load.add(effect);
        }
    }

    fn use_type(&mut self, path: &Path) {
        let symbol = self.unit.scope.symbol(path).filter(|it| !self.own_types.contains(it));
        self.outline.types_used.extend(symbol);
    }

    /// Returns its index, unless it is generated or part of a module type.
    fn add(&mut self, kind: ItemKind, binder: Binder<'a>, extent: Range<usize>) -> Option<usize> {
        let (source, Context { is_in_signature, is_under_named_signature, .. }) =
            (&self.unit.source, self.context);
        let name_bytes = extent::bytes(source, binder.span);
        if !source.spells(binder)
            || self.context.is_in_module_type
            || !extent.contains(&name_bytes.start)
        {
            return None;
        }
        self.outline.items.push(Item {
            kind,
            name: [&self.module_names[..], &[binder.ident.name]].concat().join("."),
            symbol: self.unit.scope.ident(binder.ident),
            side: self.unit.side,
            is_in_signature,
            is_under_named_signature: is_under_named_signature && !self.context.is_in_expression,
            name_range: range_of(binder.span),
            name_bytes,
            extent,
            group: None,
            uses: 0,
        });
        Some(self.outline.items.len() - 1)
    }

    fn join(&mut self, first: usize, keyword: &'static str) {
        let group = first..self.outline.items.len();
        if group.len() > 1 {
            self.outline.items[first..]
                .iter_mut()
                .for_each(|it| it.group = Some((group.clone(), keyword)));
        }
    }

    fn bindings(&mut self, bindings: &'a [Binding<'a>], recursive: bool, ends_block: bool) {
        let walked: Vec<_> = bindings.iter().map(|binding| self.walk_binding(binding)).collect();
        let first = self.outline.items.len();
        for (binding, (effect, from_itself)) in bindings.iter().zip(walked) {
            if let PatternKind::Var(binder) = binding.pattern.kind
                && self.unit.source.declares(binder)
                && let extent =
                    extent::declaration(&self.unit.source, binding.span, binding.attributes)
                && let Some(index) =
                    self.add(ItemKind::Value { effect, ends_block }, binder, extent)
            {
                self.stamps.push((index, binder.ident.stamp, from_itself));
            }
        }
        self.join(first, if recursive { "let rec " } else { "let " });
    }

    /// Returns what evaluating it does, and how often it names itself.
    fn walk_binding(&mut self, binding: &'a Binding<'a>) -> (Effect, usize) {
        let ident = if let PatternKind::Var(binder) = binding.pattern.kind {
            Some(binder.ident)
        } else {
            None
        };
        let uses =
            |survey: &Self| ident.and_then(|it| survey.uses.get(&it.stamp).copied()).unwrap_or(0);
        let before = uses(self);
        self.fixed_pattern(&binding.pattern);
        self.binding(binding);
        if let (Some(ident), ExprKind::Function(function)) = (ident, binding.value.kind) {
            let known = (function.parameters.len(), self.effects.calling(function));
            match self.unit.scope.ident(ident) {
                Some(Symbol::Own(path)) => self.outline.functions.insert(path, known),
                _ => self.effects.locals.insert(ident.stamp, known),
            };
        }
        let effect = if cannot_fail(&binding.pattern) {
            self.effects.evaluating(binding.value)
        } else {
            Effect::SOME
        };
        self.on_load(&effect);
        (effect, uses(self) - before)
    }

    fn types(&mut self, types: &'a [TypeDeclaration<'a>], whole: Span) {
        let first = self.outline.items.len();
        for (index, declaration) in types.iter().enumerate() {
            let definition = declaration.definition;
            let span = if index == 0 {
                Span { start: whole.start, ..declaration.span }
            } else {
                declaration.span
            };
            let is_re_export =
                definition.manifest.is_some() && !matches!(definition.shape, TypeShape::Abstract);
            let is_harmless =
                |it: &Attribute| matches!(it.name, "res.doc" | "unboxed" | "tag" | "deprecated");
            let is_plain = !is_re_export && declaration.attributes.iter().all(is_harmless);
            let kind = ItemKind::Type { members: self.members(declaration), is_plain };
            self.add(
                kind,
                declaration.binder,
                extent::declaration(&self.unit.source, span, declaration.attributes),
            );
            self.own_types = self.unit.scope.ident(declaration.binder.ident).into_iter().collect();
            self.type_declaration(declaration);
        }
        self.own_types.clear();
        self.join(first, "type rec ");
    }

    fn members(&mut self, declaration: &TypeDeclaration<'a>) -> Vec<MemberText> {
        let source = &self.unit.source;
        let field = |prefix: &str, it: &FieldDefinition| {
            let bytes = extent::declaration(source, it.span, it.attributes);
            let bytes = extent::back_over(source.text, bytes.start, &["mutable"])
                ..extent::on_over(source.text, bytes.end, ",");
            declaration
                .span
                .contains(&it.span)
                .then(|| MemberText { name: format!("{prefix}{}", it.ident.name), bytes })
        };
        let cases = match declaration.definition.shape {
            TypeShape::Record(fields) => {
                return fields.iter().filter_map(|it| field("", it)).collect();
            }
            TypeShape::Variant(cases) => cases,
            TypeShape::Abstract | TypeShape::Extensible => return Vec::new(),
        };
        let mut members = Vec::new();
        for case in cases {
            let name = case.ident.name.to_owned();
            if !declaration.span.contains(&case.span)
                || source.name_within(case.span, &name).is_none()
            {
                self.outline.spread_names.push(name);
                continue;
            }
            if let ConstructorArguments::Record(fields) = case.arguments {
                members.extend(fields.iter().filter_map(|it| field(&format!("{name}."), it)));
            }
            let bytes = extent::declaration(source, case.span, case.attributes);
            let has_bar = source.text[bytes.clone()].starts_with('|');
            let start = if has_bar {
                bytes.start
            } else {
                extent::back_over(source.text, bytes.start, &["|"])
            };
            members.push(MemberText { name, bytes: start..bytes.end });
        }
        // The compiler forgets which types were spread.
        for spread in source.slice(range_of(declaration.span)).split("...").skip(1) {
            let path = spread.split(|it: char| !it.is_alphanumeric() && !"._'".contains(it)).next();
            self.outline
                .spread_names
                .extend(path.and_then(|it| it.rsplit('.').next()).map(str::to_owned));
        }
        members
    }
}

fn is_hollow(item: &tree::Item) -> bool {
    match item.kind {
        tree::ItemKind::Open(_) => true,
        tree::ItemKind::Modules { bindings: [only], .. } => {
            matches!(only.module.kind, ModuleExprKind::Ident(_))
        }
        _ => false,
    }
}

fn is_empty_module(module: &ModuleExpr) -> bool {
    match module.kind {
        ModuleExprKind::Structure(structure) => structure.items.iter().all(is_hollow),
        ModuleExprKind::Functor { body, .. } => is_empty_module(body),
        ModuleExprKind::Constraint { module, syntax, .. } => {
            is_empty_module(module) && syntax.is_none_or(is_empty_signature)
        }
        _ => false,
    }
}

fn is_empty_signature(syntax: &ModuleTypeSyntax) -> bool {
    matches!(syntax.kind, ModuleTypeSyntaxKind::Interface(Interface { items: [], .. }))
}

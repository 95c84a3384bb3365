//! Walks a module's typed trees and builds its [`Outline`].

mod cleanups;
mod items;
mod sites;
mod types;

use resbuild_analysis::names::Space;
use resbuild_analysis::{Program, Unit, Units};
use resbuild_artifact::tree::{self, *};
use resbuild_input::{ModuleId, Side};
use resbuild_syntax::{Extents, range_of};
use rustc_hash::FxHashMap;

use super::effect::{Effect, EffectReader, Impact};
use super::outline::{ItemKind, Outline};
use crate::texts::NOWHERE;
use cleanups::Variable;

pub fn outline(program: &Program, module: ModuleId, units: &Units) -> Outline {
    let mut outline = Outline { has_no_code: true, ..Outline::default() };
    outline.lists_exports = units.interface.is_some();
    for unit in units.iter() {
        outline.texts[unit.side as usize] = unit.source.text.into();
        let mut outliner = Outliner::new(&mut outline, unit);
        visit::walk_root(&mut outliner, unit.tree.root);
        outliner.finish_variables();
        if program.input.package_of(module).is_reported {
            outliner.clean_up_opens(program, module);
        }
    }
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

struct Outliner<'s, 'a> {
    outline: &'s mut Outline,
    unit: &'s Unit<'s, 'a>,
    syntax: Extents<'s>,
    effects: EffectReader<'s, 'a>,
    context: Context,
    module_names: Vec<&'a str>,
    /// The start of the binding being walked. Generated code without a span counts as being here.
    anchor: usize,
    /// The span that ends last, among the expressions walked so far.
    furthest: Option<Span>,
    /// By stamp.
    variables: FxHashMap<u32, Variable<'a>>,
}

impl<'a> Visitor<'a> for Outliner<'_, 'a> {
    fn item(&mut self, item: &'a tree::Item<'a>) {
        self.outline.has_no_code &= items::has_no_code(item);
        match item.kind {
            tree::ItemKind::Let { recursive, bindings } => {
                return self.bindings(bindings, recursive, false);
            }
            tree::ItemKind::Types(types) => return self.types(types),
            tree::ItemKind::Modules { bindings, .. } => return self.modules(bindings, item),
            tree::ItemKind::ModuleDeclarations(modules) => {
                return modules.iter().for_each(|module| self.declared_module(module));
            }
            tree::ItemKind::Value(value) => self.declared_value(value, item.span),
            tree::ItemKind::Exception(it) => {
                _ = self.add(ItemKind::Exception, it.binder, item.span)
            }
            tree::ItemKind::TypeExtension(added) => {
                self.refer(Space::Type, &added.extended);
                // A signature may declare an exception in this way.
                for Extension { binder, .. } in added.constructors {
                    self.mention(Space::Exception, &Path::Ident(binder.ident), binder.span);
                }
            }
            tree::ItemKind::IncludeType(..) => self.outline.lists_exports = false,
            _ => {}
        }
        visit::walk_item(self, item);
        if let tree::ItemKind::Eval(expr, _) = item.kind {
            self.on_load(&self.effects.evaluating(expr));
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        if expr.span.is_written() && self.furthest.is_none_or(|last| last.end < expr.span.end) {
            self.furthest = Some(expr.span);
        }
        self.within(Context { is_in_expression: true, ..self.context }, |outliner| {
            match expr.kind {
                ExprKind::Let { recursive, bindings, body } => {
                    let ends_block = is_constructor(body, "()")
                        && !outliner.unit.source.slice(range_of(body.span)).starts_with('(');
                    descend(|| outliner.bindings(bindings, recursive, ends_block));
                    for extra in expr.extras {
                        if let ExprExtra::Annotation(syntax) | ExprExtra::Coercion(syntax) = extra {
                            outliner.type_syntax(syntax);
                        }
                    }
                    descend(|| outliner.expr(body));
                }
                _ => {
                    visit::walk_expr(outliner, expr);
                    outliner.site(expr);
                }
            }
        });
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        self.pattern_site(pattern);
        self.note_binders(pattern);
        visit::walk_pattern(self, pattern);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        match module.kind {
            ModuleExprKind::Constraint { module, syntax: Some(syntax), .. } => {
                let is_inline = matches!(syntax.kind, ModuleTypeSyntaxKind::Interface(_));
                self.within(Context { is_in_signature: true, ..self.context }, |this| {
                    visit::walk_module_type(this, syntax)
                });
                let is_under_named_signature = self.context.is_under_named_signature || !is_inline;
                return self.within(Context { is_under_named_signature, ..self.context }, |this| {
                    descend(|| this.module_expr(module))
                });
            }
            ModuleExprKind::Apply { .. } | ModuleExprKind::Unpack(_) => {
                self.on_load(&Effect::of(Impact::Effectful))
            }
            ModuleExprKind::Ident(reference) => self.refer(Space::Module, &reference),
            _ => {}
        }
        visit::walk_module_expr(self, module);
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        self.within(Context { is_in_module_type: true, ..self.context }, |this| {
            visit::walk_module_type(this, syntax)
        });
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        syntax.reference.into_iter().for_each(|reference| self.refer(Space::Type, reference));
        visit::walk_type_syntax(self, syntax);
    }

    fn extension(&mut self, extension: &'a Extension<'a>) {
        extension.rebinds.iter().for_each(|name| self.refer(Space::Exception, name));
        extension.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }
}

impl<'s, 'a> Outliner<'s, 'a> {
    fn new(outline: &'s mut Outline, unit: &'s Unit<'s, 'a>) -> Self {
        let is_in_signature = unit.side == Side::Interface;
        Outliner {
            outline,
            unit,
            syntax: Extents::new(unit.source.text),
            effects: EffectReader { unit, locals: FxHashMap::default() },
            context: Context { is_in_signature, ..Context::default() },
            module_names: Vec::new(),
            anchor: NOWHERE,
            furthest: None,
            variables: FxHashMap::default(),
        }
    }

    fn within(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context, context);
        walk(self);
        self.context = outer;
    }

    fn on_load(&mut self, effect: &Effect) {
        if !self.context.is_in_expression {
            self.outline.on_load.add(effect);
        }
    }

    /// The offset of a use, for telling whether a cut removes it.
    fn place(&self, span: Span) -> usize {
        let has_place = span.file == FileId::SOURCE && span.start.line > 0 && span.start < span.end;
        if has_place { self.unit.source.bytes_of(span).start } else { self.anchor }
    }

    fn refer(&mut self, space: Space, reference: &Reference) {
        self.mention(space, reference.path, reference.spelling.span);
    }

    fn mention(&mut self, space: Space, path: &Path, span: Span) {
        let place = self.place(span);
        if let (Space::Value, Path::Ident(ident)) = (space, path) {
            self.variables.entry(ident.stamp).or_default().uses.push(place);
        }
        if let Some(symbol) = self.unit.scope.symbol(path) {
            self.outline.mentions.entry((space, symbol)).or_default().push((self.unit.side, place));
        }
    }
}

fn is_constructor(expr: &Expr, name: &str) -> bool {
    matches!(expr.kind, ExprKind::Construct { constructor, .. } if constructor.name == name)
}

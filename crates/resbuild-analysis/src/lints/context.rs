//! What a rule is given, and what it gives back.

use std::cell::OnceCell;

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_input::{Key, ModuleId};
use resbuild_syntax::{TextEdit, range_of};
use rustc_hash::FxHashMap;

use super::opens::{self, OpenUse};
use crate::fix::Safety;
use crate::names::{Definition, Space};
use crate::program::Program;
use crate::unit::Unit;

pub struct Context<'c, 'a> {
    pub program: &'c Program<'c>,
    pub module: ModuleId,
    /// The file to check.
    pub unit: &'c Unit<'c, 'a>,
    pub nodes: Nodes<'a>,

    opens: OnceCell<Vec<OpenUse<'a>>>,
}

/// Every node of each kind, outermost first.
#[derive(Default)]
pub struct Nodes<'a> {
    pub items: Vec<&'a Item<'a>>,
    pub exprs: Vec<&'a Expr<'a>>,
    pub modules: Vec<&'a ModuleExpr<'a>>,
    /// The uses of each variable, by stamp.
    uses: FxHashMap<u32, Vec<&'a Expr<'a>>>,
}

pub struct Hit {
    pub range: Range,
    /// Identifies it in a baseline, with the module and the rule.
    pub subject: String,
    pub message: String,
    /// Its title, and its edits in this file.
    pub fix: Option<(&'static str, Safety, Vec<TextEdit>)>,
    /// The hit is dropped if any file has one of these among its [counterexamples](crate::Rule).
    pub unless: Vec<Key>,
}

impl Hit {
    pub fn new(range: Range, subject: impl Into<String>, message: impl Into<String>) -> Hit {
        let (subject, message) = (subject.into(), message.into());
        Hit { range, subject, message, fix: None, unless: Vec::new() }
    }

    /// With no edits, there is no fix.
    pub fn fixed(
        self,
        title: &'static str,
        safety: Safety,
        edits: impl IntoIterator<Item = TextEdit>,
    ) -> Hit {
        let edits = Vec::from_iter(edits);
        Hit { fix: (!edits.is_empty()).then_some((title, safety, edits)), ..self }
    }
}

impl<'c, 'a> Context<'c, 'a> {
    pub fn new(program: &'c Program<'c>, module: ModuleId, unit: &'c Unit<'c, 'a>) -> Self {
        let mut nodes = Nodes::default();
        visit::walk_root(&mut nodes, unit.tree.root);
        Context { program, module, unit, nodes, opens: OnceCell::new() }
    }

    pub fn opens(&self) -> &[OpenUse<'a>] {
        self.opens.get_or_init(|| opens::find(self))
    }

    /// Empty for generated code.
    pub fn text(&self, span: Span) -> &'c str {
        if span.is_written() { self.unit.source.slice(range_of(span)) } else { "" }
    }

    pub fn uses(&self, variable: Ident) -> &[&'a Expr<'a>] {
        self.nodes.uses.get(&variable.stamp).map_or(&[], Vec::as_slice)
    }

    pub fn resolve(&self, space: Space, path: &Path) -> Option<Definition> {
        Some(self.program.resolver.resolve(self.module, space, &self.unit.scope.symbol(path)?))
    }

    /// A finding about an expression, which a baseline knows by the top-level name around it.
    pub fn hit(&self, span: Span, message: impl Into<String>) -> Hit {
        let bindings = self.nodes.items.iter().flat_map(|item| match item.kind {
            ItemKind::Let { bindings, .. } if item.span.contains(&span) => bindings,
            _ => &[],
        });
        let mut enclosing = bindings.filter(|binding| binding.span.contains(&span));
        let around = enclosing.find_map(|binding| binding.pattern.binders().pop());
        Hit::new(range_of(span), around.map_or("", |binder| binder.ident.name), message)
    }

    /// The `let name = value`s inside expressions that the user wrote.
    pub fn local_variables(&self) -> impl Iterator<Item = (Binder<'a>, &'a Binding<'a>)> {
        self.written_variables(self.nodes.exprs.iter().flat_map(|expr| match expr.kind {
            ExprKind::Let { bindings, recursive: false, .. } => bindings,
            _ => &[],
        }))
    }

    pub fn written_variables(
        &self,
        bindings: impl Iterator<Item = &'a Binding<'a>>,
    ) -> impl Iterator<Item = (Binder<'a>, &'a Binding<'a>)> {
        bindings.filter_map(|binding| match binding.pattern.kind {
            PatternKind::Var(binder) if self.unit.source.spells(binder) => Some((binder, binding)),
            _ => None,
        })
    }
}

impl<'a> Visitor<'a> for Nodes<'a> {
    fn item(&mut self, item: &'a Item<'a>) {
        self.items.push(item);
        visit::walk_item(self, item);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.exprs.push(expr);
        if let ExprKind::Ident(Reference { path: Path::Ident(variable), .. }, _) = expr.kind {
            self.uses.entry(variable.stamp).or_default().push(expr);
        }
        visit::walk_expr(self, expr);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        self.modules.push(module);
        visit::walk_module_expr(self, module);
    }
}

/// The value of the literal `true` or `false`.
pub fn boolean(constructor: &ConstructorDescription) -> Option<bool> {
    constructor.name.parse().ok()
}

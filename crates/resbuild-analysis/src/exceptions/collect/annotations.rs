//! `@throws` and `@doesNotThrow`, in all their spellings.
//!
//! The compiler does not look at an attribute's payload, so the names in it are looked up here.

use resbuild_artifact::tree::*;
use rustc_hash::FxHashMap;

use crate::exceptions::exception::JAVASCRIPT;
use crate::exceptions::facts::Named;
use crate::names::{Scope, Symbol};
use crate::unit::Unit;

/// Also takes the misspellings that reanalyze takes, such as `@DoNoRaise`.
pub fn is_silenced(attributes: Attributes) -> bool {
    const STARTS: [&str; 4] = ["doesnot", "doesno", "donot", "dono"];
    attributes.iter().filter(|it| it.name.starts_with(['d', 'D'])).any(|attribute| {
        let name = attribute.name.to_ascii_lowercase();
        let start = name.strip_suffix("throw").or_else(|| name.strip_suffix("raise"));
        start.is_some_and(|start| STARTS.contains(&start))
    })
}

/// The exceptions that `@throws` lists, as spelled. With no list it stands for JavaScript's.
pub fn declared(attributes: Attributes) -> Vec<String> {
    let mut names = Vec::new();
    for attribute in attributes {
        match (attribute.name, attribute.payload) {
            ("throws" | "throw" | "raises" | "raise", Payload::Empty) => {
                names.push(JAVASCRIPT.into())
            }
            ("throws" | "throw" | "raises" | "raise", payload) => add_names(payload, &mut names),
            _ => {}
        }
    }
    names
}

fn add_names(payload: Payload, names: &mut Vec<String>) {
    match payload {
        Payload::String(name) => names.push(name.to_owned()),
        Payload::Ident(parts) | Payload::Constructor(parts) => names.push(parts.join(".")),
        Payload::Sequence(all) => descend(|| all.iter().for_each(|it| add_names(*it, names))),
        Payload::Empty | Payload::Number(_) | Payload::Other => {}
    }
}

/// Every `@throws` of a file, looked up where it stands.
#[derive(Default)]
pub struct Annotations {
    /// Keyed by the address of the attributes.
    by_place: FxHashMap<usize, Vec<Named>>,
    /// Those of externals and of an interface's values.
    by_value: FxHashMap<Symbol, Vec<Named>>,
}

impl Annotations {
    pub fn of(unit: &Unit) -> Annotations {
        let mut finder = Finder { scope: &unit.scope, visible: Vec::new(), found: Self::default() };
        visit::walk_root(&mut finder, unit.tree.root);
        finder.found
    }

    pub fn at(&self, attributes: Attributes) -> &[Named] {
        self.by_place.get(&attributes.as_ptr().addr()).map_or(&[], Vec::as_slice)
    }

    pub fn of_value(&self, value: &Symbol) -> &[Named] {
        self.by_value.get(value).map_or(&[], Vec::as_slice)
    }
}

enum Visible<'a> {
    Exception(Ident<'a>),
    Module(Ident<'a>),
    Open(&'a Path<'a>),
}

struct Finder<'s, 'a> {
    scope: &'s Scope,
    /// Innermost last.
    visible: Vec<Visible<'a>>,
    found: Annotations,
}

impl<'a> Finder<'_, 'a> {
    fn note(&mut self, attributes: Attributes, value: Option<Ident>) {
        let names: Vec<_> = declared(attributes).into_iter().map(|it| self.look_up(it)).collect();
        if !names.is_empty() {
            let value = value.and_then(|ident| self.scope.ident(ident));
            self.found.by_value.extend(value.map(|value| (value, names.clone())));
            self.found.by_place.insert(attributes.as_ptr().addr(), names);
        }
    }

    fn look_up(&self, spelling: String) -> Named {
        let parts: Vec<&str> = spelling.split('.').collect();
        let below = |module: Option<Symbol>, parts: &[&str]| {
            parts.iter().fold(module.unwrap_or(Symbol::Opaque), |symbol, part| symbol.child(part))
        };
        let is_qualified = parts.len() > 1;
        let mut symbol =
            if is_qualified { Symbol::Global(parts.iter().collect()) } else { Symbol::Opaque };
        let mut opened = Vec::new();
        for visible in self.visible.iter().rev() {
            match *visible {
                Visible::Open(module) => opened.push(below(self.scope.symbol(module), &parts)),
                Visible::Exception(ident) | Visible::Module(ident) => {
                    if ident.name == parts[0]
                        && is_qualified == matches!(visible, Visible::Module(_))
                    {
                        symbol = below(self.scope.ident(ident), &parts[1..]);
                        break;
                    }
                }
            }
        }
        Named { spelling, symbol, opened }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.visible.len();
        visit(self);
        self.visible.truncate(outer);
    }

    fn include(&mut self, signature: Signature<'a>) {
        self.visible.extend(signature.iter().filter_map(|member| match member.kind {
            MemberKind::Extension(_) => Some(Visible::Exception(member.ident)),
            MemberKind::Module(_) => Some(Visible::Module(member.ident)),
            _ => None,
        }));
    }
}

impl<'a> Visitor<'a> for Finder<'_, 'a> {
    fn item(&mut self, item: &'a Item<'a>) {
        visit::walk_item(self, item);
        match item.kind {
            ItemKind::Eval(_, attributes) => self.note(attributes, None),
            ItemKind::Value(value) => self.note(value.attributes, Some(value.binder.ident)),
            ItemKind::Modules { bindings, .. } => {
                self.visible.extend(bindings.iter().map(|it| Visible::Module(it.binder.ident)));
            }
            ItemKind::ModuleDeclarations(modules) => {
                self.visible.extend(modules.iter().map(|it| Visible::Module(it.binder.ident)));
            }
            ItemKind::Include(_, signature, _) | ItemKind::IncludeType(_, signature, _) => {
                self.include(signature);
            }
            _ => {}
        }
    }

    fn binding(&mut self, binding: &'a Binding<'a>) {
        self.note(binding.attributes, None);
        self.expr(binding.value);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.scoped(|it| {
            if let ExprKind::LetModule { binder, .. } = expr.kind {
                it.visible.push(Visible::Module(binder.ident));
            }
            visit::walk_expr(it, expr);
        });
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        self.scoped(|it| visit::walk_module_expr(it, module));
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        self.scoped(|it| visit::walk_module_type(it, syntax));
    }

    fn extension(&mut self, extension: &'a Extension<'a>) {
        self.visible.push(Visible::Exception(extension.binder.ident));
    }

    fn open(&mut self, open: &'a Open<'a>) {
        self.visible.push(Visible::Open(open.module.path));
    }
}

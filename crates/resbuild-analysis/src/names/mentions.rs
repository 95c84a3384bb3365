//! The module names that a typed tree mentions anywhere.

use resbuild_artifact::tree::*;
use resbuild_input::Key;
use rustc_hash::FxHashSet;

use super::Symbol;

/// Identifies a module's or a namespace's bare name, in any package.
pub fn name_key(name: &str) -> Key {
    Key::of(name.trim_start_matches('@'))
}

pub(super) fn mentions<'a>(tree: &TypedTree<'a>) -> impl Iterator<Item = Key> {
    let mut found = Mentions::default();
    visit::walk_root(&mut found, tree.root);
    for ty in tree.types() {
        if let Type::Named { path, .. } | Type::Package { module_type: path, .. } = ty {
            found.path(path);
        }
    }
    found.0.into_iter().flat_map(|name| name.split('-')).map(name_key)
}

pub(super) fn of_symbol(symbol: &Symbol) -> impl Iterator<Item = Key> {
    let path = if let Symbol::Global(path) = symbol { Some(path) } else { None };
    let modules = path.into_iter().flat_map(|path| path.segments());
    let modules = modules.filter(|name| name.starts_with(char::is_uppercase));
    modules.flat_map(|name| name.split('-')).map(name_key)
}

#[derive(Default)]
struct Mentions<'a>(FxHashSet<&'a str>);

impl<'a> Mentions<'a> {
    fn path(&mut self, path: &Path<'a>) {
        match *path {
            Path::Ident(ident) if ident.is_global() => drop(self.0.insert(ident.name)),
            Path::Ident(_) => {}
            Path::Dot(parent, name) => {
                // Any of them may be a file's module, reached through an alias of its namespace.
                if name.starts_with(char::is_uppercase) {
                    self.0.insert(name);
                }
                self.path(parent);
            }
            Path::Apply(functor, argument) => {
                self.path(functor);
                self.path(argument);
            }
        }
    }

    fn constructor(&mut self, constructor: &ConstructorDescription<'a>) {
        self.path(constructor.extension.unwrap_or(constructor.owner));
    }
}

impl<'a> Visitor<'a> for Mentions<'a> {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Ident(it, _) | ExprKind::ExtensionConstructor(it) => self.path(it.path),
            ExprKind::Construct { constructor, .. } => self.constructor(constructor),
            ExprKind::Field { field, .. } | ExprKind::SetField { field, .. } => {
                self.path(field.owner);
            }
            _ => {}
        }
        visit::walk_expr(self, expr);
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        match pattern.kind {
            PatternKind::Construct { constructor, .. } => self.constructor(constructor),
            PatternKind::Record([first, ..]) => self.path(first.field.owner),
            _ => {}
        }
        for extra in pattern.extras {
            if let PatternExtra::Spread(it) | PatternExtra::Open(it) = extra {
                self.path(it.path);
            }
        }
        visit::walk_pattern(self, pattern);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        if let ModuleExprKind::Ident(reference) = module.kind {
            self.path(reference.path);
        }
        visit::walk_module_expr(self, module);
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        if let ModuleTypeSyntaxKind::Ident(it) | ModuleTypeSyntaxKind::Alias(it) = syntax.kind {
            self.path(it.path);
        }
        visit::walk_module_type(self, syntax);
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        syntax.reference.into_iter().for_each(|reference| self.path(reference.path));
        visit::walk_type_syntax(self, syntax);
    }

    fn extension(&mut self, extension: &'a Extension<'a>) {
        self.path(extension.rebinds.map_or(extension.definition.owner, |it| it.path));
        extension.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    fn open(&mut self, open: &'a Open<'a>) {
        self.path(open.module.path);
    }
}

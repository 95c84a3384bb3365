//! What a compiled file needs of other modules.

use rustc_hash::FxHashMap;

use crate::reference::{Reference, References};
use crate::tree::visit::{self, Visitor};
use crate::tree::*;
use crate::{Layout, Result, cmi, cmt, decode};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Uses<'a> {
    /// As [`cmt::loaded_interfaces`] gives them.
    pub loaded: Vec<String>,
    /// Every one-line string of the typed tree, sorted. That covers every name that the file
    /// mentions after ppx and JSX, whatever its characters, and the paths of inferred types.
    ///
    /// There is one gap: the compiler replaces `...t`, in a variant type or a pattern, by the cases
    /// of `t`, and keeps no trace of its name.
    pub names: Vec<&'a str>,
    /// The components of the path of every module that is used whole, sorted: included, applied,
    /// passed to a functor, constrained, packed, imported dynamically, or named by
    /// `module type of` or `with module`.
    ///
    /// To open or alias a module is not to use it whole, unless the alias, or a module that holds
    /// it, is in turn used whole. A file's own interface may constrain any alias outside a block.
    pub whole: Vec<String>,
    /// Every path of the typed tree that has a dot or starts at a file, sorted. Code generation
    /// loads more interfaces than [`Self::loaded`] lists, and finds them by these.
    pub references: Vec<Reference>,
}

impl<'a> Uses<'a> {
    /// Reads a `.cmt` or `.cmti`.
    pub fn read(bytes: &'a [u8], layout: Layout) -> Result<Uses<'a>> {
        let (heap, arena) = (cmt::parse(bytes)?, Arena::default());
        let tree = decode::typed_tree(&heap, layout, &arena.0)?;
        let has_separate_interface = !bytes.starts_with(cmi::MAGIC);
        let mut finder =
            WholeUseFinder { is_constrained: has_separate_interface, ..Default::default() };
        visit::walk_root(&mut finder, tree.root);
        let mut names = heap.distinct_texts();
        names.retain(|text| !text.contains('\n'));
        let references = References::in_heap(&heap);
        Ok(Uses { names, whole: finder.finish(), loaded: tree.loaded, references })
    }
}

#[derive(Default)]
struct WholeUseFinder<'a> {
    whole: Vec<&'a str>,
    /// For the name of a local module, the components of every alias that it is or holds.
    aliases: FxHashMap<&'a str, Vec<&'a str>>,
    /// The names of the modules around the current item.
    enclosing: Vec<&'a str>,
    /// Whether the current structure is itself used whole.
    is_constrained: bool,
}

impl<'a> WholeUseFinder<'a> {
    fn finish(mut self) -> Vec<String> {
        let mut next = 0;
        while let Some(name) = self.whole.get(next) {
            self.whole.extend(self.aliases.remove(name).unwrap_or_default());
            next += 1;
        }
        self.whole.sort_unstable();
        self.whole.dedup();
        self.whole.into_iter().map(str::to_owned).collect()
    }

    fn alias(&mut self, target: &'a Path<'a>) {
        if self.is_constrained {
            return add_components(target, &mut self.whole);
        }
        for name in &self.enclosing {
            add_components(target, self.aliases.entry(name).or_default());
        }
    }

    fn named(&mut self, binder: Binder<'a>, visit: impl FnOnce(&mut Self)) {
        self.enclosing.push(binder.ident.name);
        visit(self);
        self.enclosing.pop();
    }

    fn constrained(&mut self, is_constrained: bool, visit: impl FnOnce(&mut Self)) {
        let before = std::mem::replace(&mut self.is_constrained, is_constrained);
        visit(self);
        self.is_constrained = before;
    }

    /// The right side of `module M = ..`.
    fn bound_module(&mut self, module: &'a ModuleExpr<'a>) {
        match (module.kind, module.module_type) {
            (ModuleExprKind::Ident(target), ModuleType::Alias(_)) => self.alias(target.path),
            (ModuleExprKind::Structure(_), _) => visit::walk_module_expr(self, module),
            _ => self.module_expr(module),
        }
    }
}

impl<'a> Visitor<'a> for WholeUseFinder<'a> {
    fn item(&mut self, item: &'a Item<'a>) {
        match item.kind {
            ItemKind::Modules { bindings, .. } => {
                for binding in bindings {
                    self.named(binding.binder, |this| this.bound_module(binding.module));
                }
            }
            ItemKind::ModuleDeclarations(declarations) => {
                for declaration in declarations {
                    self.named(declaration.binder, |this| this.module_type(declaration.syntax));
                }
            }
            ItemKind::IncludeType(syntax, ..) => {
                if let ModuleTypeSyntaxKind::Ident(included) = syntax.kind {
                    add_components(included.path, &mut self.whole);
                }
                self.module_type(syntax);
            }
            ItemKind::ModuleType(_) => self.constrained(true, |this| visit::walk_item(this, item)),
            _ => visit::walk_item(self, item),
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::LetModule { binder, module, body } => {
                let enclosing = std::mem::replace(&mut self.enclosing, vec![binder.ident.name]);
                self.constrained(false, |this| this.bound_module(module));
                self.enclosing = enclosing;
                return descend(|| self.expr(body));
            }
            ExprKind::Apply {
                callee, arguments: [Argument { value: Some(value), .. }], ..
            } => {
                if let (true, ExprKind::Ident(imported, _)) = (is_import(callee), value.kind)
                    && let Path::Dot(module, _) = imported.path
                {
                    add_components(module, &mut self.whole);
                }
            }
            _ => {}
        }
        visit::walk_expr(self, expr);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        if let ModuleExprKind::Ident(used) = module.kind {
            add_components(used.path, &mut self.whole);
        }
        self.constrained(true, |this| visit::walk_module_expr(this, module));
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        match syntax.kind {
            ModuleTypeSyntaxKind::Alias(target) => self.alias(target.path),
            ModuleTypeSyntaxKind::With(_, constraints) => {
                for constraint in constraints {
                    if let WithConstraint::Module(_, used) = constraint {
                        add_components(used.path, &mut self.whole);
                    }
                }
            }
            _ => {}
        }
        visit::walk_module_type(self, syntax);
    }
}

fn is_import(callee: &Expr<'_>) -> bool {
    let ExprKind::Ident(_, value) = callee.kind else { return false };
    value.external.is_some_and(|external| matches!(external.name, "%import" | "#import"))
}

fn add_components<'a>(mut path: &'a Path<'a>, components: &mut Vec<&'a str>) {
    loop {
        path = match path {
            Path::Ident(root) => return components.push(root.name),
            Path::Dot(parent, name) => {
                components.push(name);
                parent
            }
            Path::Apply(functor, argument) => {
                descend(|| add_components(argument, components));
                functor
            }
        };
    }
}

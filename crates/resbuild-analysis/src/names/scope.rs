//! Gives a [`Symbol`] to everything that the structures and signatures of one tree bind.
//!
//! All instances of a functor share the symbols of its body. Variables bound inside expressions
//! have none.

use resbuild_artifact::tree::*;
use rustc_hash::FxHashMap;

use super::{Alias, ItemPath, ModuleNames, Space, Symbol, mentions};

/// The suffix of a module type's name, which lets it share a namespace with modules.
const MODULE_TYPE: &str = "#type";

#[derive(Default)]
pub struct Scope {
    by_stamp: FxHashMap<u32, Symbol>,
    /// Keyed by the node's address.
    modules: FxHashMap<usize, Symbol>,
    aliases: Vec<Alias>,
    /// A counter for each path, to give shadowed and anonymous items distinct names.
    numbered: FxHashMap<ItemPath, u32>,
}

impl Scope {
    /// An interface's names lead to the implementation's items.
    pub fn of(tree: &TypedTree) -> Scope {
        let mut scope = Scope::default();
        match tree.root {
            Root::Implementation(structure) => scope.structure(structure, &ItemPath::default()),
            Root::Interface(interface) => scope.interface(interface, &ItemPath::default()),
        }
        scope
    }

    /// `None` for a variable or a locally abstract type.
    pub fn ident(&self, ident: Ident) -> Option<Symbol> {
        if ident.is_global() {
            Some(Symbol::Global(ItemPath::default().child(ident.name)))
        } else if ident.is_predefined() {
            Some(Symbol::Predefined(ident.name.to_owned()))
        } else {
            self.by_stamp.get(&ident.stamp).cloned()
        }
    }

    /// `None` for a variable or a locally abstract type.
    pub fn symbol(&self, path: &Path) -> Option<Symbol> {
        match *path {
            Path::Ident(ident) => self.ident(ident),
            Path::Dot(parent, name) => Some(self.module_path(parent).child(name)),
            Path::Apply(functor, _) => Some(self.module_path(functor)),
        }
    }

    /// The module-like symbol under which a module type's items are.
    pub fn module_type_at(&self, path: &Path) -> Symbol {
        match *path {
            Path::Dot(parent, name) => {
                self.module_path(parent).child(&format!("{name}{MODULE_TYPE}"))
            }
            _ => self.module_path(path),
        }
    }

    /// Where the items of a module expression are.
    pub fn module(&self, module: &ModuleExpr) -> Symbol {
        self.modules.get(&address(module)).cloned().unwrap_or(Symbol::Opaque)
    }

    /// What a module publishes for resolution, given the scope and tree of its implementation.
    pub fn names(&self, tree: &TypedTree, interface: Option<&TypedTree>) -> ModuleNames {
        let mut aliases = self.aliases.clone();
        aliases.sort_by(|a, b| (&a.path, a.space).cmp(&(&b.path, b.space)));
        let mut names =
            ModuleNames { aliases, has_interface: interface.is_some(), mentions: Vec::new() };
        let trees = [tree].into_iter().chain(interface);
        names.add_mentions(trees.flat_map(mentions::mentions).collect());
        names
    }

    fn module_path(&self, path: &Path) -> Symbol {
        self.symbol(path).unwrap_or(Symbol::Opaque)
    }

    fn numbered(&mut self, path: ItemPath) -> ItemPath {
        let count = self.numbered.entry(path.clone()).or_default();
        *count += 1;
        path.suffixed(&format!("#{count}"))
    }

    fn anonymous(&mut self) -> ItemPath {
        self.numbered(ItemPath::default())
    }

    fn alias(&mut self, path: ItemPath, space: Space, target: Symbol) {
        if target != Symbol::Own(path.clone()) {
            self.aliases.push(Alias { path, space, target, sealed: false });
        }
    }

    fn structure<'a>(&mut self, structure: &Structure<'a>, at: &ItemPath) {
        let bound: Vec<_> = structure.items.iter().map(bound_by).collect();
        let last: FxHashMap<_, _> =
            bound.iter().flatten().map(|name| ((name.space, &name.segment), name.stamp)).collect();
        for (item, names) in structure.items.iter().zip(&bound) {
            let mut paths = Vec::with_capacity(names.len());
            for name in names {
                let mut path = at.child(&name.segment);
                if last[&(name.space, &name.segment)] != name.stamp {
                    path = self.numbered(path);
                }
                self.by_stamp.insert(name.stamp, Symbol::Own(path.clone()));
                paths.push(path);
            }
            self.define(item, names, paths);
        }
    }

    /// Looks inside an item whose `names` have been given `paths`.
    fn define<'a>(&mut self, item: &'a Item<'a>, names: &[Bound], paths: Vec<ItemPath>) {
        match item.kind {
            ItemKind::Modules { bindings, .. } => {
                for (binding, path) in bindings.iter().zip(paths) {
                    self.bind_module(binding.binder.ident, binding.module, path);
                }
            }
            ItemKind::Include(module, ..) => {
                let at = self.anonymous();
                let included = self.place(module, &at);
                for (name, path) in names.iter().zip(paths) {
                    self.by_stamp.insert(name.stamp, included.child(&name.segment));
                    self.alias(path, name.space, included.child(&name.segment));
                }
            }
            ItemKind::Types(declarations) => {
                for (declaration, path) in declarations.iter().zip(paths) {
                    if let Some(original) = re_exported(declaration) {
                        self.alias(path, Space::Type, self.module_path(original));
                    }
                }
            }
            ItemKind::Exception(exception) => self.rebind(std::slice::from_ref(exception), paths),
            ItemKind::TypeExtension(added) => self.rebind(added.constructors, paths),
            ItemKind::ModuleType(ModuleTypeDeclaration { syntax: Some(syntax), .. }) => {
                self.signature(syntax, &paths[0]);
                if let ModuleTypeSyntaxKind::Ident(other) = syntax.kind {
                    self.alias(paths[0].clone(), Space::Module, self.module_type_at(other.path));
                }
            }
            _ => visit::walk_item(self, item),
        }
    }

    fn rebind(&mut self, extensions: &[Extension], paths: Vec<ItemPath>) {
        for (extension, path) in extensions.iter().zip(paths) {
            if let Some(original) = extension.rebinds {
                self.alias(path, Space::Exception, self.module_path(original.path));
            }
        }
    }

    fn bind_module<'a>(&mut self, ident: Ident, module: &'a ModuleExpr<'a>, at: ItemPath) {
        let place = self.place(module, &at);
        self.by_stamp.insert(ident.stamp, place.clone());
        self.alias(at, Space::Module, place);
    }

    /// Where a module's items are: under `at` if it defines them, or wherever they already were.
    fn place<'a>(&mut self, module: &'a ModuleExpr<'a>, at: &ItemPath) -> Symbol {
        let place = descend(|| match module.kind {
            ModuleExprKind::Ident(reference) => self.module_path(reference.path),
            ModuleExprKind::Structure(structure) => {
                self.structure(structure, at);
                Symbol::Own(at.clone())
            }
            ModuleExprKind::Functor { body: inner, .. }
            | ModuleExprKind::Constraint { module: inner, syntax: None, .. } => {
                self.place(inner, at)
            }
            ModuleExprKind::Constraint { module, syntax: Some(syntax), .. } => {
                let target = self.place(module, &at.suffixed("#sealed"));
                let path = at.clone();
                self.aliases.push(Alias { path, space: Space::Module, target, sealed: true });
                self.signature(syntax, at);
                Symbol::Own(at.clone())
            }
            ModuleExprKind::Apply { functor, argument, .. } => {
                self.module_expr(argument);
                self.place(functor, at)
            }
            ModuleExprKind::Unpack(expr) => {
                self.expr(expr);
                dynamic_import(expr).map_or(Symbol::Opaque, |imported| self.module(imported))
            }
        });
        self.modules.insert(address(module), place.clone());
        place
    }

    fn signature(&mut self, syntax: &ModuleTypeSyntax, at: &ItemPath) {
        descend(|| match syntax.kind {
            ModuleTypeSyntaxKind::Interface(interface) => self.interface(interface, at),
            ModuleTypeSyntaxKind::Functor { result: inner, .. }
            | ModuleTypeSyntaxKind::With(inner, _) => self.signature(inner, at),
            _ => {}
        });
    }

    fn interface(&mut self, interface: &Interface, at: &ItemPath) {
        for item in interface.items {
            for name in bound_by(item) {
                self.by_stamp.insert(name.stamp, Symbol::Own(at.child(&name.segment)));
            }
            if let ItemKind::ModuleDeclarations(modules) = item.kind {
                for module in modules {
                    self.signature(module.syntax, &at.child(module.binder.ident.name));
                }
            }
        }
    }
}

/// Finds the modules and exceptions that expressions define.
impl<'a> Visitor<'a> for Scope {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::LetModule { binder, module, body } => {
                let at = self.anonymous().child(binder.ident.name);
                self.bind_module(binder.ident, module, at);
                return descend(|| self.expr(body));
            }
            ExprKind::LetException { exception, .. } => {
                let path = self.anonymous().child(exception.binder.ident.name);
                self.by_stamp.insert(exception.binder.ident.stamp, Symbol::Own(path.clone()));
                self.rebind(std::slice::from_ref(exception), vec![path]);
            }
            _ => {}
        }
        visit::walk_expr(self, expr);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        let at = self.anonymous();
        self.place(module, &at);
    }
}

/// The `M` of `module X = await M`, given the expression that the compiler unpacks for it.
pub fn dynamic_import<'a>(unpacked: &'a Expr<'a>) -> Option<&'a ModuleExpr<'a>> {
    let ExprKind::Await(import) = unpacked.kind else { return None };
    let ExprKind::Apply { callee, arguments: [argument], .. } = import.kind else { return None };
    let ExprKind::Ident(_, callee) = callee.kind else { return None };
    let ExprKind::Pack(module) = argument.value?.kind else { return None };
    matches!(callee.external?.name, "%import" | "#import").then_some(module)
}

fn address(module: &ModuleExpr) -> usize {
    std::ptr::from_ref(module).addr()
}

/// The `A.t` of `type t = A.t = X | Y`.
fn re_exported<'a>(declaration: &TypeDeclaration<'a>) -> Option<&'a Path<'a>> {
    let definition = declaration.definition;
    if matches!(definition.shape, TypeShape::Abstract) {
        return None;
    }
    let manifest =
        declaration.syntax.iter().find(|syntax| Some(syntax.ty) == definition.manifest)?;
    Some(manifest.reference?.path)
}

struct Bound {
    stamp: u32,
    space: Space,
    segment: String,
}

impl Bound {
    fn new(space: Space, ident: Ident) -> Bound {
        Bound { stamp: ident.stamp, space, segment: ident.name.to_owned() }
    }

    fn module_type(ident: Ident) -> Bound {
        let segment = format!("{}{MODULE_TYPE}", ident.name);
        Bound { stamp: ident.stamp, space: Space::Module, segment }
    }

    fn member(member: &Member) -> Bound {
        match member.kind {
            MemberKind::Value(_) => Bound::new(Space::Value, member.ident),
            MemberKind::Type(_) => Bound::new(Space::Type, member.ident),
            MemberKind::Extension(_) => Bound::new(Space::Exception, member.ident),
            MemberKind::Module(_) => Bound::new(Space::Module, member.ident),
            MemberKind::ModuleType(_) => Bound::module_type(member.ident),
        }
    }
}

fn bound_by(item: &Item) -> Vec<Bound> {
    fn all<'a>(space: Space, binders: impl IntoIterator<Item = Binder<'a>>) -> Vec<Bound> {
        binders.into_iter().map(|binder| Bound::new(space, binder.ident)).collect()
    }
    match item.kind {
        ItemKind::Let { bindings, .. } => {
            all(Space::Value, bindings.iter().flat_map(|it| it.pattern.binders()))
        }
        ItemKind::Value(value) => all(Space::Value, [value.binder]),
        ItemKind::Types(types) => all(Space::Type, types.iter().map(|it| it.binder)),
        ItemKind::Exception(exception) => all(Space::Exception, [exception.binder]),
        ItemKind::TypeExtension(added) => {
            all(Space::Exception, added.constructors.iter().map(|it| it.binder))
        }
        ItemKind::Modules { bindings, .. } => {
            all(Space::Module, bindings.iter().map(|it| it.binder))
        }
        ItemKind::ModuleDeclarations(modules) => {
            all(Space::Module, modules.iter().map(|it| it.binder))
        }
        ItemKind::ModuleType(named) => vec![Bound::module_type(named.binder.ident)],
        ItemKind::Include(_, signature, _) | ItemKind::IncludeType(_, signature, _) => {
            signature.iter().map(Bound::member).collect()
        }
        ItemKind::Eval(..) | ItemKind::Open(_) | ItemKind::Attribute(_) => Vec::new(),
    }
}

//! A module is a record of its items, and a functor is a function, so each instance is its own.

use resbuild_artifact::tree::*;

use super::annotations::is_silenced;
use super::{Collector, calls};
use crate::exceptions::facts::*;
use crate::names::{ItemPath, dynamic_import};

impl<'a> Collector<'_, 'a> {
    pub(super) fn structure(&mut self, structure: &'a Structure<'a>) -> NodeId {
        let steps = structure.items.iter().map(|item| self.item(item)).collect();
        // Of two items with one name, the later is exported.
        let mut exports = rustc_hash::FxHashMap::default();
        for (index, member) in structure.signature.iter().enumerate() {
            if matches!(member.kind, MemberKind::Value(_) | MemberKind::Module(_)) {
                exports.insert(field(member.ident.name), (index, member.ident));
            }
        }
        let mut exports = Vec::from_iter(exports);
        exports.sort_unstable_by_key(|&(_, (index, _))| index);
        let exports = exports
            .into_iter()
            .map(|(key, (_, ident))| (key, self.path(&Path::Ident(ident))))
            .collect::<Vec<_>>();
        self.facts
            .export_nodes
            .extend(exports.iter().map(|&(_, node)| node).filter(|&node| node != NOTHING));
        let module = self.fields(exports);
        self.sequence(steps, module)
    }

    fn item(&mut self, item: &'a Item<'a>) -> NodeId {
        match item.kind {
            ItemKind::Let { bindings, recursive } => self.bindings(bindings, recursive),
            ItemKind::Eval(expr, attributes) => self.statement(expr.span, attributes, |it| {
                let node = it.discarded(expr);
                if is_silenced(attributes) {
                    it.silenced(calls::name_of(expr), expr.span, node)
                } else {
                    node
                }
            }),
            // Users see an external for what it is, unless a signature hides it.
            ItemKind::Value(&ValueDeclaration { binder, description, attributes, .. }) => {
                let declared = self.declared(Some(binder.ident), attributes);
                if declared.is_empty() {
                    return NOTHING;
                }
                let path = Path::Ident(binder.ident);
                let (value, variable) =
                    (self.import(path, description, Some(declared)), self.variable(binder.ident));
                self.add(Node::Bind(variable, value))
            }
            ItemKind::Modules { bindings, recursive } => {
                let binders = bindings.iter().filter(|_| recursive);
                let variables =
                    binders.map(|binding| self.variable(binding.binder.ident)).collect();
                let steps =
                    bindings.iter().map(|it| self.bind_module(it.binder, it.module)).collect();
                if recursive {
                    self.add(Node::Recursive(variables, steps))
                } else {
                    self.sequence(steps, NOTHING)
                }
            }
            ItemKind::Include(module, signature, _) => {
                let (mut steps, module) = (Vec::new(), self.module(module));
                let module = self.share(module, &mut steps);
                for Member { ident, kind } in signature {
                    if matches!(kind, MemberKind::Value(_) | MemberKind::Module(_)) {
                        let (variable, value) =
                            (self.variable(*ident), self.field(module, field(ident.name)));
                        steps.push(self.add(Node::Bind(variable, value)));
                    }
                }
                self.sequence(steps, NOTHING)
            }
            ItemKind::Types(_)
            | ItemKind::TypeExtension(_)
            | ItemKind::Exception(_)
            | ItemKind::ModuleDeclarations(_)
            | ItemKind::ModuleType(_)
            | ItemKind::Open(_)
            | ItemKind::IncludeType(..)
            | ItemKind::Attribute(_) => NOTHING,
        }
    }

    pub(super) fn bind_module(&mut self, binder: Binder<'a>, module: &'a ModuleExpr<'a>) -> NodeId {
        let value = self.module(module);
        if let Node::Global(path) = &self.facts.nodes[value]
            && !self.state.variables.contains_key(&binder.ident.stamp)
        {
            self.state.aliases.insert(binder.ident.stamp, path.clone());
            return NOTHING;
        }
        self.around(value, |it| Node::Bind(it.variable(binder.ident), value))
    }

    pub(super) fn module(&mut self, module: &'a ModuleExpr<'a>) -> NodeId {
        descend(|| match module.kind {
            ModuleExprKind::Ident(reference) => self.path(reference.path),
            ModuleExprKind::Structure(structure) => self.structure(structure),
            ModuleExprKind::Constraint { module, .. } => self.module(module),
            ModuleExprKind::Unpack(expr) => match dynamic_import(expr) {
                Some(imported) => self.module(imported),
                None => self.expr(expr),
            },
            ModuleExprKind::Functor { parameter, body, .. } => {
                let (id, parameters) = (self.new_key(), vec![self.variable(parameter.ident)]);
                let body = self.module(body);
                self.add(Node::Function { id, parameters, body })
            }
            ModuleExprKind::Apply { functor, argument, .. } => {
                let (callee, arguments) = (self.module(functor), vec![self.module(argument)]);
                self.statement(module.span, &[], |it| {
                    let site = it.site(functor.span, Role::Call, "a functor");
                    it.add(Node::Call { site, callee, arguments })
                })
            }
        })
    }

    /// The value or the module that a path names.
    pub(super) fn path(&mut self, path: &Path) -> NodeId {
        let Some((root, names)) = path.split() else { return NOTHING };
        let global = match self.state.aliases.get(&root.stamp) {
            _ if root.is_global() => Some(ItemPath::default().child(root.name)),
            alias => alias.cloned(),
        };
        if let Some(start) = global {
            return self.add(Node::Global(names.iter().fold(start, |path, name| path.child(name))));
        }
        let Some(&variable) = self.state.variables.get(&root.stamp) else { return NOTHING };
        let root = self.add(Node::Variable(variable));
        names.iter().fold(root, |module, name| self.field(module, field(name)))
    }
}

//! Interfaces and the signatures that seal modules.
//!
//! A use from outside marks both the item as the signature declares it and the item behind it, so
//! an export can be unused while its definition is not.

use resbuild_artifact::tree::*;

use super::expressions::parameter_labels;
use super::instances::{Instantiation, instantiations};
use super::modules::signature_of;
use super::{Collector, Context};
use crate::dead_code::facts::*;
use crate::dead_code::marks::*;
use crate::names::{ItemPath, Symbol};

/// The implementation behind a signature.
pub struct Sealed<'t, 'a> {
    pub module: Symbol,
    /// Its inferred signature, which may be more general. `None` if that is not known.
    pub signature: Option<(&'t TypedTree<'a>, Signature<'a>)>,
}

impl<'t, 'a> Sealed<'t, 'a> {
    fn members(&self, name: &str) -> impl Iterator<Item = MemberKind<'a>> {
        let members = self.signature.map_or(&[][..], |(_, signature)| signature);
        members.iter().rev().filter(move |member| member.ident.name == name).map(|it| it.kind)
    }

    fn value_type(&self, name: &str) -> Option<(&'t TypedTree<'a>, TypeId)> {
        self.members(name).find_map(|kind| match kind {
            MemberKind::Value(value) => Some((self.signature?.0, value.ty)),
            _ => None,
        })
    }

    fn submodule(&self, name: &str) -> Self {
        let signature = self.members(name).find_map(|kind| match kind {
            MemberKind::Module(module_type) => {
                Some((self.signature?.0, signature_of(module_type)?))
            }
            _ => None,
        });
        Sealed { module: self.module.child(name), signature }
    }
}

impl<'a> Collector<'_, 'a> {
    /// `kept` is what the signature keeps of the module, for when its items cannot be seen.
    pub(super) fn seal(
        &mut self,
        syntax: &'a ModuleTypeSyntax<'a>,
        at: &ItemPath,
        sealed: &Sealed,
        kept: Coercion,
    ) {
        let whole = self.builder.node(Node::Declared(Aspect::Module, at.clone()));
        if !matches!(syntax.kind, ModuleTypeSyntaxKind::Interface(_)) {
            self.narrow(&sealed.module, syntax.module_type);
        }
        if let ModuleTypeSyntaxKind::Interface(interface) = innermost(syntax).kind {
            return descend(|| self.interface(interface, at, sealed));
        }
        self.module_type(syntax);
        for node in self.kept_nodes(&sealed.module, kept) {
            self.builder.edge(whole, node, TO_VALUES);
        }
        let module = self.builder.named(Aspect::Module, &sealed.module);
        self.builder.edge(whole, module, API);
    }

    pub(super) fn interface(
        &mut self,
        interface: &'a Interface<'a>,
        at: &ItemPath,
        sealed: &Sealed,
    ) {
        let whole = self.builder.node(Node::Declared(Aspect::Module, at.clone()));
        self.link_members(whole, interface.signature, &sealed.module);
        self.within(self.context, |this| {
            for item in interface.items {
                match item.kind {
                    ItemKind::Value(value) => this.declared_value(value, whole, at, sealed),
                    ItemKind::Types(types) => types.iter().for_each(|ty| this.declare_members(ty)),
                    ItemKind::ModuleDeclarations(modules) => {
                        for module in modules {
                            this.declared_module(module, whole, at, sealed);
                        }
                        continue;
                    }
                    ItemKind::Attribute(attribute) => this.floating_attribute(attribute),
                    ItemKind::IncludeType(included, ..) => {
                        this.narrow(&sealed.module, included.module_type);
                    }
                    // These are the same in the signature and in the implementation.
                    ItemKind::TypeExtension(_)
                    | ItemKind::Exception(_)
                    | ItemKind::ModuleType(_)
                    | ItemKind::Open(_) => {}
                    // Only structures have these.
                    ItemKind::Eval(..)
                    | ItemKind::Let { .. }
                    | ItemKind::Modules { .. }
                    | ItemKind::Include(..) => {}
                }
                this.item(item);
            }
        });
    }

    fn declared_module(
        &mut self,
        module: &'a ModuleDeclaration<'a>,
        parent: NodeId,
        at: &ItemPath,
        sealed: &Sealed,
    ) {
        let name = module.binder.ident.name;
        let whole = self.builder.node(Node::Declared(Aspect::Module, at.child(name)));
        self.builder.edge(parent, whole, TO_SUBMODULES);
        self.module_names.push(name);
        let default_annotation = self.annotation(module.attributes);
        self.within(Context { default_annotation, ..self.context }, |this| {
            this.seal(module.syntax, &at.child(name), &sealed.submodule(name), Coercion::Whole);
        });
        self.module_names.pop();
    }

    fn declared_value(
        &mut self,
        value: &ValueDeclaration,
        whole: NodeId,
        at: &ItemPath,
        sealed: &Sealed,
    ) {
        let (name, ty) = (value.binder.ident.name, value.description.ty);
        let symbol = sealed.module.child(name);
        self.leak_as_declared(&symbol, sealed.value_type(name), ty);

        let declared = self.builder.node(Node::Declared(Aspect::Value, at.child(name)));
        let defined = self.builder.named(Aspect::Value, &symbol);
        self.builder.edge(whole, declared, TO_VALUES);
        self.builder.edge(declared, defined, TO_VALUES);
        self.expose_type(declared, ty);
        let annotation = self.declared_annotation(value);
        if !self.unit.source.declares(value.binder) {
            return self.apply_annotation(declared, annotation);
        }
        self.builder.mark(defined, MENTIONED);
        let kind = match value.description.external.map(|external| external.kind) {
            None | Some(ExternalKind::Constant) => {
                let optional =
                    self.optional_arguments(&symbol, parameter_labels(self.unit.tree, ty));
                // What holds for the definition's arguments holds for these.
                self.builder.edge(defined, declared, INDIRECT);
                DeclarationKind::Value { has_effects: false, optional }
            }
            Some(_) => DeclarationKind::External,
        };
        let declaration = self.declaration(kind, value.binder, super::extent_of(value));
        self.declare(declaration, declared, annotation);
    }

    /// A signature can narrow `'a => unit` to `user => unit`, and then callers see no variable.
    fn leak_as_declared(
        &mut self,
        value: &Symbol,
        defined: Option<(&TypedTree, TypeId)>,
        declared: TypeId,
    ) {
        let narrowed = match defined {
            Some(defined) => instantiations(defined, (self.unit.tree, declared)),
            None => Instantiation::anywhere_in(declared, declared).into(),
        };
        for found in narrowed {
            for direction in found.leaks() {
                let leak = self.builder.named(Aspect::Leaks(direction), value);
                self.cross(leak, ESCAPES, found.instance, found.direction);
            }
        }
    }
}

/// What is left of a module type without its functor parameters and `with` constraints.
fn innermost<'a>(mut syntax: &'a ModuleTypeSyntax<'a>) -> &'a ModuleTypeSyntax<'a> {
    while let ModuleTypeSyntaxKind::Functor { result: inner, .. }
    | ModuleTypeSyntaxKind::With(inner, _) = syntax.kind
    {
        syntax = inner;
    }
    syntax
}

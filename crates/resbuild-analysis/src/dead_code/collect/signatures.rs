//! Interfaces and the signatures that seal modules.
//!
//! A use from outside marks both the item as the signature declares it and the item behind it, so
//! an export can be unused while its definition is not.

use resbuild_artifact::tree::*;

use super::crossing::{Instantiation, instantiations};
use super::expressions::parameter_labels;
use super::modules::signature_of;
use super::{Collector, Context};
use crate::dead_code::facts::*;
use crate::dead_code::marks::*;
use crate::names::{ItemPath, Symbol};

/// The module that a signature is put on.
pub struct Inside<'t, 'a> {
    pub module: Symbol,
    /// Its own, more general signature, if that is at hand.
    pub signature: Option<(&'t TypedTree<'a>, Signature<'a>)>,
}

impl<'t, 'a> Inside<'t, 'a> {
    fn members(&self, name: &str) -> impl Iterator<Item = MemberKind<'a>> {
        let members = self.signature.map_or(&[][..], |(_, signature)| signature);
        members.iter().rev().filter(move |it| it.ident.name == name).map(|it| it.kind)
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
        Inside { module: self.module.child(name), signature }
    }
}

impl<'a> Collector<'_, 'a> {
    /// `kept` is what the signature keeps of the module, for when its items cannot be seen.
    pub(super) fn seal(
        &mut self,
        syntax: &'a ModuleTypeSyntax<'a>,
        at: &ItemPath,
        inside: &Inside,
        kept: Coercion,
    ) {
        let whole = self.builder.node(Node::Declared(Aspect::Module, at.clone()));
        match innermost(syntax).kind {
            ModuleTypeSyntaxKind::Interface(interface) => {
                return descend(|| self.interface(interface, at, inside));
            }
            ModuleTypeSyntaxKind::Ident(named) => self.leak_into_module_type(inside, named.path),
            _ => {}
        }
        self.module_type(syntax);
        for node in self.kept_nodes(&inside.module, kept) {
            self.builder.edge(whole, node, TO_VALUES);
        }
        let module = self.builder.named(Aspect::Module, &inside.module);
        self.builder.edge(whole, module, ABSTRACTED | API);
    }

    pub(super) fn interface(
        &mut self,
        interface: &'a Interface<'a>,
        at: &ItemPath,
        inside: &Inside,
    ) {
        let whole = self.builder.node(Node::Declared(Aspect::Module, at.clone()));
        self.pass_on_to_members(whole, interface.signature, &inside.module);
        self.within(self.context, |it| {
            for item in interface.items {
                match item.kind {
                    ItemKind::Value(value) => it.declared_value(value, whole, at, inside),
                    ItemKind::Types(types) => types.iter().for_each(|ty| it.declare_members(ty)),
                    ItemKind::ModuleDeclarations(modules) => {
                        modules
                            .iter()
                            .for_each(|module| it.declared_module(module, whole, at, inside));
                        continue;
                    }
                    ItemKind::Attribute(attribute) => it.floating_attribute(attribute),
                    _ => {}
                }
                visit::walk_item(it, item);
            }
        });
    }

    fn declared_module(
        &mut self,
        module: &'a ModuleDeclaration<'a>,
        parent: NodeId,
        at: &ItemPath,
        inside: &Inside,
    ) {
        let name = module.binder.ident.name;
        let whole = self.builder.node(Node::Declared(Aspect::Module, at.child(name)));
        self.builder.edge(parent, whole, TO_SUBMODULES);
        self.module_names.push(name);
        let default_annotation = self.annotation(module.attributes);
        self.within(Context { default_annotation, ..self.context }, |it| {
            it.seal(module.syntax, &at.child(name), &inside.submodule(name), Coercion::Whole);
        });
        self.module_names.pop();
    }

    fn declared_value(
        &mut self,
        value: &ValueDeclaration,
        whole: NodeId,
        at: &ItemPath,
        inside: &Inside,
    ) {
        let (name, ty) = (value.binder.ident.name, value.description.ty);
        let symbol = inside.module.child(name);
        self.leak_as_declared(&symbol, inside.value_type(name), ty);

        let declared = self.builder.node(Node::Declared(Aspect::Value, at.child(name)));
        let defined = self.builder.named(Aspect::Value, &symbol);
        self.builder.edge(whole, declared, TO_VALUES);
        self.builder.edge(declared, defined, TO_VALUES);
        self.expose_with(declared, ty);
        let annotation = self.value_annotation(value.binder, value.attributes);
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
        self.declare(
            self.declaration(kind, value.binder, super::extent_of(value)),
            declared,
            annotation,
        );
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
            None => Instantiation::anywhere_in(declared, Direction::FromJs).into(),
        };
        for it in narrowed {
            let leak = self.builder.named(Aspect::Leaks(it.leak), value);
            self.cross(leak, ESCAPES, it.ty, it.crosses);
        }
    }

    /// The other half is in [`Collector::named_module_type`], which may be in another file.
    fn leak_into_module_type(&mut self, inside: &Inside, module_type: &Path) {
        let module_type = self.unit.scope.module_type_at(module_type);
        let members = inside.signature.map_or(&[][..], |(_, signature)| signature);
        for member in members.iter().filter(|it| matches!(it.kind, MemberKind::Value(_))) {
            for direction in Direction::BOTH {
                let [defined, declared] = [&inside.module, &module_type].map(|module| {
                    self.builder.named(Aspect::Leaks(direction), &module.child(member.ident.name))
                });
                self.builder.edge(defined, declared, ESCAPES);
            }
        }
    }

    pub(super) fn named_module_type(&mut self, named: &'a ModuleTypeDeclaration<'a>) {
        let Some(syntax) = named.syntax else { return };
        self.module_type(syntax);
        let ModuleTypeSyntaxKind::Interface(interface) = innermost(syntax).kind else { return };
        let symbol = self.symbol_of(named.binder.ident);
        for member in interface.signature {
            if let MemberKind::Value(value) = member.kind {
                self.leak_as_declared(&symbol.child(member.ident.name), None, value.ty);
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

//! Module types that hide which types their values really have.
//!
//! With `let send: user => unit` in a module type, the module behind it may have
//! `let send = body => Js.log(body)`. An inline signature is compared with its module value by
//! value. For any other, every type that it mentions crosses as soon as one value leaks.

use resbuild_artifact::tree::*;

use super::{Collector, variance};
use crate::dead_code::facts::{Aspect, Direction, NodeId};
use crate::dead_code::marks::{ABSTRACTED, ESCAPES};
use crate::names::Symbol;
use crate::reach::Marks;

impl<'a> Collector<'_, 'a> {
    /// Marks the types of a functor's parameter or a first-class module, whose code is unknown.
    pub(super) fn mark_abstracted(&mut self, module_type: &ModuleType<'a>) {
        self.cross_module_type(NodeId::ROOT, ABSTRACTED, module_type);
    }

    /// `module` is seen as `module_type`. If one of its values leaks, the types of both
    /// cross.
    pub(super) fn narrow(&mut self, module: &Symbol, module_type: &ModuleType<'a>) {
        let [has_leak, own_types] =
            [Aspect::HasLeak, Aspect::Types].map(|aspect| self.builder.named(aspect, module));
        self.builder.edge(has_leak, own_types, ESCAPES);
        self.cross_module_type(has_leak, ESCAPES, module_type);
    }

    pub(super) fn named_module_type(&mut self, named: &'a ModuleTypeDeclaration<'a>) {
        let Some(syntax) = named.syntax else { return };
        self.module_type(syntax);
        let types = self.builder.named(Aspect::Types, &self.symbol_of(named.binder.ident));
        self.cross_module_type(types, ESCAPES, syntax.module_type);
    }

    /// Joins a structure's [`Aspect::HasLeak`] and [`Aspect::Types`] with those of its members.
    pub(super) fn link_member_aspects(&mut self, module: &Symbol, signature: Signature) {
        let [has_leak, types] =
            [Aspect::HasLeak, Aspect::Types].map(|aspect| self.builder.named(aspect, module));
        for member in signature {
            let (leaks, crossings) = match member.kind {
                MemberKind::Value(value) if !self.variables(value.ty).is_empty() => {
                    (Direction::BOTH.map(Aspect::Leaks).to_vec(), Vec::new())
                }
                MemberKind::Type(_) => (Vec::new(), Direction::BOTH.map(Aspect::Crosses).to_vec()),
                MemberKind::Module(_) => (vec![Aspect::HasLeak], vec![Aspect::Types]),
                // These have no type variable for a module type to narrow.
                MemberKind::Value(_) | MemberKind::Extension(_) | MemberKind::ModuleType(_) => {
                    continue;
                }
            };
            let symbol = module.child(member.ident.name);
            for aspect in leaks {
                let leak = self.builder.named(aspect, &symbol);
                self.builder.edge(leak, has_leak, ESCAPES);
            }
            for aspect in crossings {
                let crossing = self.builder.named(aspect, &symbol);
                self.builder.edge(types, crossing, ESCAPES);
            }
        }
    }

    /// When `from` has one of `marks`, every type that `module_type` mentions crosses both ways.
    fn cross_module_type(&mut self, from: NodeId, marks: Marks, module_type: &ModuleType<'a>) {
        let (mut pending, mut types) = (vec![module_type], Vec::new());
        while let Some(module_type) = pending.pop() {
            let elsewhere = match *module_type {
                ModuleType::Named(path) => self.unit.scope.module_type_at(path),
                ModuleType::Alias(path) => self.unit.scope.symbol(path).unwrap_or(Symbol::Opaque),
                ModuleType::Functor { parameter_type, result, .. } => {
                    pending.extend(parameter_type.into_iter().chain([result]));
                    continue;
                }
                ModuleType::Signature(signature) => {
                    signature
                        .iter()
                        .for_each(|member| mentioned(member.kind, &mut types, &mut pending));
                    continue;
                }
            };
            let node = self.builder.named(Aspect::Types, &elsewhere);
            self.builder.edge(from, node, marks);
        }
        let tree = self.unit.tree;
        for part in types.into_iter().flat_map(|ty| variance::parts(tree, ty)) {
            // The module type's own types stand for those of a module, which are marked with it.
            if matches!(tree[part], Type::Named { path, .. } if self.declared_type(path).is_some())
            {
                self.cross_both_ways(from, marks, part);
            }
        }
    }
}

fn mentioned<'a>(
    member: MemberKind<'a>,
    types: &mut Vec<TypeId>,
    module_types: &mut Vec<&ModuleType<'a>>,
) {
    match member {
        MemberKind::Value(value) => types.push(value.ty),
        MemberKind::Type(definition) => {
            types.extend(definition.manifest);
            match definition.shape {
                TypeShape::Record(fields) => types.extend(fields.iter().map(|field| field.ty)),
                TypeShape::Variant(cases) => {
                    types.extend(cases.iter().flat_map(|case| case.arguments.types()));
                }
                TypeShape::Abstract | TypeShape::Extensible => {}
            }
        }
        MemberKind::Extension(extension) => types.extend(extension.arguments.types()),
        MemberKind::Module(module_type) => module_types.push(module_type),
        MemberKind::ModuleType(definition) => module_types.extend(definition),
    }
}

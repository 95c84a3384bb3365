//! Structures and module expressions.

use resbuild_artifact::tree::*;

use super::bindings::Role;
use super::signatures::Sealed;
use super::{Collector, Context, annotation};
use crate::dead_code::facts::*;
use crate::dead_code::marks::*;
use crate::names::{Symbol, dynamic_import};

impl<'a> Collector<'_, 'a> {
    pub(super) fn structure(&mut self, structure: &'a Structure<'a>, place: &Symbol) {
        let whole = self.builder.named(Aspect::Module, place);
        self.link_members(whole, structure.signature, place);
        self.link_member_aspects(place, structure.signature);
        if self.abstract_record(structure) {
            return;
        }
        self.within(Context { depth: self.context.depth + 1, ..self.context }, |this| {
            let mut role = Role::Plain;
            for (index, item) in structure.items.iter().enumerate() {
                let wrapper =
                    structure.items.get(index + 1).and_then(|next| this.component(item, next));
                this.structure_item(item, if wrapper.is_some() { Role::Wrapped } else { role });
                role = wrapper.map_or(Role::Plain, |written| Role::Wrapper { written });
                if this.context.depth == 1 {
                    this.keep_variables_named_in_raw();
                }
            }
        });
    }

    fn structure_item(&mut self, item: &'a Item<'a>, role: Role<'a>) {
        match item.kind {
            ItemKind::Eval(expr, _) => {
                self.note_effects();
                self.expr(expr);
            }
            ItemKind::Let { bindings, .. } => self.structure_bindings(bindings, role),
            ItemKind::Value(value) => {
                self.external(value);
                self.type_syntax(&value.syntax);
            }
            ItemKind::Types(types) => types.iter().for_each(|ty| self.define_type(ty)),
            ItemKind::Exception(exception) => self.exception(exception, item.span),
            ItemKind::TypeExtension(added) => {
                added.constructors.iter().for_each(|case| self.extend_type(case))
            }
            ItemKind::Modules { bindings, .. } => {
                for it in bindings {
                    self.module_binding(it.binder, it.module, Some(it.span), it.attributes);
                }
            }
            ItemKind::Include(module, _, attributes) => {
                let default_annotation = self.annotation(attributes);
                self.within(Context { default_annotation, ..self.context }, |this| {
                    this.included(module)
                });
            }
            ItemKind::ModuleType(named) => self.named_module_type(named),
            ItemKind::Attribute(attribute) => self.floating_attribute(attribute),
            ItemKind::Open(open) => self.open(open),
            // These occur only in signatures.
            ItemKind::ModuleDeclarations(_) | ItemKind::IncludeType(..) => self.item(item),
        }
    }

    /// The compiler wraps an external of `@module("./file")` in `include (struct: signature)`, so
    /// that other files import it through this one. This unwraps it.
    fn included(&mut self, module: &'a ModuleExpr<'a>) {
        if let ModuleExprKind::Constraint { module: inner, .. } = module.kind
            && let ModuleExprKind::Structure(Structure { items: [only], .. }) = inner.kind
            && let ItemKind::Value(external) = only.kind
            && external.span.contains(&module.span)
        {
            return self.structure_item(only, Role::Plain);
        }
        self.module_expr(module);
    }

    pub(super) fn floating_attribute(&mut self, attribute: &Attribute) {
        let default = &mut self.context.default_annotation;
        *default = annotation::of_one(attribute).unwrap_or(*default);
    }

    /// `span` is that of the whole binding, or `None` for a module inside an expression.
    pub(super) fn module_binding(
        &mut self,
        binder: Binder<'a>,
        module: &'a ModuleExpr<'a>,
        span: Option<Span>,
        attributes: Attributes,
    ) {
        let place = self.unit.scope.module(module);
        let whole = match &place {
            Symbol::Own(path) if is_sealed(module) => {
                self.builder.node(Node::Declared(Aspect::Module, path.clone()))
            }
            _ => self.builder.named(Aspect::Module, &place),
        };
        let mut context =
            Context { default_annotation: self.annotation(attributes), ..self.context };
        // `%%private` and some ppxs make modules that the user never sees.
        let is_written = self.unit.source.spells(binder);
        if let Some(span) = span.filter(|_| is_written && defines_items(module)) {
            let declaration = self.declaration(DeclarationKind::Module, binder, span);
            self.declare(declaration, whole, Annotation::None);
            context.module = whole;
        }
        // The module may be an alias or a functor's instance, with no items here to annotate.
        if let Some(annotation @ (Annotation::GenType | Annotation::Live)) =
            annotation::of(attributes)
        {
            self.apply_annotation(whole, annotation);
        }
        self.raw.items.push((binder.ident.name, whole));
        let outer_names = self.module_names.len();
        self.module_names.extend(is_written.then_some(binder.ident.name));
        self.within(context, |it| it.module_expr(module));
        self.module_names.truncate(outer_names);
    }

    pub(super) fn module(&mut self, module: &'a ModuleExpr<'a>) {
        let place = self.unit.scope.module(module);
        match module.kind {
            ModuleExprKind::Ident(reference) => self.refer_to(reference.path),
            ModuleExprKind::Structure(structure) => self.structure(structure, &place),
            ModuleExprKind::Apply { argument, coercion, .. } => {
                self.note_effects();
                self.pass_module(argument, coercion);
                visit::walk_module_expr(self, module);
            }
            ModuleExprKind::Constraint { module: inner, syntax: Some(syntax), coercion } => {
                self.module_expr(inner);
                let Symbol::Own(at) = place else { return };
                let sealed = Sealed {
                    module: self.unit.scope.module(inner),
                    signature: signature_of(inner.module_type).map(|own| (self.unit.tree, own)),
                };
                self.seal(syntax, &at, &sealed, coercion);
            }
            ModuleExprKind::Unpack(expr) => match dynamic_import(expr) {
                Some(imported) => self.module_expr(imported),
                None => {
                    self.first_class(module, expr.ty);
                    self.expr(expr);
                }
            },
            ModuleExprKind::Functor { parameter_type, .. } => {
                parameter_type.iter().for_each(|ty| self.mark_abstracted(ty.module_type));
                visit::walk_module_expr(self, module);
            }
            // The compiler inserts this constraint when a module is packed or given to a functor.
            ModuleExprKind::Constraint { module: inner, syntax: None, .. } => {
                self.module_expr(inner)
            }
        }
    }

    /// A module that is packed or unpacked, and the type that it has as a value.
    pub(super) fn first_class(&mut self, module: &ModuleExpr<'a>, package: TypeId) {
        self.mark_abstracted(module.module_type);
        self.cross_both_ways(NodeId::ROOT, ABSTRACTED, package);
    }

    /// A module is passed to a functor, or packed. All that the signature asks for may be used.
    pub(super) fn pass_module(&mut self, mut module: &ModuleExpr<'a>, mut kept: Coercion<'a>) {
        let place = self.unit.scope.module(module);
        while let (Coercion::Whole, ModuleExprKind::Constraint { module: inner, coercion, .. }) =
            (kept, module.kind)
        {
            (module, kept) = (inner, coercion);
        }
        let owner = self.context.owner;
        for node in self.kept_nodes(&place, kept) {
            self.builder.uses(owner, node, true);
            self.builder.mark(node, INDIRECT);
        }
        let types = self.builder.named(Aspect::Types, &place);
        self.builder.mark(types, ABSTRACTED);
    }

    pub(super) fn kept_nodes(&mut self, module: &Symbol, kept: Coercion) -> Vec<NodeId> {
        let Coercion::Fields(fields) = kept else {
            return vec![self.builder.named(Aspect::Module, module)];
        };
        let mut nodes = Vec::new();
        for (name, kept) in fields {
            let member = module.child(name);
            nodes.push(self.builder.named(Aspect::Value, &member));
            if name.starts_with(char::is_uppercase) {
                nodes.push(self.builder.named(Aspect::Exception, &member));
                nodes.extend(descend(|| self.kept_nodes(&member, *kept)));
            }
        }
        nodes
    }

    /// Adds the edges by which a use of the whole module uses each member of its signature.
    pub(super) fn link_members(&mut self, whole: NodeId, signature: Signature, module: &Symbol) {
        for member in signature {
            let symbol = module.child(member.ident.name);
            let aspects = match member.kind {
                MemberKind::Value(_) => vec![(Aspect::Value, TO_VALUES)],
                MemberKind::Extension(_) => vec![(Aspect::Exception, USED_WHOLE)],
                MemberKind::Module(_) => vec![(Aspect::Module, TO_SUBMODULES)],
                MemberKind::Type(TypeDefinition { shape: TypeShape::Abstract, .. })
                | MemberKind::ModuleType(_) => continue,
                MemberKind::Type(_) => {
                    Direction::BOTH.map(|way| (Aspect::Crosses(way), API)).to_vec()
                }
            };
            for (aspect, passes) in aspects {
                let node = self.builder.named(aspect, &symbol);
                self.builder.edge(whole, node, passes);
            }
        }
    }
}

/// The signature of a structure, or of what a functor returns.
pub fn signature_of<'a>(mut module_type: &ModuleType<'a>) -> Option<Signature<'a>> {
    loop {
        match module_type {
            ModuleType::Signature(signature) => return Some(signature),
            ModuleType::Functor { result, .. } => module_type = result,
            ModuleType::Named(_) | ModuleType::Alias(_) => return None,
        }
    }
}

fn layers<'a>(module: &'a ModuleExpr<'a>) -> impl Iterator<Item = &'a ModuleExpr<'a>> {
    std::iter::successors(Some(module), |module| match module.kind {
        ModuleExprKind::Functor { body: inner, .. }
        | ModuleExprKind::Constraint { module: inner, .. } => Some(inner),
        _ => None,
    })
}

fn is_sealed<'a>(module: &'a ModuleExpr<'a>) -> bool {
    layers(module)
        .any(|layer| matches!(layer.kind, ModuleExprKind::Constraint { syntax: Some(_), .. }))
}

fn defines_items<'a>(module: &'a ModuleExpr<'a>) -> bool {
    layers(module).any(|layer| matches!(layer.kind, ModuleExprKind::Structure(_)))
}

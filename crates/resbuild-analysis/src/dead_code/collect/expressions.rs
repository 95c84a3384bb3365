//! The uses that expressions and patterns make of values, fields, cases and exceptions.

use resbuild_artifact::tree::*;

use super::{Bound, Collector};
use crate::dead_code::facts::*;
use crate::dead_code::leaks;
use crate::dead_code::marks::*;
use crate::names::Symbol;
use crate::reach::COUNTED;

impl<'a> Visitor<'a> for Collector<'_, 'a> {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.expr_extras(expr);
        self.note_path(expr);
        self.at_site(expr.span, |it| it.note_elements(expr));
        descend(|| self.operation(expr));
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        self.note_props(pattern);
        match pattern.kind {
            PatternKind::Var(binder) | PatternKind::Alias(_, binder) => {
                self.raw.variables.push((binder.ident, pattern.ty));
                self.define_leaks(binder.ident, pattern.ty);
            }
            PatternKind::Record(fields) => {
                fields.iter().for_each(|field| self.field_pattern(field))
            }
            // These read no field, and the types of their parts follow from the whole. A case's
            // existential types are marked where it is constructed.
            #[rustfmt::skip]
            PatternKind::Any | PatternKind::Constant(_) | PatternKind::Tuple(_)
            | PatternKind::Construct { .. } | PatternKind::PolyVariant(..) | PatternKind::Array(_)
            | PatternKind::Or(..) | PatternKind::Lazy(_) => {}
        }
        for extra in pattern.extras {
            match extra {
                PatternExtra::Spread(narrower) => self.spread_pattern(pattern.ty, narrower.path),
                PatternExtra::Open(module) => self.refer_to(module.path),
                // The walk below visits an annotation, and an unpack has its own module expression.
                PatternExtra::Annotation(_) | PatternExtra::Unpack => {}
            }
        }
        visit::walk_pattern(self, pattern);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        descend(|| self.module(module));
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        match syntax.kind {
            ModuleTypeSyntaxKind::Ident(reference) => self.refer_to_parent(reference.path),
            ModuleTypeSyntaxKind::Alias(reference) => self.refer_to(reference.path),
            ModuleTypeSyntaxKind::Functor { parameter_type, .. } => {
                parameter_type.iter().for_each(|ty| self.mark_abstracted(ty.module_type));
                visit::walk_module_type(self, syntax);
            }
            ModuleTypeSyntaxKind::Interface(_)
            | ModuleTypeSyntaxKind::With(..)
            | ModuleTypeSyntaxKind::TypeOf(_) => visit::walk_module_type(self, syntax),
        }
    }

    /// Only signature items get here. In a recursive module, their externals need no definition.
    fn item(&mut self, item: &'a Item<'a>) {
        if let ItemKind::Value(value) = item.kind {
            self.cross_external(value.description);
        }
        visit::walk_item(self, item);
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        syntax.reference.into_iter().for_each(|reference| self.refer_to_parent(reference.path));
        visit::walk_type_syntax(self, syntax);
    }

    fn open(&mut self, open: &'a Open<'a>) {
        self.refer_to(open.module.path);
    }
}

impl<'a> Collector<'_, 'a> {
    fn expr_extras(&mut self, expr: &'a Expr<'a>) {
        for (index, extra) in expr.extras.iter().enumerate() {
            match extra {
                ExprExtra::Annotation(syntax) => self.type_syntax(syntax),
                ExprExtra::Coercion(target) => {
                    self.type_syntax(target);
                    self.coercion(expr, &expr.extras[index + 1..], target.ty);
                }
                ExprExtra::Open(open) => self.open(open),
            }
        }
    }

    fn operation(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Ident(reference, description) => {
                return self.at_site(expr.span, |it| {
                    it.use_value(expr, reference.path, description, None)
                });
            }
            ExprKind::Apply { callee, arguments, partial } => {
                return self.call(callee, arguments, partial);
            }
            ExprKind::Let { bindings, body, .. } => {
                self.local_bindings(bindings);
                return self.expr(body);
            }
            ExprKind::LetModule { binder, module, body } => {
                self.module_binding(binder, module, None, &[]);
                return self.expr(body);
            }
            ExprKind::Function(function) => {
                self.crossings.enclosing.push(expr.ty);
                self.in_function_scope(|this| visit::walk_function(this, function));
                self.crossings.enclosing.pop();
                return;
            }
            ExprKind::Pack(module) => {
                self.pass_module(module, Coercion::Whole);
                self.first_class(module, expr.ty);
            }
            ExprKind::Construct { constructor, arguments, .. } => {
                self.construct(constructor, arguments);
            }
            ExprKind::ExtensionConstructor(reference) => self.use_exception(reference.path),
            ExprKind::LetException { exception, .. } => self.extend_type(exception),
            ExprKind::Field { field, .. } => self.read(field, expr.ty),
            ExprKind::SetField { record, value, .. } => {
                for stored in [record.ty, value.ty] {
                    self.cross(NodeId::ROOT, STORED, stored, Direction::ToJs);
                }
            }
            ExprKind::Property(object, name) => self.property(object.ty, name, expr.ty),
            ExprKind::Switch { scrutinee, cases, .. } => {
                cases.iter().for_each(|case| self.instantiate(scrutinee.ty, case.pattern.ty));
            }
            // These use no declaration, and each operand's type is fixed or part of the result's. A
            // polymorphic field is marked where it is read.
            #[rustfmt::skip]
            ExprKind::Constant(_) | ExprKind::Await(_) | ExprKind::Try { .. } | ExprKind::Tuple(_)
            | ExprKind::PolyVariant(..) | ExprKind::Record { .. } | ExprKind::Array(_)
            | ExprKind::If { .. } | ExprKind::Sequence(..) | ExprKind::While { .. }
            | ExprKind::For { .. } | ExprKind::Assert(_) | ExprKind::Lazy(_)
            | ExprKind::Unreachable => {}
        }
        visit::walk_expr(self, expr);
    }

    fn call(&mut self, callee: &'a Expr<'a>, arguments: &'a [Argument<'a>], partial: bool) {
        match callee.kind {
            ExprKind::Ident(reference, description) => {
                self.expr_extras(callee);
                let call = (!partial).then_some(arguments);
                self.at_site(callee.span, |it| {
                    it.use_value(callee, reference.path, description, call)
                });
                self.note_raw(description, arguments);
            }
            _ => self.expr(callee),
        }
        arguments.iter().filter_map(|argument| argument.value).for_each(|value| self.expr(value));
    }

    fn use_value(
        &mut self,
        expr: &Expr,
        path: &Path,
        description: &ValueDescription<'a>,
        call: Option<&[Argument]>,
    ) {
        if let Some(operator) = description.external.filter(|_| is_pervasive(path)) {
            let marks = leaks::of_pervasive(&operator);
            // `it == None` looks at no field.
            if !(marks == INSPECTED && call.is_some_and(|all| all.iter().any(is_constant))) {
                self.cross(NodeId::ROOT, marks, expr.ty, Direction::FromJs);
            }
            return;
        }
        self.instantiate_value(path, description.ty, expr.ty);
        self.raw.globals.extend(description.external.and_then(|it| it.global));
        let owner = self.context.owner;
        let stamp = if let Path::Ident(ident) = path { ident.stamp } else { 0 };
        let mentions = !self.defining.contains(&stamp);
        let symbol = match self.bound.get(&stamp).cloned() {
            Some(Bound::Local(local)) => return self.builder.uses_local(owner, local, mentions),
            Some(Bound::DefaultedProp(field)) => {
                return self.builder.edge_within(owner, (NodeId::ROOT, field, LIVE));
            }
            Some(Bound::Function(symbol)) => symbol,
            None => match self.unit.scope.symbol(path) {
                // A value of a functor's parameter or an unpacked module may be an external.
                Some(Symbol::Opaque) => {
                    return self.cross(NodeId::ROOT, ABSTRACTED, expr.ty, Direction::FromJs);
                }
                Some(symbol) => symbol,
                None => return,
            },
        };
        let node = self.builder.named(Aspect::Value, &symbol);
        self.builder.uses(owner, node, mentions);
        if description.external.is_none() {
            self.count_optional_arguments(&symbol, node, description.ty, call);
        }
    }

    fn count_optional_arguments(
        &mut self,
        function: &Symbol,
        node: NodeId,
        ty: TypeId,
        call: Option<&[Argument]>,
    ) {
        let tree = self.unit.tree;
        for label in parameter_labels(tree, ty) {
            let ArgLabel::Optional(name) = label else { continue };
            let argument =
                call.and_then(|all| all.iter().find(|given| given.label == label)?.value);
            let Some(argument) = argument else { return self.builder.mark(node, INDIRECT) };
            let case = match argument.kind {
                ExprKind::Construct { constructor, .. } => constructor.name,
                _ => "either",
            };
            let owner = self.context.owner;
            let outcomes =
                [("None", Aspect::Supplied(name.into())), ("Some", Aspect::Omitted(name.into()))];
            for (_, aspect) in
                outcomes.into_iter().filter(|(ruled_out_by, _)| case != *ruled_out_by)
            {
                let counter = self.builder.named(aspect, function);
                self.builder.edge_within(owner, (owner.node, counter, LIVE | COUNTED));
            }
        }
        // Its optional arguments, if any, hide behind an abbreviation.
        if matches!(tree[ty], Type::Named { .. }) && call.is_some() {
            self.builder.mark(node, INDIRECT);
        }
    }

    fn construct(&mut self, constructor: &ConstructorDescription, arguments: &[Expr]) {
        // A GADT's case may refine its type variables, so all of them count as existential.
        let shown = Some(constructor.result).filter(|_| !constructor.is_generalized);
        for (declared, argument) in constructor.arguments.iter().zip(arguments) {
            self.instantiate_member(shown, *declared, argument.ty);
        }
        if let Some(exception) = constructor.extension {
            return self.use_exception(exception);
        }
        let Some(owner) = self.declared_type(constructor.owner) else { return };
        let case = self.builder.named(Aspect::Member(constructor.name.to_owned()), &owner);
        self.builder.mark(case, LIVE);
    }

    fn use_exception(&mut self, path: &Path) {
        if let Some(exception) = self.declared_type(path) {
            let node = self.builder.named(Aspect::Exception, &exception);
            self.builder.uses(self.context.owner, node, true);
        }
    }

    fn field_pattern(&mut self, matched: &FieldPattern) {
        if let PatternKind::Var(binder) = matched.pattern.kind
            && binder.ident.name.strip_prefix("__") == Some(matched.field.name)
            && let Some(field) = self.field(matched.field)
        {
            self.bound.insert(binder.ident.stamp, Bound::DefaultedProp(field));
        } else {
            self.read(matched.field, matched.pattern.ty);
        }
    }

    fn read(&mut self, field: &FieldDescription, ty: TypeId) {
        self.instantiate_member(Some(field.record), field.ty, ty);
        if let Some(node) = self.field(field) {
            self.builder.mark(node, LIVE);
        }
    }

    fn field(&mut self, field: &FieldDescription) -> Option<NodeId> {
        let (owner, name) = member_of(field);
        let owner = self.declared_type(owner)?;
        Some(self.builder.named(Aspect::Member(name), &owner))
    }

    /// The symbol of a path, if some source file declares it.
    pub(super) fn declared_type(&self, path: &Path) -> Option<Symbol> {
        self.unit.scope.symbol(path).filter(Symbol::is_declared)
    }

    pub(super) fn refer_to(&mut self, module: &Path) {
        if let Some(module) = self.declared_type(module) {
            let node = self.builder.named(Aspect::Module, &module);
            self.builder.mark(node, REFERENCED);
        }
    }

    fn refer_to_parent(&mut self, path: &Path) {
        if let Path::Dot(module, _) = path {
            self.refer_to(module);
        }
    }
}

/// The type that declares a field, and the field's name as a member of it.
pub fn member_of<'a>(field: &FieldDescription<'a>) -> (&'a Path<'a>, String) {
    match field.owner {
        Path::Dot(variant, case) if field.in_inline_record => {
            (variant, format!("{case}.{}", field.name))
        }
        owner => (owner, field.name.to_owned()),
    }
}

pub fn parameter_labels<'t, 'a>(
    tree: &'t TypedTree<'a>,
    mut ty: TypeId,
) -> impl Iterator<Item = ArgLabel<'a>> + use<'t, 'a> {
    let labels = std::iter::from_fn(move || {
        let Type::Arrow { label, result, .. } = tree[ty] else { return None };
        ty = result;
        Some(label)
    });
    // The limit stops at a cyclic arrow type.
    labels.take(tree.type_count())
}

fn is_pervasive(path: &Path) -> bool {
    matches!(path, Path::Dot(Path::Ident(root), _) if root.name.starts_with("Pervasives"))
}

fn is_constant(argument: &Argument) -> bool {
    let kind = argument.value.map(|value| value.kind);
    matches!(kind, Some(ExprKind::Construct { arguments: [], .. } | ExprKind::Array([])))
}

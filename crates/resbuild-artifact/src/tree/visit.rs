//! A walk over a typed tree in source order, safe at any depth.
//!
//! Override a method of [`Visitor`], and call its `walk_` function to go on into the children.

use super::*;

pub trait Visitor<'a>: Sized {
    fn item(&mut self, item: &'a Item<'a>) {
        walk_item(self, item);
    }

    fn binding(&mut self, binding: &'a Binding<'a>) {
        self.pattern(&binding.pattern);
        self.expr(binding.value);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        walk_expr(self, expr);
    }

    fn case(&mut self, case: &'a Case<'a>) {
        walk_case(self, case);
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        walk_pattern(self, pattern);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        walk_module_expr(self, module);
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        walk_module_type(self, syntax);
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        walk_type_syntax(self, syntax);
    }

    fn type_declaration(&mut self, declaration: &'a TypeDeclaration<'a>) {
        declaration.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    fn extension(&mut self, extension: &'a Extension<'a>) {
        extension.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    /// Called for the `open` of a structure, an interface or a block.
    fn open(&mut self, _open: &'a Open<'a>) {}
}

pub fn walk_root<'a>(visitor: &mut impl Visitor<'a>, root: Root<'a>) {
    match root {
        Root::Implementation(structure) => walk_items(visitor, structure.items),
        Root::Interface(interface) => walk_items(visitor, interface.items),
    }
}

pub fn walk_items<'a>(visitor: &mut impl Visitor<'a>, items: &'a [Item<'a>]) {
    items.iter().for_each(|item| visitor.item(item));
}

pub fn walk_item<'a>(v: &mut impl Visitor<'a>, item: &'a Item<'a>) {
    match item.kind {
        ItemKind::Eval(expr, _) => v.expr(expr),
        ItemKind::Let { bindings, .. } => bindings.iter().for_each(|binding| v.binding(binding)),
        ItemKind::Value(value) => v.type_syntax(&value.syntax),
        ItemKind::Types(types) => types.iter().for_each(|ty| v.type_declaration(ty)),
        ItemKind::TypeExtension(added) => {
            added.constructors.iter().for_each(|case| v.extension(case))
        }
        ItemKind::Exception(exception) => v.extension(exception),
        ItemKind::Modules { bindings, .. } => {
            bindings.iter().for_each(|bound| v.module_expr(bound.module));
        }
        ItemKind::ModuleDeclarations(all) => all.iter().for_each(|decl| v.module_type(decl.syntax)),
        ItemKind::ModuleType(named) => named.syntax.into_iter().for_each(|ty| v.module_type(ty)),
        ItemKind::Open(open) => v.open(open),
        ItemKind::Include(module, ..) => v.module_expr(module),
        ItemKind::IncludeType(syntax, ..) => v.module_type(syntax),
        ItemKind::Attribute(_) => {}
    }
}

pub fn walk_expr<'a>(v: &mut impl Visitor<'a>, expr: &'a Expr<'a>) {
    for extra in expr.extras {
        match extra {
            ExprExtra::Annotation(syntax) | ExprExtra::Coercion(syntax) => v.type_syntax(syntax),
            ExprExtra::Open(open) => v.open(open),
        }
    }
    descend(|| walk_operands(v, expr));
}

fn walk_operands<'a>(v: &mut impl Visitor<'a>, expr: &'a Expr<'a>) {
    match expr.kind {
        ExprKind::Ident(..)
        | ExprKind::Constant(_)
        | ExprKind::ExtensionConstructor(_)
        | ExprKind::Unreachable => {}
        ExprKind::Let { bindings, body, .. } => {
            bindings.iter().for_each(|binding| v.binding(binding));
            v.expr(body);
        }
        ExprKind::Function(function) => walk_function(v, function),
        ExprKind::Apply { callee, arguments, .. } => {
            v.expr(callee);
            walk_exprs(v, arguments.iter().filter_map(|argument| argument.value));
        }
        ExprKind::Switch { scrutinee, cases, handlers, .. } => {
            v.expr(scrutinee);
            cases.iter().chain(handlers).for_each(|case| v.case(case));
        }
        ExprKind::Try { body, handlers } => {
            v.expr(body);
            handlers.iter().for_each(|case| v.case(case));
        }
        ExprKind::Tuple(items)
        | ExprKind::Array(items)
        | ExprKind::Construct { arguments: items, .. } => walk_exprs(v, items),
        ExprKind::PolyVariant(_, payload) => walk_exprs(v, payload),
        ExprKind::Record { fields, base } => {
            walk_exprs(v, base);
            walk_exprs(v, fields.iter().filter_map(|field| Some(field.value?.1)));
        }
        ExprKind::Await(operand)
        | ExprKind::Field { record: operand, .. }
        | ExprKind::Property(operand, _)
        | ExprKind::Assert(operand)
        | ExprKind::Lazy(operand) => v.expr(operand),
        ExprKind::SetField { record: first, value: second, .. }
        | ExprKind::Sequence(first, second)
        | ExprKind::While { condition: first, body: second } => walk_exprs(v, [first, second]),
        ExprKind::If { condition, then, otherwise } => {
            walk_exprs(v, [condition, then].into_iter().chain(otherwise));
        }
        ExprKind::For { from, to, body, .. } => walk_exprs(v, [from, to, body]),
        ExprKind::LetModule { module, body, .. } => {
            v.module_expr(module);
            v.expr(body);
        }
        ExprKind::LetException { exception, body } => {
            v.extension(exception);
            v.expr(body);
        }
        ExprKind::Pack(module) => v.module_expr(module),
    }
}

fn walk_exprs<'a>(v: &mut impl Visitor<'a>, exprs: impl IntoIterator<Item = &'a Expr<'a>>) {
    exprs.into_iter().for_each(|expr| v.expr(expr));
}

pub fn walk_function<'a>(v: &mut impl Visitor<'a>, function: &'a Function<'a>) {
    for parameter in function.parameters {
        v.pattern(&parameter.pattern);
        walk_exprs(v, parameter.default);
    }
    v.expr(function.body);
}

pub fn walk_case<'a>(v: &mut impl Visitor<'a>, case: &'a Case<'a>) {
    v.pattern(&case.pattern);
    walk_exprs(v, case.guard);
    v.expr(case.body);
}

pub fn walk_pattern<'a>(v: &mut impl Visitor<'a>, pattern: &'a Pattern<'a>) {
    for extra in pattern.extras {
        if let PatternExtra::Annotation(syntax) = extra {
            v.type_syntax(syntax);
        }
    }
    descend(|| pattern.for_each_child(|child| v.pattern(child)));
}

pub fn walk_type_syntax<'a>(v: &mut impl Visitor<'a>, syntax: &'a TypeSyntax<'a>) {
    descend(|| syntax.children.iter().for_each(|child| v.type_syntax(child)));
}

pub fn walk_module_expr<'a>(v: &mut impl Visitor<'a>, module: &'a ModuleExpr<'a>) {
    descend(|| match module.kind {
        ModuleExprKind::Ident(_) => {}
        ModuleExprKind::Structure(structure) => walk_items(v, structure.items),
        ModuleExprKind::Functor { parameter_type: syntax, body: module, .. }
        | ModuleExprKind::Constraint { module, syntax, .. } => {
            syntax.into_iter().for_each(|syntax| v.module_type(syntax));
            v.module_expr(module);
        }
        ModuleExprKind::Apply { functor, argument, .. } => {
            v.module_expr(functor);
            v.module_expr(argument);
        }
        ModuleExprKind::Unpack(expr) => v.expr(expr),
    });
}

pub fn walk_module_type<'a>(v: &mut impl Visitor<'a>, syntax: &'a ModuleTypeSyntax<'a>) {
    descend(|| match syntax.kind {
        ModuleTypeSyntaxKind::Ident(_) | ModuleTypeSyntaxKind::Alias(_) => {}
        ModuleTypeSyntaxKind::Interface(interface) => walk_items(v, interface.items),
        ModuleTypeSyntaxKind::Functor { parameter_type, result, .. } => {
            parameter_type.into_iter().for_each(|syntax| v.module_type(syntax));
            v.module_type(result);
        }
        ModuleTypeSyntaxKind::With(base, constraints) => {
            v.module_type(base);
            for constraint in constraints {
                if let WithConstraint::Type(_, declaration) = constraint {
                    v.type_declaration(declaration);
                }
            }
        }
        ModuleTypeSyntaxKind::TypeOf(module) => v.module_expr(module),
    });
}

//! Whether evaluating an expression may have side effects.

use resbuild_artifact::tree::*;

/// A syntactic check: nearly any call counts as an effect.
pub fn has_effects(expr: &Expr) -> bool {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr.kind {
            ExprKind::Apply { callee, .. } if only_allocates(callee) => {}
            _ if has_own_effect(expr) => return true,
            _ => {}
        }
        pending.extend(operands(expr));
    }
    false
}

/// Whether this node itself, its operands aside, may call, mutate, throw or loop forever.
pub fn has_own_effect(expr: &Expr) -> bool {
    let forces = |cases: &[Case]| cases.iter().any(|case| forces_lazy(&case.pattern));
    match expr.kind {
        #[rustfmt::skip]
        ExprKind::Ident(..) | ExprKind::Constant(_) | ExprKind::Function(_)
        | ExprKind::ExtensionConstructor(_) | ExprKind::Tuple(_) | ExprKind::Array(_)
        | ExprKind::Construct { .. } | ExprKind::PolyVariant(..) | ExprKind::Record { .. }
        | ExprKind::Field { .. } | ExprKind::Lazy(_) | ExprKind::LetException { .. }
        | ExprKind::Sequence(..) | ExprKind::If { .. } => false,
        ExprKind::Let { bindings, .. } => {
            !bindings.iter().all(|binding| cannot_fail(&binding.pattern))
        }
        ExprKind::Switch { cases, handlers, exhaustive, .. } => {
            !exhaustive || forces(cases) || forces(handlers)
        }
        ExprKind::Try { handlers, .. } => forces(handlers),
        #[rustfmt::skip]
        ExprKind::Apply { .. } | ExprKind::Await(_) | ExprKind::SetField { .. }
        | ExprKind::While { .. } | ExprKind::For { .. } | ExprKind::Property(..)
        | ExprKind::LetModule { .. } | ExprKind::Assert(_) | ExprKind::Pack(_)
        | ExprKind::Unreachable => true,
    }
}

/// The subexpressions that evaluating `expr` may evaluate, except a callee and those in modules.
pub fn operands<'a>(expr: &Expr<'a>) -> Vec<&'a Expr<'a>> {
    match expr.kind {
        ExprKind::Ident(..)
        | ExprKind::Constant(_)
        | ExprKind::Function(_)
        | ExprKind::ExtensionConstructor(_)
        | ExprKind::Pack(_)
        | ExprKind::Unreachable => Vec::new(),
        ExprKind::Apply { arguments, .. } => arguments.iter().filter_map(|it| it.value).collect(),
        ExprKind::Tuple(items)
        | ExprKind::Array(items)
        | ExprKind::Construct { arguments: items, .. } => items.iter().collect(),
        ExprKind::PolyVariant(_, payload) => payload.into_iter().collect(),
        ExprKind::Record { fields, base } => {
            fields.iter().filter_map(|field| Some(field.value?.1)).chain(base).collect()
        }
        #[rustfmt::skip]
        ExprKind::Field { record: inner, .. } | ExprKind::Property(inner, _)
        | ExprKind::Await(inner) | ExprKind::Assert(inner) | ExprKind::Lazy(inner)
        | ExprKind::LetModule { body: inner, .. }
        | ExprKind::LetException { body: inner, .. } => vec![inner],
        ExprKind::Let { bindings, body, .. } => {
            bindings.iter().map(|binding| binding.value).chain([body]).collect()
        }
        ExprKind::Sequence(first, second)
        | ExprKind::SetField { record: first, value: second, .. }
        | ExprKind::While { condition: first, body: second } => vec![first, second],
        ExprKind::For { from, to, body, .. } => vec![from, to, body],
        ExprKind::If { condition, then, otherwise } => {
            [condition, then].into_iter().chain(otherwise).collect()
        }
        ExprKind::Switch { scrutinee: first, cases, handlers, .. } => {
            cases.iter().chain(handlers).flat_map(parts).chain([first]).collect()
        }
        ExprKind::Try { body, handlers } => handlers.iter().flat_map(parts).chain([body]).collect(),
    }
}

/// Whether a pattern is irrefutable and runs no code.
pub fn cannot_fail(pattern: &Pattern) -> bool {
    let mut all_match = true;
    descend(|| pattern.for_each_child(|child| all_match &= cannot_fail(child)));
    match pattern.kind {
        PatternKind::Any
        | PatternKind::Var(_)
        | PatternKind::Alias(..)
        | PatternKind::Tuple(_)
        | PatternKind::Record(_) => all_match,
        PatternKind::Construct { constructor, .. } => constructor.name == "()",
        PatternKind::Constant(_)
        | PatternKind::PolyVariant(..)
        | PatternKind::Array(_)
        | PatternKind::Or(..)
        | PatternKind::Lazy(_) => false,
    }
}

pub fn forces_lazy(pattern: &Pattern) -> bool {
    let mut forces = matches!(pattern.kind, PatternKind::Lazy(_));
    descend(|| pattern.for_each_child(|child| forces |= forces_lazy(child)));
    forces
}

fn parts<'a>(case: &Case<'a>) -> impl Iterator<Item = &'a Expr<'a>> + use<'a> {
    case.guard.into_iter().chain([case.body])
}

fn only_allocates(callee: &Expr) -> bool {
    let ExprKind::Ident(_, ValueDescription { external: Some(external), .. }) = callee.kind else {
        return false;
    };
    matches!(external.name, "%makemutable" | "%makeref" | "%divfloat")
}

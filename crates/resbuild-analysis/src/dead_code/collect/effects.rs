//! Whether evaluating an expression could do anything but give its value.

use resbuild_artifact::tree::*;

/// Judged by form alone: nearly any call counts.
pub fn has_effects(expr: &Expr) -> bool {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match (expr.kind, operands(expr)) {
            (ExprKind::Apply { callee, arguments, .. }, _) if only_allocates(callee) => {
                pending.extend(arguments.iter().filter_map(|argument| argument.value));
            }
            (_, Some(operands)) => pending.extend(operands),
            (_, None) => return true,
        }
    }
    false
}

/// What evaluating `expr` evaluates, if it does nothing else.
pub fn operands<'a>(expr: &Expr<'a>) -> Option<Vec<&'a Expr<'a>>> {
    Some(match expr.kind {
        ExprKind::Ident(..)
        | ExprKind::Constant(_)
        | ExprKind::Function(_)
        | ExprKind::ExtensionConstructor(_) => Vec::new(),
        ExprKind::Tuple(items)
        | ExprKind::Array(items)
        | ExprKind::Construct { arguments: items, .. } => items.iter().collect(),
        ExprKind::PolyVariant(_, payload) => payload.into_iter().collect(),
        ExprKind::Record { fields, base } => {
            fields.iter().filter_map(|field| Some(field.value?.1)).chain(base).collect()
        }
        ExprKind::Field { record: inner, .. }
        | ExprKind::Lazy(inner)
        | ExprKind::LetException { body: inner, .. } => vec![inner],
        ExprKind::Let { bindings, body, .. } => {
            bindings.iter().map(|binding| binding.value).chain([body]).collect()
        }
        ExprKind::Sequence(first, second) => vec![first, second],
        ExprKind::If { condition, then, otherwise } => {
            [condition, then].into_iter().chain(otherwise).collect()
        }
        ExprKind::Switch { scrutinee, cases, handlers, exhaustive: true } => {
            cases.iter().chain(handlers).flat_map(parts).chain([scrutinee]).collect()
        }
        ExprKind::Try { body, handlers } => handlers.iter().flat_map(parts).chain([body]).collect(),
        _ => return None,
    })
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

//! Whether evaluating an expression could do anything but give its value.

use resbuild_artifact::tree::*;

/// Judged by form alone: nearly any call counts.
pub fn has_effects(expr: &Expr) -> bool {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr.kind {
            ExprKind::Ident(..)
            | ExprKind::Constant(_)
            | ExprKind::Function(_)
            | ExprKind::ExtensionConstructor(_) => {}
            ExprKind::Apply { callee, arguments, .. } if only_allocates(callee) => {
                pending.extend(arguments.iter().filter_map(|argument| argument.value));
            }
            ExprKind::Tuple(items)
            | ExprKind::Array(items)
            | ExprKind::Construct { arguments: items, .. } => pending.extend(items),
            ExprKind::PolyVariant(_, payload) => pending.extend(payload),
            ExprKind::Record { fields, base } => {
                pending.extend(fields.iter().filter_map(|field| Some(field.value?.1)).chain(base));
            }
            ExprKind::Field { record: inner, .. }
            | ExprKind::Lazy(inner)
            | ExprKind::LetException { body: inner, .. } => pending.push(inner),
            ExprKind::Let { bindings, body, .. } => {
                pending.extend(bindings.iter().map(|binding| binding.value).chain([body]));
            }
            ExprKind::Sequence(first, second) => pending.extend([first, second]),
            ExprKind::If { condition, then, otherwise } => {
                pending.extend([condition, then].into_iter().chain(otherwise));
            }
            ExprKind::Switch { scrutinee, cases, handlers, exhaustive: true } => {
                pending.extend(cases.iter().chain(handlers).flat_map(parts).chain([scrutinee]));
            }
            ExprKind::Try { body, handlers } => {
                pending.extend(handlers.iter().flat_map(parts).chain([body]));
            }
            _ => return true,
        }
    }
    false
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

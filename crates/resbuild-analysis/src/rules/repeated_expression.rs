//! The rule `repeated-expression`.

use resbuild_artifact::tree::*;
use resbuild_input::Level;
use rustc_hash::FxHashMap;

use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_input::Key;

pub const RULE: Rule = Rule {
    name: "repeated-expression",
    level: Level::Off,
    doc: "\
The same pure computation is written twice within one top-level binding.

    let area = (w, h, border) => (w * h + border) * (w * h + border)

It must have at least two operators, and nothing but variables, literals and immutable fields. The
repeats are reported. There is no fix, since the value needs a name.",
    check: Some(check),
    ..Rule::LINT
};

const MIN_OPERATORS: usize = 2;

/// A pure expression, identified by what its names refer to.
#[derive(Clone, Copy)]
struct Shape {
    key: Key,
    operators: usize,
}

fn check(context: &Context) -> Vec<Hit> {
    // Operands come after their expression in the list, so backwards they are known first.
    let mut shapes = FxHashMap::default();
    for &expr in context.nodes.exprs.iter().rev() {
        let shape = shape(expr, |operand| shapes.get(&std::ptr::from_ref(operand)).copied());
        shapes.extend(shape.map(|shape| (std::ptr::from_ref(expr), shape)));
    }
    let (mut first_lines, mut hits) = (FxHashMap::default(), Vec::new());
    let mut latest: Option<Span> = None;
    for &expr in context.nodes.exprs.iter().filter(|it| it.span.is_written()) {
        let Some(shape) =
            shapes.get(&std::ptr::from_ref(expr)).filter(|it| it.operators >= MIN_OPERATORS)
        else {
            continue;
        };
        let hit = context.hit(expr.span, "");
        let first = *first_lines.entry((hit.subject.clone(), shape.key)).or_insert(expr.span);
        if first != expr.span && !latest.is_some_and(|outer| outer.contains(&expr.span)) {
            latest = Some(expr.span);
            hits.push(Hit {
                message: format!("this is also computed on line {}", first.start.line),
                ..hit
            });
        }
    }
    hits
}

fn shape<'a>(expr: &Expr<'a>, known: impl Fn(&'a Expr<'a>) -> Option<Shape>) -> Option<Shape> {
    match expr.kind {
        ExprKind::Ident(reference, _) => Some(Shape { key: Key::of(reference.path), operators: 0 }),
        ExprKind::Constant(constant) => {
            Some(Shape { key: Key::of(format!("{constant:?}")), operators: 0 })
        }
        ExprKind::Field { record, field, .. } if !field.is_mutable => {
            known(record).map(|it| Shape { key: Key::of((it.key, field.name)), ..it })
        }
        // A template string is made of operators that nobody wrote.
        ExprKind::Apply { callee, arguments, .. }
            if is_pure_operator(callee) && !callee.span.ghost =>
        {
            arguments.iter().try_fold(Shape { operators: 1, ..known(callee)? }, |all, argument| {
                let operand = known(argument.value?)?;
                Some(Shape {
                    key: Key::of((all.key, operand.key)),
                    operators: all.operators + operand.operators,
                })
            })
        }
        _ => None,
    }
}

fn is_pure_operator(callee: &Expr) -> bool {
    const OPERATORS: &str =
        "+ - * / +. -. *. /. ++ ^ && || not ~- ~-. < > <= >= = == === != !== <>";
    let ExprKind::Ident(reference, value) = callee.kind else { return false };
    value.external.is_some_and(|it| it.kind == ExternalKind::Primitive)
        && OPERATORS.split(' ').any(|it| it == reference.path.last())
}

//! The rule `identical-branches`.

use resbuild_artifact::tree::*;

use crate::lints::Nodes;
use crate::lints::{Context, Hit};
use crate::rule::Rule;

pub const RULE: Rule = Rule {
    name: "identical-branches",
    doc: "\
Every branch of an `if` or a `switch` is the same.

    let colour = isDark => if isDark { \"black\" } else { \"black\" }

A `switch` whose patterns bind variables is left alone. There is no fix: one of the branches is
usually meant to be different.",
    check: Some(check),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    let is_hit = |expr: &&&Expr| expr.span.is_written() && are_identical(context, &branches(expr));
    let hit = |expr: &&Expr| context.hit(expr.span, "all the branches are the same");
    context.nodes.exprs.iter().filter(is_hit).map(hit).collect()
}

fn branches<'a>(expr: &Expr<'a>) -> Vec<&'a Expr<'a>> {
    // A case of a GADT gives the same text another type.
    let is_plain = |case: &Case| {
        case.pattern.binders().is_empty()
            && !matches!(case.pattern.kind, PatternKind::Construct { constructor, .. } if constructor.is_generalized)
    };
    match expr.kind {
        ExprKind::If { then, otherwise: Some(otherwise), .. } => vec![then, otherwise],
        ExprKind::Switch { cases, handlers: [], .. } if cases.iter().all(is_plain) => {
            cases.iter().map(|case| case.body).collect()
        }
        _ => Vec::new(),
    }
}

fn are_identical<'a>(context: &Context, branches: &[&'a Expr<'a>]) -> bool {
    let [first, _, ..] = branches else { return false };
    let lines = |expr: &Expr| context.text(expr.span).lines().map(str::trim);
    // A ppx may give different code one span.
    let is_same = |other: &&'a Expr<'a>| {
        other.span != first.span
            && lines(other).eq(lines(first))
            && constants(other) == constants(first)
    };
    lines(first).next().is_some() && branches[1..].iter().all(is_same)
}

/// The span of `-1` leaves out the sign, so equal text is not enough.
fn constants<'a>(expr: &'a Expr<'a>) -> Vec<Constant<'a>> {
    let mut nodes = Nodes::default();
    nodes.expr(expr);
    let constant = |expr: &&Expr<'a>| match expr.kind {
        ExprKind::Constant(constant) => Some(constant),
        _ => None,
    };
    nodes.exprs.iter().filter_map(constant).collect()
}

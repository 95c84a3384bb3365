//! The rule `needless-bool`.

use resbuild_artifact::tree::*;
use resbuild_syntax::TextEdit;

use crate::fix::Safety;
use crate::lints::boolean;
use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_syntax::range_of;
use resbuild_syntax::rewrite::{
    Before, as_operand, before, is_self_contained, replace_if, strip_tokens,
};

pub const RULE: Rule = Rule {
    name: "needless-bool",
    doc: "\
An `if` only turns its condition into `true` or `false`.

    let isAdult = age => if age >= 18 { true } else { false }",
    fix: Some("Puts the condition, or its negation, in its place."),
    check: Some(check),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    context.nodes.exprs.iter().filter_map(|expr| hit(context, expr)).collect()
}

fn hit(context: &Context, expr: &Expr) -> Option<Hit> {
    let ExprKind::If { then, otherwise, .. } = expr.kind else { return None };
    let (when_true, when_false) = (literal(context, then)?, literal(context, otherwise?)?);
    let what = if when_true { "its condition" } else { "the negation of its condition" };
    let hit = context.hit(expr.span, format!("this is the same as {what}"));
    let edit = edit(context, expr, when_true)
        .filter(|_| expr.attributes.iter().all(|it| it.name.starts_with("res.")));
    (when_true != when_false && expr.span.is_written())
        .then(|| hit.fixed("use the condition", Safety::Safe, edit))
}

fn literal(context: &Context, expr: &Expr) -> Option<bool> {
    let ExprKind::Construct { constructor, spelling, .. } = expr.kind else { return None };
    boolean(constructor).filter(|_| context.text(spelling.span) == constructor.name)
}

fn edit(context: &Context, expr: &Expr, when_true: bool) -> Option<TextEdit> {
    let (text, range) = (context.text(expr.span), range_of(expr.span));
    let (first, second) = if when_true { ("true", "false") } else { ("false", "true") };
    let result = |condition: &str| match when_true {
        true => Some(condition.to_owned()),
        false => is_self_contained(condition).then(|| format!("!{}", as_operand(condition))),
    };
    if let Some(condition) = strip_tokens(text, &["?", first, ":", second]) {
        // The spans of `-1 < n` and `await p` leave out their start, which a negation must cover.
        let is_whole = before(&context.unit.source, range) != Before::Operator;
        let is_exact = (when_true || is_whole) && !condition.contains("//");
        return is_exact.then_some(TextEdit { range, text: result(condition)? });
    }
    let head = strip_tokens(text, &["{", first, "}", "else", "{", second, "}"])?;
    let condition = head.trim_start_matches("else").trim_start().strip_prefix("if")?.trim_start();
    is_self_contained(condition).then_some(replace_if(
        &context.unit.source,
        range,
        &result(condition)?,
    ))
}

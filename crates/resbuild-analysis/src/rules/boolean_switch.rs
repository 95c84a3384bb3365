//! The rule `boolean-switch`.

use resbuild_artifact::tree::*;
use resbuild_syntax::TextEdit;

use crate::fix::Safety;
use crate::lints::boolean;
use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_syntax::range_of;
use resbuild_syntax::rewrite::{indentation, is_self_contained, strip_tokens};

pub const RULE: Rule = Rule {
    name: "boolean-switch",
    doc: "\
A `switch` on a boolean is an `if`.

    let label = isOpen =>
      switch isOpen {
      | true => \"Close\"
      | false => \"Open\"
      }",
    fix: Some("Writes it as an `if`, and keeps the comments in its branches."),
    check: Some(check),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    context.nodes.exprs.iter().filter_map(|expr| hit(context, expr)).collect()
}

fn hit(context: &Context, expr: &Expr) -> Option<Hit> {
    let [then, otherwise] =
        branches(expr).filter(|_| context.text(expr.span).starts_with("switch"))?;
    let hit = context.hit(expr.span, "this switch on a boolean can be an if");
    Some(hit.fixed("use an if", Safety::Safe, edit(context, expr.span, then.span, otherwise.span)))
}

/// What is chosen for `true`, and for `false`.
fn branches<'a>(expr: &Expr<'a>) -> Option<[&'a Expr<'a>; 2]> {
    let (first, second) = match expr.kind {
        // The compiler itself makes an `if` of the plainest form.
        ExprKind::If { then, otherwise, .. } => return Some([then, otherwise?]),
        ExprKind::Switch { cases: [first, second], handlers: [], .. } => (first, second),
        _ => return None,
    };
    let is_true = value(first)?;
    let is_rest =
        matches!(second.pattern.kind, PatternKind::Any) || value(second) == Some(!is_true);
    let branches = if is_true { [first.body, second.body] } else { [second.body, first.body] };
    (is_rest && first.guard.or(second.guard).is_none()).then_some(branches)
}

fn value(case: &Case) -> Option<bool> {
    let PatternKind::Construct { constructor, .. } = case.pattern.kind else { return None };
    boolean(constructor)
}

/// Splits `text` around the `| pattern =>` that comes last before the offset `body`.
fn split_at_case(text: &str, body: usize) -> Option<(&str, &str)> {
    let arrow = text.get(..body)?.rfind("=>")?;
    let before =
        ["true", "false", "_"].iter().find_map(|it| strip_tokens(&text[..arrow], &["|", it]))?;
    Some((before, text[arrow + "=>".len()..].trim_start()))
}

fn edit(context: &Context, span: Span, then: Span, otherwise: Span) -> Option<TextEdit> {
    let (source, range) = (&context.unit.source, range_of(span));
    let offset =
        |body: Span| source.offset(range_of(body).start).checked_sub(source.offset(range.start));
    let (then, otherwise) = (offset(then)?, offset(otherwise)?);
    let (rest, second) =
        split_at_case(strip_tokens(context.text(span), &["}"])?, then.max(otherwise))?;
    let (head, first) = split_at_case(rest, then.min(otherwise))?;
    let condition = strip_tokens(head, &["{"])?.strip_prefix("switch")?.trim_start();
    let (then, otherwise) = if then < otherwise { (first, second) } else { (second, first) };
    let newline = if source.text.contains("\r\n") { "\r\n" } else { "\n" };
    let line = format!("{newline}{}", indentation(source, range));
    let text =
        format!("if {condition} {{{line}  {then}{line}}} else {{{line}  {otherwise}{line}}}");
    is_self_contained(condition).then_some(TextEdit { range, text })
}

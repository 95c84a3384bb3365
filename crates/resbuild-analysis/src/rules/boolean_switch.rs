//! The rule `boolean-switch`.

use resbuild_artifact::tree::*;
use resbuild_syntax::{Extents, TextEdit, Token, Tokens};

use crate::fix::Safety;
use crate::lints::boolean;
use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_syntax::range_of;
use resbuild_syntax::rewrite::{as_operand, indentation, is_self_contained, strip_tokens};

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
    let block = |code: &str| match Extents::new(code).balanced(0..1) {
        // A branch in braces is a block already, unless it is a record.
        Some(braces) if braces.end == code.len() && is_block(code) => {
            let inner = code[1..code.len() - 1]
                .trim()
                .replace(&format!("{line}    "), &format!("{line}  "));
            format!("{{{line}  {inner}{line}}}")
        }
        _ => format!("{{{line}  {code}{line}}}"),
    };
    let is_unit = |code: &str| code == "()";
    let plain = condition.strip_prefix('!').filter(|rest| as_operand(rest) == *rest);
    let negated = plain.map_or_else(|| format!("!{}", as_operand(condition)), str::to_owned);
    let text = match (is_unit(then), is_unit(otherwise)) {
        (_, true) => format!("if {condition} {}", block(then)),
        (true, false) => format!("if {negated} {}", block(otherwise)),
        (false, false) => format!("if {condition} {} else {}", block(then), block(otherwise)),
    };
    is_self_contained(condition).then_some(TextEdit { range, text })
}

/// Whether text in braces is statements. A record or an object starts with a key or a spread.
fn is_block(code: &str) -> bool {
    let mut tokens = Tokens::new(code);
    let is_in_key = |token: &Token| {
        matches!(
            token,
            Token::Word(_) | Token::Exotic(_) | Token::Literal | Token::Symbol(b'.' | b'?')
        )
    };
    let is_braced = tokens.next() == Some(Token::Symbol(b'{'));
    let head = Vec::from_iter(tokens.by_ref().take(64));
    let is_let = head.first() == Some(&Token::Word("let"));
    let is_record = code[1..].trim_start().starts_with(['.', '}'])
        || matches!(head.iter().find(|it| !is_in_key(it)), Some(Token::Symbol(b':' | b',')));
    is_braced && (is_let || !is_record) && !code.contains('`')
}

//! Cutting and patching source text.
//!
//! The compiler's span of `(a + b) * c` starts inside the parenthesis, so rules cut operands out
//! between keywords, and check what they get.

use resbuild_engine::Range;

use crate::{Source, TextEdit, Token, Tokens};

/// `text` without these tokens at its end, with any space between them.
pub fn strip_tokens<'t>(text: &'t str, tokens: &[&str]) -> Option<&'t str> {
    let rest = tokens.iter().try_rfold(text, |text, token| text.trim_end().strip_suffix(token));
    rest.map(str::trim_end)
}

/// The words after which an expression is the operand of something.
const PREFIX_KEYWORDS: [&str; 11] =
    ["assert", "await", "downto", "if", "in", "lazy", "switch", "to", "try", "when", "while"];

/// The tokens of `text`, each with how many brackets are open after it.
fn nesting(text: &str) -> impl Iterator<Item = (Token<'_>, isize)> {
    Tokens::new(text).scan(0, |depth, token| {
        match token {
            Token::Symbol(b'(' | b'[' | b'{') => *depth += 1,
            Token::Symbol(b')' | b']' | b'}') => *depth -= 1,
            _ => {}
        }
        Some((token, *depth))
    })
}

/// Whether `text` can be pasted elsewhere: its brackets balance, and no `//` comment ends it.
pub fn is_self_contained(text: &str) -> bool {
    let mut tokens = Tokens::new(text);
    let mut end = 0;
    while tokens.next().is_some() {
        end = tokens.bytes().end;
    }
    !tokens.is_doubtful
        && !text[end..].contains("//")
        && nesting(text).all(|(_, depth)| depth >= 0)
        && nesting(text).last().is_some_and(|(_, depth)| depth == 0)
}

/// Wraps `text` in parentheses, unless it is a name, a field or a call.
pub fn as_operand(text: &str) -> String {
    let outside = nesting(text).filter(|&(_, depth)| depth == 0).map(|(token, _)| token);
    let outside: Vec<_> = outside.collect();
    let path = outside.strip_suffix(&[Token::Symbol(b')')]).unwrap_or(&outside);
    let is_name =
        |name: &[Token]| matches!(name, [Token::Word(word)] if !PREFIX_KEYWORDS.contains(word));
    let is_path = path.split(|&token| token == Token::Symbol(b'.')).all(is_name);
    if is_path { text.to_owned() } else { format!("({text})") }
}

/// What comes before an expression, comments and line breaks aside.
#[derive(PartialEq)]
pub enum Before {
    /// A bracket, a comma, `=` or `=>`, which any expression may follow.
    Delimiter,
    /// The previous statement. A line that starts with an operator would continue it.
    Statement,
    /// The `?` or the `:` of a ternary, or the `:` of a field.
    Alternative,
    Else,
    /// An operator, or anything else that may bind tighter than the expression does.
    Operator,
}

pub fn before(source: &Source, range: Range) -> Before {
    let text = &source.text[..source.offset(range.start)];
    let (mut tokens, mut last) = (Tokens::new(text), None);
    while let Some(token) = tokens.next() {
        last = Some((token, tokens.bytes().end));
    }
    let Some((token, end)) = last else { return Before::Delimiter };
    let ends_with = |signs: &[&str]| signs.iter().any(|sign| text[..end].ends_with(sign));
    match token {
        Token::Symbol(b'(' | b'[' | b'{' | b',' | b';') => Before::Delimiter,
        Token::Symbol(b'=') if !ends_with(&["==", "!=", "<=", ">=", ":="]) => Before::Delimiter,
        Token::Symbol(b'>') if ends_with(&["=>"]) => Before::Delimiter,
        Token::Symbol(b'?' | b':') => Before::Alternative,
        Token::Word("else") => Before::Else,
        Token::Word(word) if PREFIX_KEYWORDS.contains(&word) => Before::Operator,
        Token::Word(_) | Token::Exotic(_) | Token::Literal | Token::Symbol(b')' | b']' | b'}')
            if text[end..].contains('\n') =>
        {
            Before::Statement
        }
        _ => Before::Operator,
    }
}

/// Whether no operator follows an expression, on its line or on a later one.
fn ends_alone(source: &Source, range: Range) -> bool {
    let text = &source.text[source.offset(range.end)..];
    let mut tokens = Tokens::new(text);
    match tokens.next() {
        None | Some(Token::Word(_) | Token::Symbol(b')' | b']' | b'}' | b',' | b';' | b'@')) => {
            true
        }
        Some(Token::Symbol(b'|')) => !text[tokens.bytes().end..].starts_with(['|', '>']),
        Some(_) => false,
    }
}

/// Puts the expression `text` in the place of the `if` at `range`.
pub fn replace_if(source: &Source, range: Range, text: &str) -> TextEdit {
    let can_start_line =
        text.starts_with(|first: char| first.is_alphanumeric() || "_!(".contains(first));
    let text = match before(source, range) {
        _ if source.slice(range).starts_with("else") => format!("else {{ {text} }}"),
        Before::Else => format!("{{ {text} }}"),
        Before::Delimiter if ends_alone(source, range) => text.to_owned(),
        Before::Statement if ends_alone(source, range) && can_start_line => text.to_owned(),
        _ => as_operand(text),
    };
    TextEdit { range, text }
}

/// Removes a statement with its `;`, and its line if nothing else is on it.
pub fn remove_statement(source: &Source, range: Range) -> TextEdit {
    const SPACE: [char; 2] = [' ', '\t'];
    let (start, text) = (source.offset(range.start), source.text);
    let after = text[source.offset(range.end)..].trim_start_matches(SPACE);
    let after = after.strip_prefix(';').map_or(after, |rest| rest.trim_start_matches(SPACE));
    let before = text[..start].trim_end_matches(SPACE);
    let next_line = after.strip_prefix("\r\n").or_else(|| after.strip_prefix('\n'));
    let (start, after) = match next_line.filter(|_| before.is_empty() || before.ends_with('\n')) {
        Some(next_line) => (before.len(), next_line),
        None => (start, after),
    };
    TextEdit { range: source.range(start..text.len() - after.len()), text: String::new() }
}

/// The indentation of the line on which `range` starts.
pub fn indentation<'t>(source: &Source<'t>, range: Range) -> &'t str {
    let line = source.text[..source.offset(range.start)].rsplit('\n').next().unwrap_or_default();
    &line[..line.len() - line.trim_start().len()]
}

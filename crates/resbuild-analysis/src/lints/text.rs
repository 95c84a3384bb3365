//! Cutting and patching source text.
//!
//! The compiler's span of `(a + b) * c` starts inside the parenthesis, so rules cut operands out
//! between keywords, and check what they get.

use resbuild_engine::Range;

use crate::fix::Edit;
use crate::source::Source;

/// `text` without these tokens at its end, with any space between them.
pub fn strip_tokens<'t>(text: &'t str, tokens: &[&str]) -> Option<&'t str> {
    tokens
        .iter()
        .rev()
        .try_fold(text, |text, token| text.trim_end().strip_suffix(token))
        .map(str::trim_end)
}

/// Whether it can be moved elsewhere in one piece. Brackets in strings count, which errs towards no.
pub fn is_self_contained(text: &str) -> bool {
    let depth = text.chars().try_fold(0_usize, |depth, character| match character {
        '(' | '[' | '{' => Some(depth + 1),
        ')' | ']' | '}' => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
        && !text.is_empty()
        && !text.lines().last().is_some_and(|line| line.contains("//"))
}

/// With parentheses, unless it is a name, a field or a call.
pub fn as_operand(text: &str) -> String {
    let is_name = |text: &str| {
        !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || "_.'".contains(it))
    };
    let is_call = text.split_once('(').is_some_and(|(callee, rest)| {
        is_name(callee)
            && rest.strip_suffix(')').is_some_and(|it| it.is_empty() || is_self_contained(it))
    });
    if is_name(text) || is_call { text.to_owned() } else { format!("({text})") }
}

/// Puts the expression `text` in the place of the `if` at `range`.
pub fn replace_if(source: &Source, range: Range, text: &str) -> Edit {
    let before = source.text[..source.offset(range.start)].trim_end_matches([' ', '\t']);
    let after = source.text[source.offset(range.end)..].trim_start();
    let starts_alone = ["\n", " =", "=>", "{", "(", ","].iter().any(|it| before.ends_with(it));
    let ends_alone =
        !after.starts_with(|it| "-+*/.?<>=!&:[%^".contains(it)) && !after.starts_with("||");
    let text = match source.slice(range).starts_with("else") {
        true => format!("else {{ {text} }}"),
        false if before.trim_end().ends_with("else") => format!("{{ {text} }}"),
        false if starts_alone && ends_alone => text.to_owned(),
        false => as_operand(text),
    };
    Edit { range, text }
}

/// Removes a statement with its `;`, and its line if nothing else is on it.
pub fn remove_statement(source: &Source, range: Range) -> Edit {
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
    Edit { range: source.range(start..text.len() - after.len()), text: String::new() }
}

/// The space that starts the line on which `range` does.
pub fn indentation<'t>(source: &Source<'t>, range: Range) -> &'t str {
    let line = source.text[..source.offset(range.start)].rsplit('\n').next().unwrap_or_default();
    &line[..line.len() - line.trim_start().len()]
}

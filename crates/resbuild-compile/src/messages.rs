//! Splits what the compiler printed into diagnostics.

use anstream::adapter::strip_str;
use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Location, Position, Range, Severity};

/// The code of a diagnostic that blames a tool, not the user's code.
pub const TOOL_FAILURE: &str = "tool-failure";

pub const GENTYPE_WARNING: &str = "Warning genType";

/// How messages about a ppx or the disk start. The compiler heads them like errors in the code.
const TOOL_FAILURES: [&str; 3] =
    ["Error while running external preprocessor", "External preprocessor does", "I/O error:"];

/// Returns the diagnostics, and any text that is part of none.
pub fn parse(output: &str, source: &Utf8Path) -> (Vec<Diagnostic>, String) {
    let mut blocks: Vec<(Severity, Vec<&str>)> = Vec::new();
    let mut stray = String::new();
    for line in output.lines() {
        match (header(&plain(line)), blocks.last_mut()) {
            (Some(severity), _) => blocks.push((severity, vec![line])),
            (None, Some((_, lines))) => lines.push(line),
            (None, None) => stray.extend([line, "\n"]),
        }
    }
    let diagnostics = blocks.iter().map(|(severity, lines)| diagnostic(*severity, lines, source));
    (diagnostics.collect(), stray.trim().to_owned())
}

pub fn plain(text: &str) -> String {
    strip_str(text).to_string()
}

fn header(line: &str) -> Option<Severity> {
    let title = line.strip_prefix("  ")?;
    let is_warning = title.starts_with("Warning number ") || title.starts_with(GENTYPE_WARNING);
    let is_error = title.starts_with("We've found a bug for you!")
        || title.starts_with("Syntax error!")
        || (is_warning && title.contains("(configured as error)"));
    if is_error { Some(Severity::Error) } else { is_warning.then_some(Severity::Warning) }
}

fn diagnostic(severity: Severity, lines: &[&str], source: &Utf8Path) -> Diagnostic {
    let plain_lines: Vec<String> = lines.iter().map(|line| plain(line)).collect();
    let location = plain_lines.get(1).and_then(|line| location(line.trim()));
    let body = plain_lines.iter().skip(if location.is_some() { 2 } else { 1 });
    let body: Vec<_> = body.filter(|line| !is_code_frame(line)).map(|line| line.trim()).collect();
    let message = body.join("\n").trim().to_owned();
    let blames_tool = TOOL_FAILURES.iter().any(|start| message.starts_with(start));
    let code = if blames_tool { TOOL_FAILURE } else { plain_lines[0].trim() };
    Diagnostic {
        rendered: Some(lines.join("\n").trim_end().to_owned()),
        ..Diagnostic::new(severity, message)
            .at(location.unwrap_or_else(|| Location::file(source)))
            .with_code(code)
    }
}

fn is_code_frame(line: &str) -> bool {
    line.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ' || c == '.')
        .starts_with(['│', '┆'])
}

/// `path`, `path:L:C`, `path:L:C-C2` or `path:L:C-L2:C2`, counted from one, with the end included.
fn location(line: &str) -> Option<Location> {
    let path = line.trim_end_matches(|c: char| c.is_ascii_digit() || c == ':' || c == '-');
    let numbers = line[path.len()..].split([':', '-']).skip(1).map(str::parse::<u32>);
    let start = |line: u32, column: u32| Position {
        line: line.saturating_sub(1),
        column: column.saturating_sub(1),
    };
    let end = |line: u32, column| Position { line: line.saturating_sub(1), column };
    let range = match numbers.collect::<Result<Vec<_>, _>>().ok()?[..] {
        [line, column] => Some((start(line, column), end(line, column))),
        [line, from, to] => Some((start(line, from), end(line, to))),
        [first, from, last, to] => Some((start(first, from), end(last, to))),
        _ => None,
    };
    let range = range.map(|(start, end)| Range { start, end });
    Utf8Path::new(path).is_absolute().then(|| Location { file: path.into(), range })
}

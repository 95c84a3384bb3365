//! Takes one entry out of a list in `rescript.json`.

use std::ops::Range;

use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};
use resbuild_engine::Position;
use resbuild_syntax::LineIndex;

/// The bytes of `text` to replace and what to put there, so that the string at `entry` is gone and
/// the rest is still JSON. `None` if no string starts there.
pub fn removal(text: &str, entry: Position) -> Option<(Range<usize>, String)> {
    // Positions are counted after a byte-order mark.
    let json = text.trim_start_matches('\u{feff}');
    let (tokens, start) = (tokens(json)?, LineIndex::new(json).offset(entry));
    let is_entry = |(token, bytes): &(Token, Range<usize>)| {
        matches!(token, Token::String(_)) && bytes.start == start
    };
    let index = tokens.iter().position(is_entry)?;
    let [before, (_, name), after] = tokens.get(index.checked_sub(1)?..index + 2)? else {
        return None;
    };
    // The last entry has no comma after it, so it takes the one before it. Comments stay.
    let (bytes, kept) = match (before, after) {
        ((Token::Colon, _), _) => (name.clone(), "[]"),
        (_, (Token::Comma, comma)) => {
            (name.start..comma.end, json[name.end..comma.start].trim_start())
        }
        ((Token::Comma, comma), _) => {
            let between = &json[comma.end..name.start];
            let ends_line = json[name.end..].starts_with(['\r', '\n']);
            let may_trim = ends_line || !between.contains("//");
            (comma.start..name.end, if may_trim { between.trim_end() } else { between })
        }
        _ => (name.clone(), ""),
    };
    let mark = text.len() - json.len();
    Some((mark + bytes.start..mark + bytes.end, kept.to_owned()))
}

/// The tokens of `json`, without comments.
fn tokens(json: &str) -> Option<Vec<(Token<'_>, Range<usize>)>> {
    let (mut scanner, mut tokens) = (Scanner::new(json, &ScannerOptions::default()), Vec::new());
    while let Some(token) = scanner.scan().ok()? {
        if !matches!(token, Token::CommentLine(_) | Token::CommentBlock(_)) {
            tokens.push((token, scanner.token_start()..scanner.token_end()));
        }
    }
    Some(tokens)
}

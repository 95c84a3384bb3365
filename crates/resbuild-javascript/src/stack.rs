//! How much stack it takes to parse a script, as the parser and the visitor recurse on nesting.

/// Each level of nesting takes at least one byte of text, and at most this much stack.
const STACK_PER_LEVEL: usize = 2048;
/// Up to this size a script gets stack for the worst case. Untouched stack uses no memory.
const SMALL_BYTES: usize = 128 << 10;
/// A larger script may nest this deep. It gets twice the stack, as its depth is an estimate.
const MAX_DEPTH: usize = 20_000;
/// A syntax tree is many times the size of its text.
const MAX_BYTES: usize = 8 << 20;

/// The stack size in bytes. `None` if the script is too large or too deep to parse.
pub fn needed_for(text: &str) -> Option<usize> {
    let levels = match text.len() {
        length @ ..=SMALL_BYTES => length.max(512),
        ..=MAX_BYTES if !is_too_deep(text) => 2 * MAX_DEPTH,
        _ => return None,
    };
    Some(levels * STACK_PER_LEVEL)
}

/// Overestimates the depth of the syntax tree: each token of an unfinished statement or list item
/// counts as one level, summed over all open brackets.
fn is_too_deep(text: &str) -> bool {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || b"_$".contains(&byte) || byte > 127;
    let bytes = text.as_bytes();
    // For each open bracket, the depth just inside it.
    let mut floors = Vec::new();
    let (mut depth, mut last, mut is_new_line) = (0, b';', false);
    for (at, &byte) in bytes.iter().enumerate() {
        if byte.is_ascii_whitespace() {
            is_new_line |= byte == b'\n';
            continue;
        } else if is_word(byte) && at > 0 && is_word(bytes[at - 1]) {
            continue;
        }
        let follows_an_operand = is_word(last) || b")]}\"'`".contains(&last);
        let starts_anew =
            b";,".contains(&last) || is_new_line && follows_an_operand && is_word(byte);
        if starts_anew && !bytes[at..].starts_with(b"else") {
            depth = floors.last().copied().unwrap_or(0);
        }
        depth += 1;
        match byte {
            b'(' | b'[' | b'{' => floors.push(depth),
            b')' | b']' | b'}' => depth = floors.pop().unwrap_or(depth),
            _ => {}
        }
        if depth > MAX_DEPTH {
            return true;
        }
        (last, is_new_line) = (byte, false);
    }
    false
}

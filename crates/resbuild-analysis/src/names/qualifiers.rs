//! The module names in a source's text. Some leave no trace in its typed tree, as the `Base` of
//! `| ...Base.t` does, or one in a ppx's payload.

use resbuild_input::Key;
use resbuild_syntax::{Token, Tokens};

use crate::names::name_key;

pub fn qualifiers(text: &str) -> Vec<Key> {
    let (mut names, mut previous) = (Vec::new(), Token::Literal);
    for token in Tokens::new(text) {
        if let (Token::Word(name), Token::Symbol(b'.')) = (previous, token) {
            names.push(name);
        }
        previous = token;
    }
    // A file's own flags name modules in strings.
    for attribute in ["@@config(", "@@jsxConfig("] {
        let payloads = text.split(attribute).skip(1).filter_map(|rest| rest.split(')').next());
        let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
        names.extend(payloads.flat_map(|payload| payload.split(is_separator)));
    }
    names.retain(|name| name.starts_with(char::is_uppercase));
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(name_key).collect()
}

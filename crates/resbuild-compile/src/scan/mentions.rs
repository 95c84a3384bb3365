//! Finds the modules that a source may mention, without a compiler process.
//!
//! The result is a superset of what the compiler's parser finds. Extra names cost a little
//! parallelism; if they close a cycle, the files in it are parsed for real.

use std::collections::BTreeSet;

use resbuild_syntax::{Token, Tokens};

#[derive(Default)]
pub struct Mentions<'a> {
    /// The first component of each module path.
    pub modules: BTreeSet<&'a str>,
    pub namespace_members: BTreeSet<&'a str>,
    /// The names of the modules that the file defines, at any depth.
    pub defined: BTreeSet<&'a str>,
    /// The text cannot be trusted to show every name.
    pub is_doubtful: bool,
}

/// What a capitalised name means when no dot follows it, at one level of brackets.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Constructor,
    Module,
}

const NOTHING: Token = Token::Symbol(b';');

impl<'a> Mentions<'a> {
    /// Inside `namespace`, `Namespace.X` counts as a mention of `X`.
    pub fn find(text: &'a str, namespace: Option<&str>) -> Self {
        let mut lexer = Tokens::new(text);
        let mut tokens: Vec<Token> = lexer.by_ref().collect();
        hide_type_variables(&mut tokens);
        let mut found = Self { is_doubtful: lexer.is_doubtful, ..Self::default() };
        let (mut mode, mut outer) = (Mode::Constructor, Vec::new());
        for (index, &token) in tokens.iter().enumerate() {
            let back = |count| index.checked_sub(count).map_or(NOTHING, |at| tokens[at]);
            let next = tokens.get(index + 1).copied().unwrap_or(NOTHING);
            match token {
                Token::Symbol(bracket @ (b'(' | b'[' | b'{')) => {
                    outer.push((bracket, mode));
                    mode = mode_inside(bracket, back(1), mode);
                }
                Token::Symbol(bracket @ (b')' | b']' | b'}')) => match outer.pop() {
                    Some((opener, before)) if closer(opener) == bracket => mode = before,
                    _ => found.is_doubtful = true,
                },
                Token::Word(name) | Token::Exotic(name) if is_capitalised(token) => {
                    found.name(name, [back(2), back(1)], next, mode, namespace);
                }
                Token::Word(word) => mode = mode_after(word, back(1), next).unwrap_or(mode),
                _ => {}
            }
        }
        found.is_doubtful |= !outer.is_empty();
        found
    }

    fn name(
        &mut self,
        name: &'a str,
        before: [Token; 2],
        next: Token,
        mode: Mode,
        own: Option<&str>,
    ) {
        let leads_path = next == Token::Symbol(b'.');
        let is_module = match before {
            [Token::Word(parent), Token::Symbol(b'.')] if Some(parent) == own => {
                self.namespace_members.insert(name);
                true
            }
            [parent, Token::Symbol(b'.')] if is_capitalised(parent) => false,
            [_, Token::Word("module" | "rec")] if !leads_path => {
                self.defined.insert(name);
                false
            }
            [Token::Word("open"), Token::Symbol(b'!')]
            | [_, Token::Word("open") | Token::Symbol(b'<')] => true,
            _ => leads_path || mode == Mode::Module,
        };
        if is_module {
            self.modules.insert(name);
        }
    }
}

/// In `'T. Z.t<'T>` the path starts at `Z`.
fn hide_type_variables(tokens: &mut [Token]) {
    for index in 1..tokens.len() {
        if tokens[index - 1] == Token::Symbol(b'\'') && is_capitalised(tokens[index]) {
            tokens[index] = Token::Literal;
        }
    }
}

fn is_capitalised(token: Token) -> bool {
    matches!(token, Token::Word(name) | Token::Exotic(name) if name.starts_with(char::is_uppercase))
}

fn closer(opener: u8) -> u8 {
    if opener == b'(' { b')' } else { opener + 2 }
}

fn mode_inside(bracket: u8, before: Token, mode: Mode) -> Mode {
    match (bracket, before) {
        (b'(', Token::Word("module")) => Mode::Module,
        (b'(', _) => mode,
        _ => Mode::Constructor,
    }
}

/// A module expression has no closing mark, so it is taken to last until the next declaration.
fn mode_after(word: &str, before: Token, next: Token) -> Option<Mode> {
    match (word, before, next) {
        ("module", _, Token::Symbol(b'(')) => None,
        ("module" | "include", ..) => Some(Mode::Module),
        ("type", Token::Word("module" | "with" | "and"), _) => None,
        ("let" | "type" | "external" | "exception" | "switch", ..) => Some(Mode::Constructor),
        _ => None,
    }
}

/// Every identifier of a source.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    Tokens::new(text).filter_map(|token| match token {
        Token::Word(word) | Token::Exotic(word) => Some(word),
        _ => None,
    })
}

/// The byte offset at which a source first has the word `name`.
pub fn first_use(text: &str, name: &str) -> Option<usize> {
    let mut tokens = Tokens::new(text);
    tokens.find(|token| *token == Token::Word(name)).map(|_| tokens.start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(source: &str, expected: &str) {
        let found = Mentions::find(source, Some("Own"));
        assert!(!found.is_doubtful);
        assert_eq!(found.modules.into_iter().collect::<Vec<_>>().join(" "), expected);
    }

    #[test]
    fn paths_count_by_their_first_component() {
        check(
            "let x = A.Inner.f(Some(B.C), r.D.field, {...E.base}, (. F.y), 1. +. G.z)",
            "A B D E F G",
        );
        check("let x = Own.A.x", "A Own");
        check("type r = {f: 'T. A.t<'T> => int, g: 'a 'U.B.t<'U>}", "A B");
    }

    #[test]
    fn bare_names_count_where_a_module_can_stand() {
        check("open A\nopen! B\ninclude C\nmodule M = F(D, {let x = No}, E)", "A B C D E F");
        check("let m = (module(A: S), No)\nmodule type T = module type of B", "A B S T");
        check("module M: S with type t = int = A\nmodule N = await B", "A B S");
        check("let e = <A> <B.C /> {No} </A>", "A B");
    }

    #[test]
    fn comments_and_literals_hide_names() {
        check("// No.x\n/* No.x /* \" */ No.x */ let s = (\"No.x \\\"\", '\"', #No, A.x)", "A");
        check("let t = `No.x ${A.f(`${B.x}`, {a: 1})} \\${No.x} ${C.x}`", "A B C");
        check("let r = /[/\"]No.x/g->A.test(1 / B.x, 'é') type t<'a> = C.t<'a>", "A B C");
    }

    #[test]
    fn text_that_does_not_close_is_doubtful() {
        for source in ["let s = \"a", "/* a", "let x = (1", "let x = 1}", "let r = /a\n"] {
            assert!(Mentions::find(source, None).is_doubtful, "{source}");
        }
    }
}

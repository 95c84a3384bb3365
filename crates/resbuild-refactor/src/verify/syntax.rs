//! Parses JavaScript, and resolves its variables.

use camino::Utf8Path;
use oxc_allocator::Allocator;
use oxc_ast::ast::{CallExpression, Expression, IdentifierReference, Program};
use oxc_parser::Parser;
use oxc_semantic::{Scoping, SemanticBuilder, SymbolId};
use oxc_span::SourceType;

/// The compiler writes `{...r, a: 1}` as a copy under this name, and then assignments to that.
pub const RECORD_COPY: &str = "newrecord";
/// Stands for the key in an assignment such as `a[i] = x`.
pub const COMPUTED_KEY: &str = "[]";

pub struct Syntax<'a> {
    pub program: &'a Program<'a>,
    pub scoping: Scoping,
}

/// Runs `read` with stack enough to walk the tree. `None` if the text does not parse.
pub fn parse<'a, T>(
    allocator: &'a Allocator,
    file: &Utf8Path,
    text: &'a str,
    read: impl FnOnce(Syntax<'a>) -> T,
) -> Option<T> {
    let language = match SourceType::from_path(file) {
        Ok(language) if language.is_typescript() => language,
        _ => SourceType::unambiguous().with_jsx(true),
    };
    let stack = resbuild_javascript::stack::needed_for(text)?;
    stacker::maybe_grow(stack, stack, || {
        let parsed = Parser::new(allocator, text, language).parse();
        (!parsed.panicked).then(|| {
            let program = &*allocator.alloc(parsed.program);
            let scoping = SemanticBuilder::new().build(program).semantic.into_scoping();
            read(Syntax { program, scoping })
        })
    })
}

impl<'a> Syntax<'a> {
    /// `None` for a global.
    pub fn symbol(&self, reference: &IdentifierReference) -> Option<SymbolId> {
        self.scoping.get_reference(reference.reference_id.get()?).symbol_id()
    }
}

/// The `"x"` of `require("x")`.
pub fn required<'a>(call: &CallExpression<'a>) -> Option<&'a str> {
    match call.arguments.first()?.as_expression()? {
        Expression::StringLiteral(specifier) if call.callee.is_specific_id("require") => {
            Some(specifier.value.as_str())
        }
        _ => None,
    }
}

/// A name without what the compiler adds to it: `x` for `x$1`, `$$x`, `x$p` and `x'`.
pub fn stem(name: &str) -> &str {
    let is_plain = |letter: char| letter.is_alphanumeric() || letter == '_';
    name.split(|letter| !is_plain(letter)).find(|word| !word.is_empty()).unwrap_or("")
}

/// Runs one level of a deep recursion, growing the stack if needed.
pub fn descend<T>(next: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, next)
}

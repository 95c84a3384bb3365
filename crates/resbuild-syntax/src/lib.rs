//! ReScript source text: the one lexer, the one line index and the one type of edit.

mod edit;
mod extent;
mod line_index;
pub mod rewrite;
mod source;
mod tokens;

pub use edit::{SourceChange, TextEdit};
pub use extent::{Element, Extent, Extents, FunctionText, List};
pub use line_index::LineIndex;
pub use source::{Source, range_of};
pub use tokens::{Token, Tokens, comments, unquoted};

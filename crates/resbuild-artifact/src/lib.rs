//! Reads the ReScript compiler's artifacts as version-neutral facts.
//!
//! This is the only crate that knows a tag number. It takes bytes and does no I/O. Any input,
//! however damaged, gives a value or an [`Error`].

pub mod ast;
pub mod cmi;
pub mod cmj;
pub mod cmt;
mod error;
pub mod marshal;
pub mod tree;

pub use error::{Error, Result};

/// How a compiler lays out its artifacts. The files themselves do not say: 11 and 12 share their
/// magic numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Layout {
    /// 11.1.
    V11,
    /// 12.0 to 12.3.
    V12,
}

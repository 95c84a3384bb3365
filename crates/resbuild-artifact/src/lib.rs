//! Reads the ReScript compiler's artifacts as version-neutral facts.
//!
//! This is the only crate that knows a tag number. It takes bytes and does no I/O. Any input,
//! however damaged, gives a value or an [`Error`].

pub mod ast;
pub mod cmi;
pub mod cmj;
pub mod cmt;
mod decode;
mod error;
mod layout;
pub mod marshal;
pub mod tree;

pub use error::{Error, Result};
pub use layout::Layout;

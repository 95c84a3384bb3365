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
mod exports;
mod layout;
pub mod marshal;
mod reference;
pub mod tree;
mod uses;

pub use error::{Error, Result};
pub use exports::{Declaration, DeclarationKind, Exports, Fingerprint};
pub use layout::Layout;
pub use reference::Reference;
pub use uses::Uses;

//! Reads the ReScript compiler's artifacts as version-neutral facts.

pub mod tree;

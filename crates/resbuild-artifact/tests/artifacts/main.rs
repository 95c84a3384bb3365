//! The crate against what the real compilers write.

mod damage;
mod exports;
mod folder;
mod marshal;
mod rewrite;
mod tree;
mod uses;

//! Finds what the project's JavaScript and TypeScript import from ReScript.

mod computed;
mod configs;
mod discover;
mod frameworks;
mod import;
mod kind;
mod markup;
mod names;
mod read;
mod resolve;
mod scan;
pub mod stack;
#[cfg(test)]
mod tests;
mod words;

pub use computed::guess_computed_imports;
pub use discover::{Discovery, discover};
pub use frameworks::Framework;
pub use import::{Import, ImportKind};
use import::{MAX_PATH_BYTES, bare_path, names_a_script};
pub use kind::{FileKind, is_script};
pub use names::rescript_name;
pub use read::{imports_of_file, read_raw};
pub use resolve::{DiskReads, ResolutionCache, Resolver, Target};
pub use scan::{Uses, is_constant};

/// A file and its imports.
pub type Script = (camino::Utf8PathBuf, Vec<Import>);

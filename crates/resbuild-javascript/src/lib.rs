//! What the project's JavaScript and TypeScript take from ReScript.

mod computed;
mod configs;
mod discover;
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

pub use computed::from_loose_parts;
pub use discover::{Discovery, discover};
pub use import::{Import, Reach};
use import::{MAX_PATH_BYTES, bare_path, names_a_script};
pub use kind::{FileKind, is_script};
pub use names::rescript_name;
pub use read::{imports_of_file, read_raw};
pub use resolve::{Probes, Remembered, Resolver, Target};
pub use scan::{Uses, is_constant};

/// A file, and what it takes from others.
pub type Script = (camino::Utf8PathBuf, Vec<Import>);

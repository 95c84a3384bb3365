//! A module and the files that make it.

use camino::{Utf8Path, Utf8PathBuf};

#[derive(Clone, Debug)]
pub struct Module {
    /// As code in the same package names it.
    pub name: String,
    /// Relative to the package.
    pub implementation: Utf8PathBuf,
    pub interface: Option<Utf8PathBuf>,
    pub dev: bool,
    /// Whether other packages may see it.
    pub public: bool,
}

impl Module {
    /// The interface if there is one, then the implementation.
    pub fn sources(&self) -> impl Iterator<Item = &Utf8Path> {
        self.interface.iter().chain([&self.implementation]).map(AsRef::as_ref)
    }

    pub fn folder(&self) -> &Utf8Path {
        self.implementation.parent().unwrap_or(Utf8Path::new(""))
    }

    /// The file's name without its extension, in the case it has on disk.
    pub fn stem(&self) -> &str {
        self.implementation.file_stem().unwrap_or_default()
    }
}

#[derive(Clone, Debug)]
pub struct SourceFolder {
    /// Relative to the package.
    pub path: Utf8PathBuf,
    pub dev: bool,
}

/// The module name for a file name or word.
pub fn capitalise(word: &str) -> String {
    let mut word = word.to_owned();
    if let Some(first) = word.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    word
}

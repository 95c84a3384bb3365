//! The step that scans a source for its dependencies.

#[cfg(test)]
mod against_parser;
#[cfg(test)]
mod grammar;
mod mentions;

use std::sync::OnceLock;

use camino::Utf8Path;
use memchr::memmem;
use resbuild_engine::{Context, Digest, FileState, Inputs, Ledger, Outcome, Result, Step, files};
use resbuild_project::Package;
use serde::{Deserialize, Serialize};

pub use mentions::{first_use, words};

use crate::flags;
use crate::ppx::Markers;
use mentions::Mentions;

pub const KIND: &str = "scan";

/// File-level attributes that change how the parser works.
const PARSER_SETTINGS: [&str; 3] = ["@@config", "@@bs.config", "@@jsxConfig"];

#[derive(Default, Serialize, Deserialize)]
pub struct Scanned<'a> {
    /// A superset of the modules that it mentions.
    #[serde(borrow)]
    pub mentioned: Vec<&'a str>,
    /// Those of them that may mean a module of the file's own.
    #[serde(borrow)]
    pub ambiguous: Vec<&'a str>,
    /// Those that it spells `Namespace.X` within its own namespace.
    #[serde(borrow)]
    pub namespace_members: Vec<&'a str>,
    pub markers: Markers,
    pub mentions_gentype: bool,
    /// It sets flags for itself.
    pub configures_compiler: bool,
    /// Those flags let it read modules whose interfaces it never loads.
    pub sees_beyond_interfaces: bool,
    /// The scan is unreliable, as for OCaml syntax or unbalanced brackets.
    pub is_opaque: bool,
}

pub struct ScanStep<'a> {
    package: &'a Package,
    ledger: &'a Ledger,
    source: &'a Utf8Path,
    state: OnceLock<Option<FileState>>,
}

impl<'a> ScanStep<'a> {
    pub fn new(package: &'a Package, ledger: &'a Ledger, source: &'a Utf8Path) -> Self {
        Self { package, ledger, source, state: OnceLock::new() }
    }

    /// The source as this build saw it. A later step that sees another state is superseded.
    pub fn state(&self) -> Option<FileState> {
        self.state.get().copied().flatten()
    }

    fn namespace(&self) -> Option<&str> {
        self.package.config.namespace.as_ref().map(|namespace| namespace.name.as_str())
    }
}

impl Step for ScanStep<'_> {
    resbuild_engine::step_identity!(self, KIND, self.ledger, self.source);

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let state = self.ledger.observe(self.source)?;
        let state = *self.state.get_or_init(|| state);
        Ok(Inputs::default()
            .observed_file("the source", self.ledger, self.source, state)
            .value("the namespace", self.namespace().map(Digest::of).unwrap_or_default()))
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let bytes =
            files::read_if_present(&self.package.root.join(self.source))?.unwrap_or_default();
        let holds = |text: &&str| memmem::find(&bytes, text.as_bytes()).is_some();
        let text = String::from_utf8_lossy(&bytes);
        let found = Mentions::find(&text, self.namespace());
        let is_ocaml = matches!(self.source.extension(), Some("ml" | "mli"));
        Ok(Outcome::default().with_data(&Scanned {
            ambiguous: found.modules.intersection(&found.defined).copied().collect(),
            mentioned: found.modules.into_iter().collect(),
            namespace_members: found.namespace_members.into_iter().collect(),
            markers: Markers::of(&bytes),
            mentions_gentype: ["genType", "gentype"].iter().any(holds),
            configures_compiler: PARSER_SETTINGS.iter().any(holds),
            sees_beyond_interfaces: flags::BEYOND_INTERFACES.iter().any(holds),
            is_opaque: found.is_doubtful || is_ocaml,
        }))
    }
}

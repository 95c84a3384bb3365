//! Keeps the results of steps, on this machine and in a store that a team shares.
//!
//! A key, known before anything has run, leads to a few [`Candidate`]s. Each holds blobs and the
//! condition under which they are right, which only the step can judge. The crate knows nothing
//! of ReScript, and no fault of a store fails a build: it costs one warning.

mod bundle;
mod config;
mod folder;
mod local;
mod shared;

use resbuild_engine::{Context, Diagnostic, Digest, Result};

pub use bundle::{Candidate, Match};
pub use config::{Authorization, Config, S3Address, S3Credentials, SharedConfig, StoreAddress};
pub use folder::Usage;
pub use local::Local;
use shared::Shared;

/// The default holds nothing and keeps nothing.
#[derive(Default)]
pub struct Cache {
    config: Option<Config>,
    local: Option<Local>,
    shared: Option<Shared>,
}

impl Cache {
    /// Touches no store. An unchanged configuration keeps its connections.
    pub fn configure(&mut self, config: Option<Config>) {
        if self.config != config {
            let local = config.as_ref().map(|config| Local::new(&config.folder, config.max_bytes));
            let shared = config.as_ref().and_then(|config| config.shared.clone()).map(Shared::new);
            *self = Self { config, local, shared };
        }
    }

    pub fn is_enabled(&self) -> bool {
        self.local.is_some()
    }

    /// This machine's store alone, for work that is quicker than a request.
    pub fn local(&self) -> Option<&Local> {
        self.local.as_ref()
    }

    /// The candidate that fits best. The other keys of the running plan are fetched meanwhile.
    pub fn find(
        &self,
        key: Digest,
        context: &Context,
        mut check_match: impl FnMut(&Candidate) -> Result<Match>,
    ) -> Result<Option<Candidate>> {
        let Some(local) = &self.local else { return Ok(None) };
        let found = local.find(key, &mut check_match)?;
        let Some(shared) = &self.shared else { return Ok(found) };
        if let Some(candidate) = found {
            shared.upload(key, &candidate, Existing::Keep);
            return Ok(Some(candidate));
        }
        let fetched = shared.fetch(key, || context.keys(), |key| local.holds(key));
        Ok(bundle::best(fetched, check_match)?
            .inspect(|candidate| local.keep(key, candidate.clone())))
    }

    pub fn keep(&self, key: Digest, candidate: Candidate) {
        self.store(key, candidate, Existing::Keep);
    }

    /// Every candidate that any store has for `key`.
    pub fn candidates(&self, key: Digest, context: &Context) -> Vec<Candidate> {
        let mut found = self.local.as_ref().map(|local| local.read(key).0).unwrap_or_default();
        if let Some(shared) = &self.shared {
            found.append(&mut shared.fetch(key, || context.keys(), |_| false));
        }
        found
    }

    /// Makes `candidate` the only one for `key`, where another has turned out wrong.
    pub fn replace(&self, key: Digest, candidate: Candidate) {
        self.store(key, candidate, Existing::Drop);
    }

    fn store(&self, key: Digest, candidate: Candidate, existing: Existing) {
        if let Some(shared) = &self.shared {
            shared.upload(key, &candidate, existing);
        }
        if let Some(local) = &self.local {
            local.store(key, candidate, existing);
        }
    }

    /// Ends a build: waits for uploads, evicts if need be, and returns the warnings.
    pub fn flush(&self, is_cancelled: impl Fn() -> bool) -> Vec<Diagnostic> {
        let local = self.local.as_ref().and_then(Local::flush);
        let shared = self.shared.as_ref().and_then(|shared| shared.flush(is_cancelled));
        local.into_iter().chain(shared).collect()
    }
}

/// What becomes of the candidates that a key already has.
#[derive(Clone, Copy, PartialEq)]
enum Existing {
    Keep,
    Drop,
}

/// Reports only the first failure of a store, as the rest would repeat it.
#[derive(Default)]
struct FirstWarning {
    was_seen: bool,
    unreported: Option<Diagnostic>,
}

impl FirstWarning {
    fn note(&mut self, message: String, help: &str) {
        if !std::mem::replace(&mut self.was_seen, true) {
            self.unreported = Some(Diagnostic::warning(message).with_code("cache").with_help(help));
        }
    }
}

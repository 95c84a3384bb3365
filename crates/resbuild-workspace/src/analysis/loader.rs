//! Reads from disk what the passes ask for, and keeps the first failure for when they are done.

use std::sync::OnceLock;

use camino::Utf8Path;
use resbuild_analysis::{Loader, Summary, Units};
use resbuild_engine::{Error, Result};
use resbuild_input::ModuleId;
use resbuild_javascript::{Import, ResolutionCache, Resolver, Script, Target};

use super::scripts::ScriptFiles;
use super::summaries::Summaries;

pub struct FileLoader<'l> {
    pub specifiers: Resolver<'l>,
    summaries: Summaries<'l>,
    scripts: Vec<Script>,
    failure: OnceLock<Error>,
}

impl FileLoader<'_> {
    /// Runs `work` on the engine's workers.
    pub fn with<T: Send>(
        summaries: Summaries,
        files: &ScriptFiles,
        specifiers: &mut ResolutionCache,
        work: impl FnOnce(&FileLoader) -> T + Send,
    ) -> Result<T> {
        let Summaries { engine, ledger, input, .. } = summaries;
        let (scripts, layout) = (files.read(engine, ledger)?, files.layout_digest(input));
        let resolver = Resolver::new(input, &files.discovery, layout, std::mem::take(specifiers));
        let loader =
            FileLoader { specifiers: resolver, summaries, scripts, failure: OnceLock::new() };
        let result = engine.phase("analyse", || work(&loader));
        *specifiers = loader.specifiers.finish();
        loader.failure.into_inner().map_or(Ok(result), Err)
    }

    fn or_default<T: Default>(&self, result: Result<T>) -> T {
        result.map_err(|error| self.failure.get_or_init(|| error)).unwrap_or_default()
    }
}

impl Loader for FileLoader<'_> {
    fn summary(&self, module: ModuleId) -> Summary {
        self.or_default(self.summaries.step(module).load())
    }

    fn inspect(&self, module: ModuleId, look: &mut dyn FnMut(&Units)) {
        self.or_default(self.summaries.step(module).with_units(look));
    }

    fn scripts(&self) -> &[Script] {
        &self.scripts
    }

    fn targets(&self, importer: &Utf8Path, import: &Import) -> Vec<Target> {
        self.specifiers.targets(importer, import)
    }
}

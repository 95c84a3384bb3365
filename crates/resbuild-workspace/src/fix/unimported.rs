//! Decides which of the modules that nothing imports count as entry points.

use std::collections::BTreeSet;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_input::{Input, Side};
use resbuild_refactor::Policy;
use resbuild_refactor::removal::Unimported;

/// What a module that nothing imports is taken for.
#[derive(Clone, Copy)]
pub enum UnimportedModules<'a> {
    Dead,
    EntryPoints,
    /// Says of a source and its exports whether they are dead.
    Ask(&'a dyn Fn(&Utf8Path, &[String]) -> bool),
}

#[derive(Default)]
pub struct PresumedEntryPoints {
    pub files: BTreeSet<Utf8PathBuf>,
    /// Those that are worth the user's look, with their exports.
    pub listed: Vec<(Utf8PathBuf, Vec<String>)>,
}

impl UnimportedModules<'_> {
    pub(super) fn choose(
        self,
        mut unimported: Vec<Unimported>,
        input: &Input,
        policy: &Policy,
    ) -> PresumedEntryPoints {
        let (mut presumed, is_suppressed) = (PresumedEntryPoints::default(), input.suppression());
        unimported.sort_by_key(|module| !module.has_dead_code);
        for Unimported { module, exports, has_dead_code, .. } in unimported {
            let package = &input.package_of(module).name;
            let file = input.source_file(module, Side::Implementation);
            let is_wanted = (policy.packages.is_empty() || policy.packages.contains(package))
                && !is_suppressed(package, &file);
            // A script with no exports loses nothing either way.
            let matters = is_wanted && (has_dead_code || !exports.is_empty());
            let is_dead = match self {
                Self::Dead => is_wanted,
                Self::EntryPoints => false,
                Self::Ask(is_dead) => matters && is_dead(&file, &exports),
            };
            if !is_dead {
                presumed.listed.extend(matters.then(|| (file.clone(), exports)));
                presumed.files.insert(file);
            }
        }
        presumed
    }
}

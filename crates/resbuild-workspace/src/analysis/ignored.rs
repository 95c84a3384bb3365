//! Finds the scripts that git ignores and that still keep code alive, as a bundle does.

use std::collections::BTreeSet;

use camino::Utf8PathBuf;
use resbuild_analysis::dead_code::Cause;
use resbuild_engine::Result;
use resbuild_input::Analysis;

use crate::session::LockedBuild;
use crate::since::git;

impl LockedBuild<'_> {
    /// Each with the number of local modules that it uses. None outside git.
    pub fn ignored_importers(&mut self) -> Result<Vec<(Utf8PathBuf, usize)>> {
        let report =
            self.report.clone().filter(|it| it.analyses().any(|it| it == Analysis::DeadCode));
        let Some(report) = report else { return Ok(Vec::new()) };
        let input = &report.input;
        let arguments =
            ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];
        let listed = git(&input.options.root, &arguments, None).unwrap_or_default();
        let ignored = BTreeSet::from_iter(
            listed.split_terminator('\0').map(|it| input.options.root.join(it)),
        );
        let is_ignored = |file: &&Utf8PathBuf| file.ancestors().any(|it| ignored.contains(it));
        let scripts = BTreeSet::from_iter(report.scripts.discovery.files.iter().filter(is_ignored));
        if scripts.is_empty() {
            return Ok(Vec::new());
        }
        let entries = self.with_liveness(|liveness| liveness.entries())?.into_iter();
        let importers = entries.filter_map(|entry| {
            let Cause::ImportedBy(file) = entry.cause else { return None };
            let modules = entry.targets.iter().filter_map(|target| target.module());
            let local = BTreeSet::from_iter(modules.filter(|&it| input.package_of(it).is_reported));
            (scripts.contains(&file) && !local.is_empty()).then_some((file, local.len()))
        });
        Ok(importers.collect())
    }
}

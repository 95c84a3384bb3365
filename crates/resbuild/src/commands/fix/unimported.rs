//! Decides which of the modules that nothing imports count as entry points, and lists them.

use std::collections::BTreeSet;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::Unimported;
use resbuild_analysis::input::{Input, ModuleId, Side};
use resbuild_engine::Result;
use resbuild_fix::Policy;

use super::prompt;
use crate::terminal::{FAINT, Terminal, Verbosity, count};

/// How many modules are listed without `-v`.
const MAX_LISTED: usize = 10;
/// How many exports of each are named.
const MAX_EXPORTS: usize = 4;

/// Chosen before the first edit, so that a module whose last importer a fix removes still goes.
pub struct PresumedEntryPoints {
    verdict: Verdict,
    /// Source files. `None` until they are chosen.
    files: Option<BTreeSet<Utf8PathBuf>>,
    /// Those that are worth the user's look, with their exports.
    listed: Vec<(Utf8PathBuf, String)>,
}

/// What the next module that nothing imports is taken for.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Dead,
    EntryPoint,
    Ask,
}

impl PresumedEntryPoints {
    pub fn new(takes_unimported: bool, asks: bool) -> Self {
        let verdict = match (takes_unimported, asks) {
            (true, _) => Verdict::Dead,
            (false, true) => Verdict::Ask,
            (false, false) => Verdict::EntryPoint,
        };
        Self { verdict, files: None, listed: Vec::new() }
    }

    pub fn choose_once(
        &mut self,
        find: impl FnOnce() -> Result<Vec<Unimported>>,
        input: &Input,
        policy: &Policy,
        terminal: &Terminal,
    ) -> Result<()> {
        if self.files.is_some() || self.verdict == Verdict::Dead && policy.packages.is_empty() {
            return Ok(());
        }
        let (mut unimported, mut files) = (find()?, BTreeSet::new());
        unimported.sort_by_key(|it| !it.has_dead_code);
        let is_suppressed = input.suppression();
        for Unimported { module, exports, has_dead_code } in unimported {
            let package = &input.package_of(module).name;
            let file = input.source_file(module, Side::Implementation);
            let is_wanted = (policy.packages.is_empty() || policy.packages.contains(package))
                && !is_suppressed(package, &file);
            // A script with no exports loses nothing either way.
            let matters = has_dead_code || !exports.is_empty() || self.verdict == Verdict::Dead;
            let is_in_question = is_wanted && matters;
            let exports = describe(&exports);
            if is_in_question && self.is_dead(&file, &exports, terminal) {
                continue;
            }
            self.listed.extend(is_in_question.then(|| (file.clone(), exports)));
            files.insert(file);
        }
        self.files = Some(files);
        Ok(())
    }

    pub fn among(&self, input: &Input) -> Vec<ModuleId> {
        let Some(files) = &self.files else { return Vec::new() };
        let is_presumed =
            |&module: &ModuleId| files.contains(&input.source_file(module, Side::Implementation));
        input.module_ids().filter(is_presumed).collect()
    }

    fn is_dead(&mut self, file: &Utf8Path, exports: &str, terminal: &Terminal) -> bool {
        if self.verdict == Verdict::Ask {
            terminal.line(&format!("\nNothing imports {}{exports}", terminal.short(file)));
        }
        while self.verdict == Verdict::Ask {
            match prompt(
                "Are its exports unused? [y]es, [n]o: it is an entry point, \
                 yes to [a]ll such modules, [k]eep them all",
            ) {
                Some('y') => return true,
                Some('n') => return false,
                Some('a') => self.verdict = Verdict::Dead,
                Some('k' | 'q') | None => self.verdict = Verdict::EntryPoint,
                Some(_) => {}
            }
        }
        self.verdict == Verdict::Dead
    }

    pub fn report(&self, workspace: &Utf8Path, terminal: &Terminal) {
        if self.listed.is_empty() {
            return;
        }
        terminal.status(&format!(
            "Left the exports of {} that nothing imports, tests aside:",
            count(self.listed.len(), "module")
        ));
        let shown = if terminal.verbosity == Verbosity::Verbose { usize::MAX } else { MAX_LISTED };
        for (file, exports) in self.listed.iter().take(shown) {
            let file = file.strip_prefix(workspace).unwrap_or(file);
            terminal.status(&format!("  {file}{exports}"));
        }
        if let more @ 1.. = self.listed.len().saturating_sub(shown) {
            terminal.status(&format!("  and {more} more (-v lists them)"));
        }
        terminal.status(
            "  Add those that a host or a framework loads to `entry-points` under [analysis] in \
             resbuild.toml. Then --unimported takes the rest",
        );
    }
}

/// " (get, put, ...)", or nothing.
fn describe(exports: &[String]) -> String {
    let named = exports[..exports.len().min(MAX_EXPORTS)].join(", ");
    let more = if exports.len() > MAX_EXPORTS { ", ..." } else { "" };
    if named.is_empty() { named } else { format!(" {FAINT}({named}{more}){FAINT:#}") }
}

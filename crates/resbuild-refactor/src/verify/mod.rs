//! The second check of a round: the new JavaScript must be the old, less what the repairs claim.
//!
//! It shares nothing with the analysis of typed trees. It takes only names from the repairs
//! ([`claims`]), and works out effects, references and exports from the JavaScript.
//!
//! Removing code makes the compiler rename, inline and rearrange what stays. So both versions of an
//! output are [`evaluate`]d to a normal form ([`term`]), and those are [`compare`]d. Then
//! [`references`] checks that no importer still uses what an output lost.

mod claims;
mod compare;
mod difference;
mod evaluate;
mod fold;
mod layout;
mod library;
mod outputs;
mod purity;
mod references;
mod scripts;
mod syntax;
mod term;
mod usage;
mod variables;

use std::cell::OnceCell;

use camino::Utf8PathBuf;
use oxc_allocator::Allocator;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use difference::{Cause, Difference};
pub use layout::{Layout, OutputFile, OutputKind};
pub use outputs::{Output, Outputs};
pub use syntax::stem;

use crate::repair::Repair;
use claims::Claims;
use evaluate::{Evaluator, Inlining};
use references::{Losses, References};
use usage::Usage;

#[derive(Default)]
pub struct Verifier {
    /// The hand-written importers of outputs. No repair changes them, so they are read once.
    scripts: OnceCell<Vec<(Utf8PathBuf, Usage)>>,
}

impl Verifier {
    /// What changed between two builds, beyond what `repairs` claim.
    pub fn differences(
        &self,
        before: &Outputs,
        after: &Outputs,
        repairs: &[&Repair],
    ) -> Vec<Difference> {
        let (claims, changed) = (Claims::of(repairs), before.changed_in(after));
        let check = |output: &&Output| check([before, after], output, &claims);
        let results: Vec<_> = changed.par_iter().map(check).collect();
        let (mut differences, mut losses) = (Vec::new(), FxHashMap::default());
        for (output, (found, lost)) in changed.iter().zip(results) {
            differences.extend(found);
            losses.insert(&*output.file.path, lost);
        }
        if !losses.is_empty() {
            let scripts = self.scripts.get_or_init(|| scripts::importers(before));
            differences.extend(References { before, after, losses: &losses }.broken(scripts));
        }
        differences
    }
}

fn check(outputs: [&Outputs; 2], old: &Output, claims: &Claims) -> (Vec<Difference>, Losses) {
    let new = outputs[1].get(&old.file.path);
    // Its package has left the build, so all that matters is whether something still imports it.
    if new.is_none() && old.file.kind != OutputKind::GenType && old.file.source.exists() {
        return Default::default();
    }
    let unresolved = new.map_or(Vec::new(), |new| references::unresolved(old, new));
    let usages = [Some(old), new].map(|output| output.map(|it| it.usage.as_ref()));
    let [Some(Some(old_usage)), None | Some(Some(_))] = usages else {
        let message = "it cannot be parsed".to_owned();
        return (vec![old.difference(message, Cause::Unknown)], Losses::default());
    };
    if old.file.kind == OutputKind::GenType {
        let is_kept =
            |name| usages[1].flatten().is_some_and(|it| it.declared_exports.contains(name));
        let lost = old_usage.declared_exports.iter().filter(|name| !is_kept(*name));
        let exports = lost.map(|name| vec![name.clone()]).collect();
        return (unresolved, Losses { exports, ..Losses::default() });
    }
    let (differences, losses) = compare_inlined(outputs, old, claims);
    (if unresolved.is_empty() { differences } else { unresolved }, losses)
}

/// Inlines more if that finds differences, and less if it takes too long.
fn compare_inlined(
    outputs: [&Outputs; 2],
    old: &Output,
    claims: &Claims,
) -> (Vec<Difference>, Losses) {
    let attempt = |inlining: Inlining, steps_left| {
        let allocator = Allocator::default();
        let mut evaluator = Evaluator::new(&allocator, outputs, steps_left);
        let usages = outputs.iter().filter_map(|all| all.get(&old.file.path)?.usage.as_ref());
        evaluator.written.extend(usages.flat_map(|it| &it.assigned_keys).map(String::as_str));
        evaluator.inlining = inlining;
        compare::modules(evaluator, old, claims)
    };
    let first = attempt(Inlining::Local, old.step_limit() / 8).or_else(|| {
        let new = outputs[1].get(&old.file.path).map_or("", |new| &new.text);
        attempt(Inlining::Named(&words_with_other_count(&old.text, new)), old.step_limit())
    });
    match first {
        Some(result) if result.0.is_empty() => result,
        Some(result) => attempt(Inlining::Imported, old.step_limit() / 8)
            .filter(|it| it.0.is_empty())
            .unwrap_or(result),
        None => {
            let message = "it is too involved to compare".to_owned();
            (vec![old.difference(message, Cause::Unknown)], Losses::default())
        }
    }
}

/// The words whose count differs between two texts. An inlined function's name is among them.
fn words_with_other_count(old: &str, new: &str) -> FxHashSet<String> {
    let mut balance: FxHashMap<&str, isize> = FxHashMap::default();
    for (text, weight) in [(old, 1), (new, -1)] {
        let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        words.for_each(|word| *balance.entry(word).or_default() += weight);
    }
    balance.into_iter().filter(|entry| entry.1 != 0).map(|it| it.0.to_owned()).collect()
}

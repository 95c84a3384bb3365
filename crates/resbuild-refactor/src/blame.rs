//! Guesses which of a failed round's repairs are at fault. A wrong guess only costs a round:
//! a repair is given up only once it has failed by itself, or the JavaScript points to it alone.

use camino::Utf8Path;
use resbuild_analysis::rules::dead_code::UNUSED_DEPENDENCY;
use resbuild_engine::Diagnostic;
use resbuild_engine::Position;

use crate::claim::Claim;
use crate::load_order::LostImports;
use crate::repair::Repair;
use crate::verify::{Cause, Difference, stem};

/// The repairs that may have caused `error`: those that it names, or else those in its file.
pub fn for_error<'r>(repairs: &[&'r Repair], error: &Diagnostic) -> Vec<&'r Repair> {
    let text = error.rendered.as_deref().unwrap_or(&error.message);
    // The code frame shows innocent neighbours.
    let text: String =
        text.lines().filter(|line| !line.contains(['│', '┆'])).collect::<Vec<_>>().join("\n");
    let is_named = |repair: &Repair| {
        repair.target.name.rsplit('.').next().is_some_and(|it| has_word(&text, it))
    };
    // The compiler may blame an interface for its implementation, and JSX gives only a module's name.
    let stem = error.location.as_ref().and_then(|it| it.file.file_stem());
    let is_there = |repair: &Repair| repair.edits().any(|it| it.file.file_stem() == stem);
    let tests: [&dyn Fn(&Repair) -> bool; 4] =
        [&|it| is_named(it) && is_there(it), &is_named, &is_there, &|_| true];
    let suspects =
        tests.iter().map(|test| repairs.iter().copied().filter(|it| test(it)).collect::<Vec<_>>());
    suspects.into_iter().find(|all| !all.is_empty()).unwrap_or_default()
}

/// The repairs that may have made a source lose its imports.
pub fn for_lost_imports<'r>(repairs: &[&'r Repair], lost_imports: &LostImports) -> Vec<&'r Repair> {
    let LostImports { source, uses } = lost_imports;
    let there: Vec<_> = repairs.iter().copied().filter(|it| it.touches(source)).collect();
    let suspects = [cutting(&there, source, &uses.concat()), there, repairs.to_vec()];
    suspects.into_iter().find(|all| !all.is_empty()).unwrap_or_default()
}

/// The repairs that may have made a difference to the JavaScript.
pub fn for_difference<'r>(repairs: &[&'r Repair], difference: &Difference) -> Vec<&'r Repair> {
    let Difference { source, cause, names, .. } = difference;
    let among = |all: &[&'r Repair], test: &dyn Fn(&Repair) -> bool| {
        Some(Vec::from_iter(all.iter().copied().filter(|it| test(it)))).filter(|it| !it.is_empty())
    };
    let interface = source.with_extension("resi");
    let there =
        among(repairs, &|it| it.touches(source) || it.touches(&interface)).unwrap_or_default();
    let by_cause = match cause {
        Cause::Name(name) => among(&there, &|it| removes(it, name))
            .or_else(|| among(repairs, &|it| removes(it, name))),
        Cause::Variant(index) => {
            let mut variants = repairs.iter().filter(|it| matches!(it.claim, Claim::Cases { .. }));
            variants.nth(*index).map(|&repair| vec![repair])
        }
        Cause::DeletedFile => {
            among(&there, &|it| !it.change.deleted_files.is_empty()).or_else(|| {
                let dependencies = among(repairs, &|it| it.target.is(&UNUSED_DEPENDENCY))?;
                let holds_it =
                    |it: &Repair| source.ancestors().any(|root| root.ends_with(&it.target.name));
                among(&dependencies, &holds_it).or(Some(dependencies))
            })
        }
        Cause::Unknown => None,
    };
    let is_inside = |repair: &Repair| {
        repair.target.name.split('.').any(|part| names.iter().any(|name| stem(name) == stem(part)))
    };
    let is_of_members = |it: &Repair| matches!(it.claim, Claim::Cases { .. } | Claim::Fields(_));
    by_cause
        .or_else(|| names.iter().rev().find_map(|name| among(&there, &|it| removes(it, name))))
        .or_else(|| among(&there, &|it| matches!(it.claim, Claim::Rewrite) && is_inside(it)))
        .or_else(|| among(&there, &|it| !matches!(it.claim, Claim::Nothing)))
        .or_else(|| among(&there, &|_| true))
        .or_else(|| among(repairs, &is_of_members))
        .unwrap_or_else(|| repairs.to_vec())
}

fn removes(repair: &Repair, name: &str) -> bool {
    match &repair.claim {
        Claim::Binding(own) => stem(own) == stem(name),
        Claim::Fields(keys) => keys.iter().any(|key| key == name),
        Claim::Nothing | Claim::Cases { .. } | Claim::Rewrite => false,
    }
}

/// The repairs that cut any of `positions` out of `file`.
pub fn cutting<'r>(
    repairs: &[&'r Repair],
    file: &Utf8Path,
    positions: &[Position],
) -> Vec<&'r Repair> {
    let cuts = |repair: &&Repair| positions.iter().any(|&it| repair.cuts(file, it));
    repairs.iter().copied().filter(cuts).collect()
}

fn has_word(text: &str, word: &str) -> bool {
    text.split(|it: char| !it.is_alphanumeric() && it != '_').any(|it| it == word)
}

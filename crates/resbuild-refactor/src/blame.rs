//! Guesses which repairs made a round fail. A wrong guess only costs a round: a repair is given up
//! only once it has failed by itself, or is the only suspect for a change in the JavaScript.

use camino::Utf8Path;
use resbuild_analysis::rules::dead_code::UNUSED_DEPENDENCY;
use resbuild_engine::{Diagnostic, Position};

use crate::claim::Claim;
use crate::load_order::LostImports;
use crate::repair::Repair;
use crate::verify::{Cause, Difference, stem};

/// The repairs that may have caused `error`: those that it names, or else those in its file.
pub fn for_error<'r>(repairs: &[&'r Repair], error: &Diagnostic) -> Vec<&'r Repair> {
    let text = error.rendered.as_deref().unwrap_or(&error.message);
    // Drop the quoted source lines, which also name unrelated declarations.
    let text: String =
        text.lines().filter(|line| !line.contains(['│', '┆'])).collect::<Vec<_>>().join("\n");
    let is_named = |repair: &Repair| {
        repair.target.name.rsplit('.').next().is_some_and(|name| has_word(&text, name))
    };
    // Compare stems: an error of `A.res` may be placed in `A.resi`, or by JSX in just `A`.
    let stem = error.location.as_ref().and_then(|it| it.file.file_stem());
    let is_there = |repair: &Repair| repair.edits().any(|edit| edit.file.file_stem() == stem);
    let tests: [&dyn Fn(&Repair) -> bool; 4] =
        [&|repair| is_named(repair) && is_there(repair), &is_named, &is_there, &|_| true];
    tests.into_iter().find_map(|test| among(repairs, test)).unwrap_or_default()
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

    let interface = source.with_extension("resi");
    let there = among(repairs, &|repair| repair.touches(source) || repair.touches(&interface))
        .unwrap_or_default();
    let by_cause = match cause {
        Cause::Name(name) => among(&there, &|repair| removes(repair, name))
            .or_else(|| among(repairs, &|repair| removes(repair, name))),
        Cause::Variant(index) => {
            let mut variants =
                repairs.iter().filter(|repair| matches!(repair.claim, Claim::Cases { .. }));
            variants.nth(*index).map(|&repair| vec![repair])
        }
        Cause::DeletedFile => {
            among(&there, &|it| !it.change.deleted_files.is_empty()).or_else(|| {
                let dependencies = among(repairs, &|it| it.target.is(&UNUSED_DEPENDENCY))?;
                let holds_it = |repair: &Repair| {
                    source.ancestors().any(|root| root.ends_with(&repair.target.name))
                };
                among(&dependencies, &holds_it).or(Some(dependencies))
            })
        }
        Cause::Unknown => None,
    };
    let is_inside = |repair: &Repair| {
        repair.target.name.split('.').any(|part| names.iter().any(|name| stem(name) == stem(part)))
    };
    let is_of_members =
        |repair: &Repair| matches!(repair.claim, Claim::Cases { .. } | Claim::Fields(_));
    let removing = |name: &String| among(&there, &|repair| removes(repair, name));
    let is_rewrite = |repair: &Repair| matches!(repair.claim, Claim::Rewrite);
    // A function that loses a parameter changes its callers, whose sources need no edit.
    let called = || {
        let text = resbuild_engine::files::read(&difference.output).ok()?;
        let text = String::from_utf8_lossy(&text);
        let is_called = |repair: &Repair| matches!(&repair.claim, Claim::Parameters(it) if has_word(&text, &it.function));
        Some(
            [
                among(repairs, &is_called)?,
                there.iter().copied().filter(|it| !is_called(it)).collect(),
            ]
            .concat(),
        )
    };
    by_cause
        .or_else(|| names.iter().rev().find_map(removing))
        .or_else(called)
        .or_else(|| among(&there, &|repair| is_rewrite(repair) && is_inside(repair)))
        .or_else(|| among(&there, &|repair| !matches!(repair.claim, Claim::Nothing)))
        .or_else(|| among(&there, &|_| true))
        .or_else(|| among(repairs, &is_of_members))
        .unwrap_or_else(|| repairs.to_vec())
}

/// The repairs that pass `test`. `None` if none does.
fn among<'r>(repairs: &[&'r Repair], test: &dyn Fn(&Repair) -> bool) -> Option<Vec<&'r Repair>> {
    let passing: Vec<_> = repairs.iter().copied().filter(|repair| test(repair)).collect();
    (!passing.is_empty()).then_some(passing)
}

fn removes(repair: &Repair, name: &str) -> bool {
    match &repair.claim {
        Claim::Binding(own) => stem(own) == stem(name),
        Claim::Fields(keys) => keys.iter().any(|key| key == name),
        Claim::Parameters(lost) => stem(&lost.function) == stem(name),
        Claim::Nothing | Claim::Cases { .. } | Claim::Rewrite => false,
    }
}

/// The repairs that cut any of `positions` out of `file`.
pub fn cutting<'r>(
    repairs: &[&'r Repair],
    file: &Utf8Path,
    positions: &[Position],
) -> Vec<&'r Repair> {
    let cuts = |repair: &&Repair| positions.iter().any(|&at| repair.cuts(file, at));
    repairs.iter().copied().filter(cuts).collect()
}

fn has_word(text: &str, word: &str) -> bool {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|found| found == word)
}

//! Guesses which of a failed round's repairs are at fault. A wrong guess only costs a round.

use camino::Utf8Path;
use resbuild_analysis::Repair;
use resbuild_engine::Diagnostic;

/// The repairs that may have caused `error`: those that it names, or else those in its file.
pub fn for_error<'r>(repairs: &[&'r Repair], error: &Diagnostic) -> Vec<&'r Repair> {
    let text = error.rendered.as_deref().unwrap_or(&error.message);
    // The code frame shows innocent neighbours.
    let text: String =
        text.lines().filter(|line| !line.contains('│')).collect::<Vec<_>>().join("\n");
    let is_named = |repair: &Repair| {
        repair.subject.name.rsplit('.').next().is_some_and(|it| has_word(&text, it))
    };
    let is_there =
        |repair: &Repair| error.location.as_ref().is_some_and(|it| edits(repair, &it.file));
    let tests: [&dyn Fn(&Repair) -> bool; 4] =
        [&|it| is_named(it) && is_there(it), &is_named, &is_there, &|_| true];
    let suspects =
        tests.iter().map(|test| repairs.iter().copied().filter(|it| test(it)).collect::<Vec<_>>());
    suspects.into_iter().find(|all| !all.is_empty()).unwrap_or_default()
}

/// The repairs that may have made `source` lose its imports, and whether their text shows it.
pub fn for_lost_imports<'r>(
    repairs: &[&'r Repair],
    source: &Utf8Path,
    lost: &[&Utf8Path],
) -> (Vec<&'r Repair>, bool) {
    let modules: Vec<_> = lost.iter().filter_map(|it| it.file_name()?.split('.').next()).collect();
    let names_one = |repair: &&Repair| {
        let mut removed = repair
            .splices
            .iter()
            .filter(|it| it.file == source)
            .map(|it| &it.original[it.bytes.clone()]);
        removed.any(|text| modules.iter().any(|module| has_word(text, module)))
    };
    let there: Vec<_> = repairs.iter().copied().filter(|it| edits(it, source)).collect();
    let naming: Vec<_> = there.iter().copied().filter(names_one).collect();
    match () {
        () if !naming.is_empty() => (naming, true),
        () if !there.is_empty() => (there, false),
        () => (repairs.to_vec(), false),
    }
}

fn edits(repair: &Repair, file: &Utf8Path) -> bool {
    repair.splices.iter().any(|splice| splice.file == file)
}

fn has_word(text: &str, word: &str) -> bool {
    text.split(|it: char| !it.is_alphanumeric() && it != '_').any(|it| it == word)
}

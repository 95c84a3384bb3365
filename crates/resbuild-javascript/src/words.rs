//! Finds paths in text that is not parsed: commands, configs, templates and other languages.

use super::{Import, ImportKind, names_a_script};

/// The commands whose patterns name files to delete, check or watch, and never to load.
#[rustfmt::skip]
const NEVER_LOAD: &[&str] = &[
    "rm", "rimraf", "del", "del-cli", "find", "git", "prettier", "eslint", "oxlint", "biome",
    "nodemon", "chokidar", "onchange", "tailwindcss", "purgecss",
];

/// Each word and each quoted stretch that has the form of a path.
pub fn paths_in_text(text: &str) -> impl Iterator<Item = Import> {
    let lines = text.lines().filter(|line| line.contains(['/', '\\', '.']));
    lines.flat_map(|line| {
        let with_spaces = line.split(['"', '\'', '`']).skip(1).filter(|it| it.contains(' '));
        let spelt_out =
            with_spaces.filter(|quoted| names_a_script(quoted)).filter_map(Import::path_in);
        paths_in_command(line).chain(spelt_out)
    })
}

/// A script of `package.json`, where a pattern may be a bundler's or a test runner's input.
pub fn paths_in_script(command: &str) -> Vec<Import> {
    let mut paths: Vec<_> = paths_in_text(command).collect();
    for simple in command.split(['&', '|', ';']) {
        let loading = words(simple).take_while(|word| !NEVER_LOAD.contains(word));
        let patterns = loading.filter(|word| word.contains('*') && names_a_script(word));
        paths.extend(patterns.map(|pattern| Import::whole(pattern, ImportKind::Mentioned)));
    }
    paths
}

/// `node file` uses none of the file's exports. Any other command may use them.
fn paths_in_command(line: &str) -> impl Iterator<Item = Import> {
    let previous = [""].into_iter().chain(words(line));
    previous.zip(words(line)).filter_map(|(previous, word)| {
        // A tool that is given a `.res` file only counts or formats it.
        let is_source = word.ends_with(".res");
        // As in `</p>` and `<p/>`.
        let is_tag = !word.trim_matches('/').contains(['/', '\\', '.']);
        let path = Import::path_in(word).filter(|_| !is_source && !is_tag)?;
        Some(if previous == "node" { Import { reach: ImportKind::Loaded, ..path } } else { path })
    })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words =
        text.split(|letter: char| letter.is_whitespace() || "\"'`=,;&|<>()[]{}".contains(letter));
    // A quote inside a quoted command is escaped.
    words.map(|word| word.trim_end_matches(['\\', ':'])).filter(|word| !word.is_empty())
}

/// The fallback for a script that does not parse: each quoted path imports the whole file.
pub fn imports_of_unparsable(text: &str) -> Vec<Import> {
    let may_be_path = |part: &&str| part.contains('/') && !part.contains('\n');
    let quoted = text.split(['"', '\'', '`']).filter(may_be_path);
    let import = |path: &str| match path.split_once("${") {
        _ if path.contains(' ') => Import::path_in(path),
        Some((fixed, _)) => Some(Import::whole(&format!("{fixed}*"), ImportKind::Mentioned)),
        None if path.ends_with('/') => {
            Some(Import::whole(&format!("{path}*"), ImportKind::Mentioned))
        }
        None => (!path.contains('*')).then(|| Import::whole(path, ImportKind::Imported)),
    };
    quoted.filter_map(import).collect()
}

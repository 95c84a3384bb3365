//! Accepts the command lines that people's scripts have for `rescript`.

use std::ffi::OsString;

/// ReScript 11's flags, with one dash.
const RENAMED: [(&str, &str); 6] = [
    ("-check", "--check"),
    ("-stdin", "--stdin"),
    ("-warn-error", "--warn-error"),
    ("-verbose", "--verbose"),
    ("-version", "--version"),
    ("-help", "--help"),
];

/// Flags that ask for what resbuild does anyway.
const REDUNDANT: [&str; 6] = ["-with-deps", "--with-deps", "-all", "--all", "-n", "--no-timing"];

/// Rewrites old spellings, and puts `build` in where no command is named.
pub fn normalise(arguments: Vec<OsString>, commands: &[&str]) -> Vec<OsString> {
    let rename = |argument: OsString| {
        let renamed = RENAMED.iter().find(|(old, _)| argument == *old);
        renamed.map_or(argument, |(_, new)| new.into())
    };
    // These are ours alone, and have an `--all` of their own.
    let is_old = !arguments.iter().any(|it| it == "analyze" || it == "fix");
    let kept =
        arguments.into_iter().filter(|it| !(is_old && REDUNDANT.iter().any(|flag| it == flag)));
    let mut arguments: Vec<_> = kept.map(rename).collect();
    let first =
        arguments.iter().skip(1).map(|it| it.to_string_lossy()).find(|it| !is_verbosity(it));
    // `resbuild init` builds a project in a folder of that name.
    let is_project =
        |word: &str| word == "init" && resbuild_project::config::path_in(word.into()).is_some();
    let is_settled = |word: &str| {
        commands.contains(&word) && !is_project(word)
            || ["help", "-h", "--help", "-V", "--version"].contains(&word)
    };
    if !first.is_some_and(|word| is_settled(&word)) {
        arguments.insert(arguments.len().min(1), "build".into());
    }
    arguments
}

fn is_verbosity(word: &str) -> bool {
    let letters = word.strip_prefix('-').filter(|letters| !letters.is_empty());
    ["--quiet", "--verbose"].contains(&word)
        || letters.is_some_and(|it| it.chars().all(|c| "qv".contains(c)))
}

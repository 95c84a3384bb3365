//! Rewrites the commands of `package.json` scripts from the official tools to resbuild.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::cli::Cli;

/// The start of a command with any launcher, the tool, and its arguments.
static COMMAND: LazyLock<Regex> = LazyLock::new(|| {
    let start = r#"(?:^|[&|;("'])\s*(?:\w+=\S*\s+)*(?:(?:npx|bunx|yarn|pnpm|pnpm exec)\s+)?"#;
    let tool = "rescript-tools reanalyze|reanalyze|rescript|rewatch";
    Regex::new(&format!(r#"({start})({tool})\b((?:[^&|;)"'>]|'[^'&|;]*'\B)*)"#))
        .expect("it is valid")
});

/// `manifest` is the text of a `package.json`, whose layout stays as it is.
pub fn rewrite(manifest: &str) -> String {
    let parsed = serde_json::from_str::<serde_json::Value>(manifest.trim_start_matches('\u{feff}'));
    let scripts = parsed.as_ref().ok().and_then(|it| it["scripts"].as_object());
    let Some((scripts, start)) = scripts.zip(manifest.find("\"scripts\"")) else {
        return manifest.to_owned();
    };
    let (mut text, quoted) =
        (manifest.to_owned(), |text: &str| serde_json::json!(text).to_string());
    for (name, old) in scripts.iter().filter_map(|(name, it)| Some((name, it.as_str()?))) {
        let entry =
            format!(r"{}\s*:\s*({})", regex::escape(&quoted(name)), regex::escape(&quoted(old)));
        let found = Regex::new(&entry)
            .ok()
            .and_then(|it| Some(it.captures_at(&text, start)?.get(1)?.range()));
        found.into_iter().for_each(|range| text.replace_range(range, &quoted(&script(old))));
    }
    text
}

fn script(text: &str) -> String {
    let replace = |found: &Captures| {
        let (arguments, gap) = found[3].split_at(found[3].trim_end().len());
        let is_whole_word = arguments.is_empty() || arguments.starts_with(' ');
        let command = command(&found[2], arguments).filter(|_| is_whole_word);
        command.map_or(found[0].to_owned(), |command| format!("{}{command}{gap}", &found[1]))
    };
    COMMAND.replace_all(text, replace).into_owned()
}

/// `None` unless resbuild takes all of the arguments.
fn command(tool: &str, arguments: &str) -> Option<String> {
    let mut words = vec!["resbuild".to_owned()];
    let arguments = arguments.split_whitespace();
    if tool.ends_with("reanalyze") {
        words.push("analyze".to_owned());
        words.extend(arguments.filter(|it| *it != "-config").map(|flag| format!("-{flag}")));
    } else {
        words.extend(arguments.filter(|it| *it != "-with-deps").map(str::to_owned));
        // resbuild would take a command that it lacks for a folder.
        let is_known = |word: &str| {
            word.starts_with('-') || ["build", "watch", "clean", "format"].contains(&word)
        };
        words.get(1).is_none_or(|word| is_known(word)).then_some(())?;
    }
    Cli::read(words.iter().map(Into::into).collect()).ok().map(|_| words.join(" "))
}

#[test]
fn only_commands_that_mean_the_same_are_rewritten() {
    for (old, new) in [
        ("rescript", "resbuild"),
        (
            "rescript clean && npx rescript build -with-deps -w",
            "resbuild clean && npx resbuild build -w",
        ),
        ("CI=1 rescript format -all -check; vite", "CI=1 resbuild format -all -check; vite"),
        (
            "concurrently \"rescript -w\" 'rescript watch' vite",
            "concurrently \"resbuild -w\" 'resbuild watch' vite",
        ),
        ("rescript-tools reanalyze -dce > out", "resbuild analyze --dce > out"),
    ] {
        assert_eq!(script(old), new);
    }
    for same in [
        "rescript-relay-compiler",
        "rescript convert",
        "rescript build -ws 9999",
        "echo rescript",
        "reanalyze -dce-cmt lib",
    ] {
        assert_eq!(script(same), same);
    }
}

//! `resbuild explain`.

use resbuild_analysis::{Level, Rule};
use resbuild_engine::{Error, Result};

use crate::exit::Exit;
use crate::terminal::Terminal;

/// The rules of the analyses are described once, in these pages' tables.
const PAGES: [(&str, &str); 2] = [
    ("docs/analysis.md", include_str!("../../../../docs/analysis.md")),
    ("docs/exceptions.md", include_str!("../../../../docs/exceptions.md")),
];

struct Entry {
    name: &'static str,
    /// Its first line is a summary.
    doc: &'static str,
    footer: String,
}

pub fn run(name: Option<&str>, terminal: &Terminal) -> Result<Exit> {
    let entries: Vec<_> =
        Rule::all().map(lint).chain(PAGES.into_iter().flat_map(analyses)).collect();
    let summary =
        |it: &Entry| format!("{:26}{}\n", it.name, it.doc.lines().next().unwrap_or_default());
    let text = match name {
        Some(name) => find(&entries, name)
            .map(|it| format!("{}\n\n{}\n\n{}\n", it.name, it.doc, it.footer))?,
        None => entries.iter().map(summary).collect(),
    };
    terminal.data(text.as_bytes());
    Ok(Exit::Success)
}

fn find<'e>(entries: &'e [Entry], name: &str) -> Result<&'e Entry> {
    let nearest = entries.iter().min_by_key(|it| strsim::damerau_levenshtein(name, it.name));
    nearest.filter(|it| it.name == name).ok_or_else(|| {
        let guess = nearest.filter(|it| strsim::damerau_levenshtein(name, it.name) <= 4);
        let guess = guess.map(|it| format!("did you mean `{}`? ", it.name)).unwrap_or_default();
        Error::new(format!("there is no rule `{name}`"))
            .with_help(format!("{guess}`resbuild explain` lists them"))
    })
}

fn lint(rule: Rule) -> Entry {
    let (name, state) =
        (rule.name(), if rule.default_level() == Level::Off { "off" } else { "on" });
    let footer = format!(
        "It is {state} by default. Under [lint] in resbuild.toml, set {name} to \"off\", \"warn\" or \
         \"error\".\nThe comment `// resbuild-ignore {name}` hides one finding."
    );
    Entry { name, doc: rule.doc(), footer }
}

fn analyses((page, text): (&'static str, &'static str)) -> impl Iterator<Item = Entry> {
    let tables = text.split("| Rule | Meaning |").skip(1);
    let rows =
        tables.flat_map(|rest| rest.lines().skip(2).take_while(|line| line.starts_with('|')));
    rows.filter_map(|row| row.trim_matches(['|', ' ']).split_once(" | ")).flat_map(
        move |(names, doc)| {
            let entry = move |name: &'static str| Entry {
                name: name.trim_matches('`'),
                doc,
                footer: format!("See {page}."),
            };
            names.split(", ").map(entry)
        },
    )
}

//! The findings as one self-contained page. `page.js` draws it from the data made here.

use std::collections::{BTreeMap, BTreeSet};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::Finding;
use resbuild_engine::{Location, Note};
use resbuild_input::{Input, Side};
use serde_json::{Value, json};

use super::entries::{self, Entry, EntryKind};
use super::formats::relative;

/// How much source goes with one finding.
const MAX_LINES: usize = 12;
const MAX_COLUMNS: usize = 200;

pub fn page(findings: &[&Finding], input: &Input, packages: &[&String], root: &Utf8Path) -> String {
    let modules = input.module_ids().filter(|&it| packages.contains(&&input.package_of(it).name));
    let files = modules.flat_map(|it| {
        [Side::Implementation, Side::Interface].map(|side| input.source_file(it, side))
    });
    let read = |file: Utf8PathBuf| {
        let text = resbuild_project::text::read(&file).ok().flatten().unwrap_or_default();
        (file, text.lines().map(str::to_owned).collect())
    };
    let sources = Sources { root, lines: files.map(read).collect() };
    let data = json!({
        "name": root.file_name(),
        "files": sources.sizes(findings),
        "entries": Vec::from_iter(entries::group(findings).iter().map(|it| sources.entry(it))),
    });
    // With no `<` in it, no source text can end the element.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        "{}<style>\n{}</style>\n<script type=\"application/json\" id=\"data\">{data}</script>\n<script>\n{}</script>\n",
        include_str!("page.html"),
        include_str!("page.css"),
        include_str!("page.js"),
    )
}

struct Sources<'s> {
    root: &'s Utf8Path,
    lines: BTreeMap<Utf8PathBuf, Vec<String>>,
}

impl Sources<'_> {
    /// Each file with its count of lines, and of dead ones.
    fn sizes(&self, findings: &[&Finding]) -> Vec<Value> {
        let mut dead = BTreeMap::<_, BTreeSet<u32>>::new();
        for finding in
            findings.iter().filter(|it| entries::is_removable(it) && it.uncertain.is_none())
        {
            let lines = match finding.dead_file_lines {
                Some(_) => 0..self.lines.get(&finding.file).map_or(0, Vec::len) as u32,
                None => finding.range.start.line..finding.range.end.line + 1,
            };
            dead.entry(&finding.file).or_default().extend(lines);
        }
        let size = |(file, lines): (&Utf8PathBuf, &Vec<String>)| {
            let dead = dead.get(file).map_or(0, BTreeSet::len).min(lines.len());
            json!({"path": relative(file, self.root), "lines": lines.len(), "dead": dead})
        };
        self.lines.iter().map(size).collect()
    }

    fn entry(&self, Entry { diagnostic, rule, kind, lines }: &Entry) -> Value {
        let note =
            |note: &Note| json!({"text": note.message, "place": self.place(&note.location, 1)});
        json!({
            "rule": if *kind == EntryKind::Uncertain { "uncertain" } else { rule },
            "title": diagnostic.message,
            "place": self.place(&diagnostic.location, (*lines as usize).clamp(1, MAX_LINES)),
            "notes": Vec::from_iter(diagnostic.notes.iter().map(note)),
            "help": diagnostic.help,
        })
    }

    fn place(&self, location: &Option<Location>, length: usize) -> Option<Value> {
        let Location { file, range } = location.as_ref()?;
        let line = range.map_or(0, |range| range.start.line as usize);
        let source = self.lines.get(file).into_iter().flatten().skip(line).take(length);
        let source =
            Vec::from_iter(source.map(|line| String::from_iter(line.chars().take(MAX_COLUMNS))));
        Some(json!({"path": relative(file, self.root), "line": line + 1, "source": source}))
    }
}

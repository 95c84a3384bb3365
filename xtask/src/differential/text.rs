//! Edits to real sources, of which nothing is known but their text.

use fastrand::Rng;
use resbuild_testkit::Project;

use super::session::{EditableSources, Files};
use crate::bench::most_used_first;

const FAULTS: [&str; 2] = ["\nlet faulty: int = \"text\"\n", "\nlet faulty = = 1\n"];

#[derive(Clone)]
pub struct Sources {
    files: Files,
    /// The `.res` files, the most used first.
    ranked: Vec<String>,
}

impl Sources {
    pub fn read(project: &Project) -> Sources {
        let files = project.sources().into_iter().map(|path| (path.clone(), project.read(&path)));
        Sources { files: files.collect(), ranked: most_used_first(project) }
    }

    /// A lower-case word of some file. As a new name it may shadow, or be mentioned by chance.
    fn borrowed_name(&self, rng: &mut Rng) -> String {
        let text = rng.choice(self.files.values()).map_or("", String::as_str);
        let names: Vec<_> =
            text.lines().filter_map(|line| defined_name(line.trim_start())).collect();
        rng.choice(names).unwrap_or("value").to_owned()
    }
}

impl EditableSources for Sources {
    fn files(&self) -> Files {
        self.files.clone()
    }

    fn edit(&mut self, rng: &mut Rng) -> &'static str {
        let path = self.ranked[(rng.f64().powi(4) * self.ranked.len() as f64) as usize].clone();
        let (name, number) = (self.borrowed_name(rng), rng.u16(..));
        match rng.u8(..12) {
            0 if self.files.remove(&format!("{path}i")).is_some() => "remove an interface",
            1 => {
                let folder = path.rsplit_once('/').map_or(".", |(folder, _)| folder);
                let text = format!("let {name} = {number}\n");
                self.files.insert(format!("{folder}/Added{number}.res"), text);
                "add a file"
            }
            _ => edit_text(self.files.entry(path).or_default(), &name, rng),
        }
    }

    fn mend(&mut self) {
        for text in self.files.values_mut() {
            *text = FAULTS.iter().fold(text.clone(), |text, fault| text.replace(fault, ""));
        }
    }
}

/// Where an edit puts its text. Each place but the ends is a random match of a pattern.
enum Place {
    Top,
    Bottom,
    Before(&'static str),
    After(&'static str),
    /// After a match that starts on the first line of a type definition.
    InType(&'static str),
}

fn edit_text(text: &mut String, name: &str, rng: &mut Rng) -> &'static str {
    use Place::{After, Before, Bottom, InType, Top};
    let number = rng.u16(..);
    let (description, place, addition) = match rng.u8(..13) {
        0 => ("add a comment", Top, format!("// Note {number}\n")),
        1 => ("add a new value", Top, format!("let new{number} = x => x + 1\n")),
        2 => ("add a known name", Top, format!("let {name} = {number}\n")),
        3 => ("add a record", Top, format!("type new{number} = {{{name}: int}}\n")),
        4 => ("add a variant", Bottom, format!("\ntype new{number} = Ok | Other\n")),
        5 => ("add an effect", Bottom, "\n%%raw(\"globalThis.loaded = true\")\n".into()),
        6 => ("break the build", Bottom, FAULTS[rng.usize(..FAULTS.len())].into()),
        7 => ("deprecate a value", Before("\nlet "), "\n@deprecated(\"Old\")".into()),
        8 => ("rename a value", After("\nlet "), "renamed_".into()),
        9 => ("change a number", After(" = 1"), "0".into()),
        10 => ("change a string", After(" = \""), "x".into()),
        11 => ("add a field", InType(" = {\n"), format!("  new{number}?: int,\n")),
        _ => ("add a case", InType(" =\n  |"), format!(" New{number}\n  |")),
    };
    if let Some(offset) = rng.choice(place.offsets(text)) {
        text.insert_str(offset, &addition);
    }
    description
}

impl Place {
    fn offsets(&self, text: &str) -> Vec<usize> {
        let starts = |pattern| text.match_indices(pattern).map(|(start, _)| start);
        let is_in_type = |&start: &usize| {
            text[..start].rsplit('\n').next().is_some_and(|line| line.starts_with("type "))
        };
        match *self {
            Place::Top => vec![0],
            Place::Bottom => vec![text.len()],
            Place::Before(pattern) => starts(pattern).collect(),
            Place::After(pattern) => starts(pattern).map(|start| start + pattern.len()).collect(),
            Place::InType(pattern) => {
                starts(pattern).filter(is_in_type).map(|start| start + pattern.len()).collect()
            }
        }
    }
}

fn defined_name(line: &str) -> Option<&str> {
    let name = line.strip_prefix("let ")?.split_once(" =")?.0;
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric());
    (is_plain && name.starts_with(char::is_lowercase)).then_some(name)
}

//! `sources`, flattened into one rule for each folder that it names.

use camino::{Utf8Component, Utf8Path, Utf8PathBuf};
use regex::Regex;
use resbuild_engine::{Location, Result};

use super::keys::Keys;
use crate::Capabilities;
use crate::json::Field;

#[derive(Clone, Debug)]
pub struct SourceRule {
    /// Relative to the package; empty for the package's own folder.
    pub folder: Utf8PathBuf,
    pub recursive: bool,
    pub dev: bool,
    /// Which files count. This and the fields below apply to the folder itself, not below it.
    pub files: FileChoice,
    /// The only modules that other packages may see.
    pub public: Option<Vec<String>>,
    pub generators: Vec<GeneratorEdge>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub enum FileChoice {
    Listed(Vec<String>),
    Matching { pattern: Option<Regex>, excludes: Vec<String> },
}

impl FileChoice {
    pub(crate) const ALL: Self = Self::Matching { pattern: None, excludes: Vec::new() };

    pub(crate) fn includes(&self, name: &str) -> bool {
        match self {
            Self::Listed(names) => names.iter().any(|listed| listed == name),
            Self::Matching { pattern, excludes } => {
                pattern.as_ref().is_none_or(|pattern| pattern.is_match(name))
                    && !excludes.iter().any(|excluded| excluded == name)
            }
        }
    }
}

/// One use of a generator. Paths are relative to the package.
#[derive(Clone, Debug)]
pub struct GeneratorEdge {
    pub name: String,
    /// A shell command with `$in` and `$out` in it.
    pub command: String,
    pub outputs: Vec<Utf8PathBuf>,
    pub inputs: Vec<Utf8PathBuf>,
}

pub(super) fn parse(keys: &Keys) -> Result<Vec<SourceRule>> {
    let mut rules = Vec::new();
    if let Some(sources) = keys.get("sources")? {
        flatten(keys, sources, None, &mut rules)?;
    }
    Ok(rules)
}

fn flatten(
    keys: &Keys,
    entries: Field,
    parent: Option<&SourceRule>,
    rules: &mut Vec<SourceRule>,
) -> Result<()> {
    for entry in entries.one_or_many() {
        let rule = parse_rule(keys, entry, parent)?;
        rules.push(rule.clone());
        if let Some(children) = entry.get("subdirs").filter(|list| list.as_bool().is_none()) {
            flatten(keys, children, Some(&rule), rules)?;
        }
    }
    Ok(())
}

fn parse_rule(keys: &Keys, entry: Field, parent: Option<&SourceRule>) -> Result<SourceRule> {
    let Capabilities { checks_source_types, has_source_options, .. } = *keys.capabilities();
    let name = if entry.as_str().is_some() { entry } else { entry.require("dir")? };
    let base = parent.map_or(Utf8Path::new(""), |parent| &parent.folder);
    let folder = normalise(&base.join(name.string()?));
    let marked_dev = match entry.get("type") {
        Some(kind) if kind.as_str() == Some("dev") => true,
        Some(kind) if checks_source_types => return Err(kind.expected("\"dev\", or leave it out")),
        _ => false,
    };
    let option = |key| entry.get(key).filter(|_| has_source_options);
    let cut_generators = keys.read("cut-generators", Field::boolean)? == Some(true);
    let generators = option("generators").filter(|_| !cut_generators).into_iter();
    Ok(SourceRule {
        recursive: entry.get("subdirs").and_then(Field::as_bool) == Some(true),
        dev: parent.map_or(marked_dev, |parent| parent.dev || (marked_dev && checks_source_types)),
        files: option("files").map_or(Ok(FileChoice::ALL), parse_files)?,
        public: option("public").map(parse_public).transpose()?.flatten(),
        generators: (generators.flat_map(Field::one_or_many))
            .map(|edge| parse_edge(keys, edge, &folder))
            .collect::<Result<_>>()?,
        location: name.location(),
        folder,
    })
}

fn parse_files(files: Field) -> Result<FileChoice> {
    if files.is_list() {
        return super::strings(files).map(FileChoice::Listed);
    }
    let pattern = |field: Field| {
        Regex::new(&from_ocaml_regex(&field.string()?))
            .map_err(|_| field.expected("a regular expression"))
    };
    Ok(FileChoice::Matching {
        pattern: files.object()?.get("slow-re").map(pattern).transpose()?,
        excludes: files.list_at("excludes", Field::string)?,
    })
}

/// OCaml's `Str` groups with `\(`, `\|` and `\)`, and matches from the start of the name.
fn from_ocaml_regex(pattern: &str) -> String {
    let mut converted = String::from("^(?:");
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => match characters.next() {
                Some(special @ ('(' | ')' | '|')) => converted.push(special),
                Some('b') => converted.push_str(r"\b"),
                other => converted.push_str(&regex::escape(&other.unwrap_or('\\').to_string())),
            },
            '(' | ')' | '|' | '{' | '}' => converted.extend(['\\', character]),
            _ => converted.push(character),
        }
    }
    converted + ")"
}

fn parse_public(public: Field) -> Result<Option<Vec<String>>> {
    match public.as_str() {
        Some("all") => Ok(None),
        Some("none") => Ok(Some(Vec::new())),
        Some(_) => Err(public.expected("\"all\", \"none\" or a list of modules")),
        None => super::strings(public).map(Some),
    }
}

fn parse_edge(keys: &Keys, entry: Field, folder: &Utf8Path) -> Result<GeneratorEdge> {
    let (name_field, edge) = (entry.require("name")?, entry.require("edge")?);
    let name = name_field.string()?;
    let is_named = |rule: &Field| rule.get("name").and_then(Field::as_str) == Some(&name);
    let rule = keys.list("generators", Ok)?.into_iter().find(is_named).ok_or_else(|| {
        name_field
            .error(format!("there is no generator named `{name}`"))
            .with_help("declare it under the top-level \"generators\"")
    })?;
    let words = super::strings(edge)?;
    let paths = |names: &[String]| names.iter().map(|name| normalise(&folder.join(name))).collect();
    match words.iter().position(|word| word == ":") {
        Some(colon) if colon > 0 => Ok(GeneratorEdge {
            command: rule.require("command")?.string()?,
            outputs: paths(&words[..colon]),
            inputs: paths(&words[colon + 1..]),
            name,
        }),
        _ => Err(edge.expected("a list of the outputs, then \":\", then the inputs")),
    }
}

pub(super) fn relative_path(field: Field) -> Result<Utf8PathBuf> {
    Ok(normalise(Utf8Path::new(&field.string()?)))
}

pub(crate) fn normalise(path: &Utf8Path) -> Utf8PathBuf {
    let mut normal = Utf8PathBuf::new();
    for component in path.components() {
        match component {
            Utf8Component::CurDir => {}
            Utf8Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}

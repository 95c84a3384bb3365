//! `namespace` and `namespace-entry`.

use resbuild_engine::Result;

use super::keys::Keys;
use crate::json::Field;

#[derive(Clone, Debug)]
pub struct Namespace {
    pub name: String,
    /// The module that other packages see in place of the generated map.
    pub entry: Option<String>,
}

impl Namespace {
    pub(super) fn parse(keys: &Keys, package_name: &str) -> Result<Option<Self>> {
        let Some(field) = keys.get("namespace")? else { return Ok(None) };
        let entry = keys.read("namespace-entry", Field::string)?;
        let name = match (field.as_bool(), field.as_str()) {
            (Some(false), _) => return Ok(None),
            (Some(true), _) => capitalise_words(package_name),
            (_, Some("true")) if keys.capabilities().reads_quoted_true_namespace => {
                capitalise_words(package_name)
            }
            (_, Some(name)) if entry.is_some() => pascal_case(name),
            (_, Some(name)) => capitalise_words(name),
            (None, None) => return Err(field.expected("true, false or a name")),
        };
        if name.is_empty() {
            return Err(field.expected("a name with a letter in it"));
        }
        Ok(Some(Self { name, entry }))
    }

    /// The generated module of aliases. Artifacts of the package's modules end in this name.
    pub fn map_name(&self) -> String {
        if self.entry.is_some() { format!("@{}", self.name) } else { self.name.clone() }
    }
}

/// `-` and `/` start a word, `_` stays, and other punctuation is dropped.
fn capitalise_words(name: &str) -> String {
    let keep = |c: &char| c.is_ascii_alphanumeric() || *c == '_';
    let word =
        |word: &str| crate::module::capitalise(&word.chars().filter(keep).collect::<String>());
    name.split(['-', '/']).map(word).collect()
}

fn pascal_case(name: &str) -> String {
    use convert_case::{Case, Casing as _};
    let is_one_capital_word = !name.contains(|c: char| c.is_lowercase() || "_- ".contains(c));
    if is_one_capital_word { name.to_owned() } else { name.to_case(Case::Pascal) }
}

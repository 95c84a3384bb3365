//! The attributes that say whether something is meant to be unused.

use resbuild_artifact::tree::{Attribute, Attributes, Payload};
use resbuild_syntax::{Token, Tokens};

use crate::dead_code::facts::Annotation;

/// The strongest of the annotations among `attributes`.
pub fn of(attributes: Attributes) -> Option<Annotation> {
    strongest(attributes.iter().filter_map(of_one))
}

pub fn of_one(attribute: &Attribute) -> Option<Annotation> {
    let payload = if let Payload::String(text) = attribute.payload { text } else { "" };
    named(attribute.name, payload)
}

/// Reads the annotation from the source text, as the compiler drops those of an `@inline let`.
pub fn written_in(text: &str) -> Option<Annotation> {
    let mut tokens = Tokens::new(text);
    let all: Vec<_> = std::iter::from_fn(|| Some((tokens.next()?, tokens.bytes()))).collect();
    let at = |index: usize| all.get(index).map_or("", |(_, bytes)| &text[bytes.clone()]);
    let starts = (0..all.len()).filter(|&index| all[index].0 == Token::Symbol(b'@'));
    strongest(starts.filter_map(|index| named(at(index + 1), at(index + 3))))
}

pub fn has(attributes: Attributes, name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.name == name)
}

fn named(name: &str, payload: &str) -> Option<Annotation> {
    match name.split('.').next()? {
        "live" => Some(Annotation::Live),
        "dead" => Some(Annotation::Dead),
        "genType" | "gentype" => Some(Annotation::GenType),
        _ if matches!(name, "warning" | "ocaml.warning") => (payload.contains("-32")
            || payload.contains("-unused-value-declaration"))
        .then_some(Annotation::Silenced),
        _ => None,
    }
}

fn strongest(annotations: impl Iterator<Item = Annotation>) -> Option<Annotation> {
    use Annotation::{Dead, GenType, Live, Silenced};
    annotations
        .min_by_key(|found| [GenType, Live, Silenced, Dead].iter().position(|known| known == found))
}

//! The attributes that say whether something is meant to be unused.

use resbuild_artifact::tree::{Attribute, Attributes, Payload};

use crate::dead_code::facts::Annotation;

/// The strongest of the annotations among `attributes`.
pub fn of(attributes: Attributes) -> Option<Annotation> {
    [Annotation::GenType, Annotation::Live, Annotation::Dead]
        .into_iter()
        .find(|wanted| attributes.iter().any(|it| of_one(it) == Some(*wanted)))
}

pub fn of_one(attribute: &Attribute) -> Option<Annotation> {
    match (attribute.name.split('.').next()?, attribute.payload) {
        ("live", _) => Some(Annotation::Live),
        ("dead", _) => Some(Annotation::Dead),
        ("genType" | "gentype", _) => Some(Annotation::GenType),
        (_, Payload::String(warnings)) if matches!(attribute.name, "warning" | "ocaml.warning") => {
            (warnings.contains("-32") || warnings.contains("-unused-value-declaration"))
                .then_some(Annotation::Live)
        }
        _ => None,
    }
}

pub fn has(attributes: Attributes, name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.name == name)
}

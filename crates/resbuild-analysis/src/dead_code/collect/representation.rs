//! Fields and cases that are used at run time although no code names them.

use resbuild_artifact::tree::*;
use resbuild_syntax::unquoted;

/// `await` calls `then`, and an object literal takes `__proto__` as its prototype.
const READ_BY_JAVASCRIPT: [&str; 2] = ["then", "__proto__"];
const READ_BY_REACT: [&str; 2] = ["key", "ref"];

/// Whether a value that was built as another case, or as no case, may match this one.
///
/// With `@unboxed type method = | @as("GET") Get | Other(string)`, `Other("GET")` matches `Get`.
pub fn is_ambiguous(case: &ConstructorDefinition, definition: &TypeDefinition) -> bool {
    let TypeShape::Variant(cases) = definition.shape else { return false };
    let is_constant = |case: &ConstructorDefinition| case.arguments.types().next().is_none();
    let is_unboxed = |attribute: &Attribute| matches!(attribute.name, "unboxed" | "ocaml.unboxed");
    let is_untagged = definition.is_unboxed || definition.attributes.iter().any(is_unboxed);
    let Some(value) = runtime_name(case.ident, case.attributes) else { return true };
    let collides = |other: &ConstructorDefinition| {
        other.ident != case.ident && runtime_name(other.ident, other.attributes) == Some(value)
    };
    // Comparing all pairs of plain cases would be quadratic, and only `@as` can make two equal.
    let has_collision = match renaming(case.attributes) {
        Some(_) => cases.iter().any(collides),
        None => cases.iter().filter(|other| !other.attributes.is_empty()).any(collides),
    };
    has_collision
        || is_untagged && cases.iter().any(|other| other.ident != case.ident && !is_constant(other))
}

/// Whether JavaScript or React reads a field of this name by itself.
pub fn is_reserved(field: Ident, attributes: Attributes, declaration: &TypeDeclaration) -> bool {
    let Some(name) = runtime_name(field, attributes) else { return true };
    let is_props = declaration.binder.ident.name.to_lowercase().ends_with("props");
    let is_tag = |attribute: &Attribute| {
        attribute.name == "tag" && attribute.payload == Payload::String(name)
    };
    READ_BY_JAVASCRIPT.contains(&name)
        || is_props && READ_BY_REACT.contains(&name)
        || declaration.definition.attributes.iter().any(is_tag)
}

/// A member's name at run time. `None` for `@as(null)`, `@as(undefined)` and unknown forms, which a
/// missing value may match.
fn runtime_name<'a>(member: Ident<'a>, attributes: Attributes<'a>) -> Option<&'a str> {
    match renaming(attributes) {
        None => Some(unquoted(member.name)),
        Some(Payload::String(name) | Payload::Number(name)) => Some(name),
        Some(Payload::Constructor([name @ ("true" | "false")])) => Some(name),
        Some(_) => None,
    }
}

fn renaming<'a>(attributes: Attributes<'a>) -> Option<Payload<'a>> {
    Some(attributes.iter().find(|attribute| matches!(attribute.name, "as" | "bs.as"))?.payload)
}

//! Members that are used at run time with no code naming them, because of how they are compiled.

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
    let is_untagged = definition.is_unboxed
        || definition.attributes.iter().any(|it| matches!(it.name, "unboxed" | "ocaml.unboxed"));
    let Some(value) = runtime_name(case.ident, case.attributes) else { return true };
    let is_twin = |other: &ConstructorDefinition| {
        other.ident != case.ident && runtime_name(other.ident, other.attributes) == Some(value)
    };
    // Looking for a twin among thousands of plain cases would take long, and find none.
    let has_twin = match renaming(case.attributes) {
        Some(_) => cases.iter().any(is_twin),
        None => cases.iter().filter(|other| !other.attributes.is_empty()).any(is_twin),
    };
    has_twin || is_untagged && cases.iter().any(|it| it.ident != case.ident && !is_constant(it))
}

/// Whether JavaScript or React reads a field of this name by itself.
pub fn is_reserved(field: Ident, attributes: Attributes, declaration: &TypeDeclaration) -> bool {
    let Some(name) = runtime_name(field, attributes) else { return true };
    let is_props = declaration.binder.ident.name.to_lowercase().ends_with("props");
    let is_tag = |it: &Attribute| it.name == "tag" && it.payload == Payload::String(name);
    READ_BY_JAVASCRIPT.contains(&name)
        || is_props && READ_BY_REACT.contains(&name)
        || declaration.definition.attributes.iter().any(is_tag)
}

/// `None` for `@as(null)`, `@as(undefined)` and any form that is not understood: an absent value
/// can be taken for those.
fn runtime_name<'a>(member: Ident<'a>, attributes: Attributes<'a>) -> Option<&'a str> {
    match renaming(attributes) {
        None => Some(unquoted(member.name)),
        Some(Payload::String(name) | Payload::Number(name)) => Some(name),
        Some(Payload::Constructor([name @ ("true" | "false")])) => Some(name),
        Some(_) => None,
    }
}

fn renaming<'a>(attributes: Attributes<'a>) -> Option<Payload<'a>> {
    attributes.iter().find(|it| matches!(it.name, "as" | "bs.as")).map(|it| it.payload)
}

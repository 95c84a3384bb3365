//! The rule `single-use-variable`.

use super::{Context, Definition, Hit, Level};
use resbuild_syntax::range_of;

pub const RULE: Definition = Definition {
    name: "single-use-variable",
    level: Level::Off,
    doc: "\
A local variable is used only once.

    let total = price * count
    show(total)

One with a type annotation or an attribute is left alone. There is no fix: moving the value to its
use can change when, and how often, it is computed.",
    check,
};

fn check(context: &Context) -> Vec<Hit> {
    (context.local_variables())
        .filter(|(_, binding)| binding.attributes.is_empty() && binding.pattern.extras.is_empty())
        .filter(|(binder, _)| context.uses(binder.ident).len() == 1)
        .map(|(it, _)| {
            Hit::new(
                range_of(it.span),
                it.ident.name,
                format!("{} is used only once", it.ident.name),
            )
        })
        .collect()
}

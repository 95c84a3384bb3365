//! The rule `single-use-variable`.

use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_input::Level;
use resbuild_syntax::range_of;

pub const RULE: Rule = Rule {
    name: "single-use-variable",
    level: Level::Off,
    doc: "\
A local variable is used only once.

    let show = (price, count) => {
      let total = price * count
      Console.log(total)
    }

One with a type annotation or an attribute is left alone. There is no fix: moving the value to its
use can change when, and how often, it is computed.",
    check: Some(check),
    ..Rule::LINT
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

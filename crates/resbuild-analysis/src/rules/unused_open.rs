//! The rule `unused-open`.

use crate::fix::Safety;
use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_syntax::rewrite::remove_statement;

pub const RULE: Rule = Rule {
    name: "unused-open",
    doc: "\
Nothing is used through an `open`.

    open Belt
    let answer = 42

An `open` with an attribute is left alone, and so is one that a `...spread` may need.",
    fix: Some("Removes the `open`."),
    check: Some(check),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    let opens = context.opens();
    let mut hits = Vec::new();
    for (index, open) in opens.iter().enumerate() {
        // Of two opens of one module, `duplicate-open` decides which goes.
        let is_repeat = open.repeats.is_some_and(|first| opens[first].range.is_some());
        let is_repeated = opens.iter().any(|it| it.repeats == Some(index) && it.range.is_some());
        if let (Some(range), false) = (open.range, open.is_used() || is_repeat || is_repeated) {
            let hit = Hit::new(
                range,
                open.name(),
                format!("nothing is used from the opened module {}", open.name()),
            );
            hits.push(hit.fixed(
                "remove this open",
                Safety::Safe,
                [remove_statement(&context.unit.source, range)],
            ));
        }
    }
    hits
}

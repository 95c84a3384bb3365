//! The rules that the exception pass reports.

use resbuild_input::Analysis;

use crate::rule::Rule;

const BASE: Rule = Rule {
    analysis: Analysis::Exceptions,
    reanalyze_name: Some("Exception Analysis"),
    ..Rule::LINT
};

pub const MIGHT_THROW: Rule = Rule {
    name: "might-throw",
    doc: "\
An exception that `@throws` does not list can leave a function or a top-level binding.

    let first = items => items[0]->Option.getOrThrow

Catch it, list it in `@throws`, or put `@doesNotThrow` on the call.",
    fix: Some("With `--throws`, adds the annotation."),
    ..BASE
};

pub const REDUNDANT_THROWS: Rule = Rule {
    name: "redundant-throws",
    doc: "\
`@throws` lists an exception that nothing throws.

    @throws(Not_found) let double = n => n * 2

Remove it from the list.",
    ..BASE
};

pub const REDUNDANT_DOES_NOT_THROW: Rule = Rule {
    name: "redundant-does-not-throw",
    doc: "\
Nothing under a `@doesNotThrow` throws.

    let count = items => @doesNotThrow Array.length(items)

Remove the annotation.",
    ..BASE
};

pub const INDIRECT_THROW: Rule = Rule {
    name: "indirect-throw",
    doc: "\
`throw` is passed as a value, so what it throws is not known.

    let throwAll = errors => errors->Array.forEach(throw)

Call it directly.",
    ..BASE
};

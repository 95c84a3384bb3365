//! The rule `duplicate-open`.

use crate::fix::Safety;
use crate::lints::OpenUse;
use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_syntax::rewrite::remove_statement;

pub const RULE: Rule = Rule {
    name: "duplicate-open",
    doc: "\
A module is opened where it is already open.

    open Belt
    open Belt

If code between the two may hide one of the module's names, the second brings that name back.",
    fix: Some(
        "Removes one of the two, unless code between them may hide one of the module's names.",
    ),
    check: Some(check),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    context.opens().iter().filter_map(|second| hit(context, second)).collect()
}

fn hit(context: &Context, second: &OpenUse) -> Option<Hit> {
    let (first, range) = (&context.opens()[second.repeats?], second.range?);
    let earlier = first.range?;
    let (title, safety, removed) = match (second.is_adjacent || !second.is_used(), first.is_used())
    {
        (true, _) => ("remove this open", Safety::Safe, range),
        (false, false) => ("remove the earlier open", Safety::Safe, earlier),
        (false, true) => ("remove this open", Safety::Unsafe, range),
    };
    let message = format!("{} is already opened on line {}", second.name(), earlier.start.line + 1);
    let edit = remove_statement(&context.unit.source, removed);
    Some(Hit::new(range, second.name(), message).fixed(title, safety, [edit]))
}

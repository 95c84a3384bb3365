//! The rule `duplicate-open`.

use super::{Context, Definition, Hit, Level};
use crate::fix::Safety;
use crate::lints::opens::OpenUse;
use resbuild_syntax::rewrite::remove_statement;

pub const RULE: Definition = Definition {
    name: "duplicate-open",
    level: Level::Warn,
    doc: "\
A module is opened where it is already open.

    open Belt
    open Belt

The fix removes the second `open`. If code between the two may hide one of the module's names, the
second brings that name back. The fix then removes the first if nothing uses it, and is otherwise
unsafe.",
    check,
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

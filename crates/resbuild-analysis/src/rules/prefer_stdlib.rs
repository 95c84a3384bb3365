//! The rule `prefer-stdlib`.

use resbuild_artifact::tree::*;
use resbuild_input::Level;
use resbuild_syntax::TextEdit;

use crate::fix::Safety;
use crate::lints::{Context, Hit};
use crate::names::{Definition, Space};
use crate::rule::Rule;
use resbuild_syntax::range_of;

pub const RULE: Rule = Rule {
    name: "prefer-stdlib",
    level: Level::Off,
    doc: "\
A function of Belt has an equal in the standard library of compiler 12.

    let positives = items => items->Belt.Array.keep(n => n > 0)

JSON output has an unsafe fix that renames it, here to `Array.filter`: `Array` may mean another module
at that place, and JavaScript's own array methods skip holes.",
    check: Some(check),
    ..Rule::LINT
};

/// The functions of each module, as `belt=stdlib` where the names differ.
const EQUALS: [(&str, &str); 6] = [
    (
        "Array",
        "length get getUnsafe map forEach reduce some every concat flatMap copy \
         keep=filter keepMap=filterMap getBy=find getIndexBy=findIndexOpt reverse=toReversed",
    ),
    (
        "Option",
        "map flatMap forEach isSome isNone orElse getUnsafe keep=filter getWithDefault=getOr \
         mapWithDefault=mapOr",
    ),
    ("Result", "map flatMap isOk isError getWithDefault=getOr mapWithDefault=mapOr"),
    (
        "List",
        "length head tail get map forEach reduce some every concat reverse fromArray toArray \
         keep=filter keepMap=filterMap getBy=find",
    ),
    ("Int", "toString toFloat fromFloat"),
    ("Float", "toString toInt fromInt"),
];

fn check(context: &Context) -> Vec<Hit> {
    let exprs = context.nodes.exprs.iter().filter(|_| context.program.input.layout.has_stdlib());
    exprs.filter_map(|expr| hit(context, expr)).collect()
}

fn hit(context: &Context, expr: &Expr) -> Option<Hit> {
    let ExprKind::Ident(Reference { path, spelling }, _) = expr.kind else { return None };
    let Definition::Library(belt) = context.resolve(Space::Value, path)? else {
        return None;
    };
    let belt = belt.to_string();
    let equal = equal(&belt).filter(|_| context.text(spelling.span) == spelling.parts.join("."))?;
    let hit = context.hit(spelling.span, format!("{belt} is {equal} in the standard library"));
    // Under `open Belt` the new name would still be Belt's.
    let is_in_full = spelling.parts.first().is_some_and(|it| it.starts_with("Belt"));
    let edit = is_in_full.then(|| TextEdit { range: range_of(spelling.span), text: equal });
    Some(hit.fixed("use the standard library", Safety::Unsafe, edit))
}

fn equal(belt: &str) -> Option<String> {
    let (module, function) =
        belt.strip_prefix("Belt")?.trim_start_matches(['.', '_']).split_once('.')?;
    let (_, functions) = EQUALS.iter().find(|(name, _)| *name == module)?;
    let mut pairs = functions.split(' ').map(|it| it.split_once('=').unwrap_or((it, it)));
    pairs.find(|(name, _)| *name == function).map(|(_, equal)| format!("{module}.{equal}"))
}

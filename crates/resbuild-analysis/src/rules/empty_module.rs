//! The rule `empty-module`.

use resbuild_artifact::tree::*;
use resbuild_engine::Range;

use crate::lints::{Context, Hit};
use crate::rule::Rule;
use resbuild_syntax::range_of;

pub const RULE: Rule = Rule {
    name: "empty-module",
    doc: "\
A module or a file defines nothing.

    module Helpers = {}

A module with a signature is left alone, as it may be there to satisfy a functor. There is no fix,
since other code may name the module.",
    check: Some(check),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    let bound = context.nodes.items.iter().flat_map(|item| match item.kind {
        ItemKind::Modules { bindings, .. } => bindings,
        _ => &[],
    });
    let local = context.nodes.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::LetModule { binder, module, .. } => Some((binder, module)),
        _ => None,
    });
    let is_empty = |module: &ModuleExpr| matches!(module.kind, ModuleExprKind::Structure(it) if it.items.is_empty());
    let mut hits: Vec<_> = (bound.map(|it| (it.binder, it.module)).chain(local))
        .filter(|(binder, module)| is_empty(module) && context.unit.source.spells(*binder))
        .map(|(it, _)| {
            Hit::new(
                range_of(it.span),
                it.ident.name,
                format!("the module {} is empty", it.ident.name),
            )
        })
        .collect();
    if matches!(context.unit.tree.root, Root::Implementation(it) if it.items.is_empty()) {
        hits.push(Hit::new(Range::default(), "", "this file defines nothing"));
    }
    hits
}

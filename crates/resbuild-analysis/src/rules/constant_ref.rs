//! The rule `constant-ref`.

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_syntax::TextEdit;
use rustc_hash::FxHashMap;

use crate::fix::Safety;
use crate::lints::{Context, Hit};
use crate::names::{Definition, ItemPath, Space, Symbol};
use crate::rule::Rule;
use resbuild_input::Key;
use resbuild_syntax::range_of;
use resbuild_syntax::rewrite::is_self_contained;

pub const RULE: Rule = Rule {
    name: "constant-ref",
    doc: "\
A `ref` is never reassigned.

    let limit = ref(10)
    let isOver = n => n > limit.contents

It is reported if every use in the local packages only reads `.contents`. The exports of a library,
and a `ref` that has an attribute or that `%raw` may name, are left alone.",
    fix: Some(
        "Makes a local `ref` a plain value. One at the top level stays, since JavaScript may set it.",
    ),
    check: Some(check),
    counterexamples: Some(counterexamples),
    ..Rule::LINT
};

fn check(context: &Context) -> Vec<Hit> {
    let top_level = context.nodes.items.iter().flat_map(|item| match item.kind {
        ItemKind::Let { bindings, .. } => bindings,
        _ => &[],
    });
    let variables = context.local_variables().chain(context.written_variables(top_level));
    let reads = reads(context);
    let refs =
        variables.filter(|(_, binding)| is_new_ref(binding.value) && binding.attributes.is_empty());
    refs.filter_map(|(binder, binding)| hit(context, binder, binding, &reads)).collect()
}

fn hit(context: &Context, binder: Binder, binding: &Binding, reads: &Reads) -> Option<Hit> {
    let read_at = |variable: &&Expr| reads.get(&address(variable)).copied();
    let read: Vec<_> = context.uses(binder.ident).iter().map(read_at).collect::<Option<_>>()?;
    let name = binder.ident.name;
    if is_named_in_raw(context, name) {
        return None;
    }
    let hit = Hit::new(range_of(binder.span), name, format!("the ref {name} is never reassigned"));
    match context.unit.scope.ident(binder.ident) {
        Some(Symbol::Own(_))
            if context.program.input.package_of(context.module).settings.is_library =>
        {
            None
        }
        Some(Symbol::Own(path)) => Some(Hit { unless: holders(context, &path), ..hit }),
        _ => Some(hit.fixed(
            "use a plain value",
            Safety::Safe,
            edits(context, binding, &read).unwrap_or_default(),
        )),
    }
}

/// The range of each `.contents`, by the address of the expression before it.
type Reads = FxHashMap<usize, Range>;

fn reads(context: &Context) -> Reads {
    let read = |expr: &&Expr| match expr.kind {
        ExprKind::Field { record, field, spelling } if field.name == "contents" => Some((
            address(record),
            Range { start: range_of(record.span).end, end: range_of(spelling.span).end },
        )),
        _ => None,
    };
    context.nodes.exprs.iter().filter_map(read).collect()
}

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr).addr()
}

fn primitive<'a>(call: &Expr<'a>) -> Option<&'a str> {
    let ExprKind::Apply { callee, .. } = call.kind else { return None };
    let ExprKind::Ident(_, value) = callee.kind else { return None };
    Some(value.external?.name)
}

fn is_new_ref(value: &Expr) -> bool {
    matches!(primitive(value), Some("%makemutable" | "%makeref"))
}

fn is_named_in_raw(context: &Context, name: &str) -> bool {
    let mut raw = context
        .nodes
        .exprs
        .iter()
        .filter(|it| matches!(primitive(it), Some("#raw_expr" | "#raw_stmt")));
    raw.any(|call| match call.kind {
        ExprKind::Apply { arguments: [Argument { value: Some(code), .. }], .. } => {
            matches!(code.kind, ExprKind::Constant(Constant::String(code)) if code.contains(name))
        }
        _ => false,
    })
}

fn edits(context: &Context, binding: &Binding, reads: &[Range]) -> Option<Vec<TextEdit>> {
    let inner = context.text(binding.value.span).strip_prefix("ref(")?.strip_suffix(')')?;
    let inner = inner.trim().trim_end_matches(',');
    let is_annotated = !binding.pattern.extras.is_empty() || !binding.value.extras.is_empty();
    let are_plain = reads.iter().all(|it| context.unit.source.slice(*it) == ".contents");
    let removals = reads.iter().map(|&range| TextEdit { range, text: String::new() });
    let value = TextEdit { range: range_of(binding.value.span), text: inner.to_owned() };
    (is_self_contained(inner) && are_plain && !is_annotated)
        .then(|| removals.chain([value]).collect())
}

/// The keys of a value and of every module around it.
fn holders(context: &Context, path: &ItemPath) -> Vec<Key> {
    let segments: Vec<_> = path.segments().collect();
    let module = context.program.key(context.module);
    (0..=segments.len()).map(|length| key(module, segments[..length].iter().copied())).collect()
}

fn key<'s>(module: Key, segments: impl Iterator<Item = &'s str>) -> Key {
    let names =
        segments.map(|it| it.strip_suffix("#sealed").unwrap_or(it)).filter(|it| !it.is_empty());
    Key::of((module, names.collect::<Vec<_>>()))
}

/// The `ref`s that this file may set, and the modules that it hands to code that may.
fn counterexamples(context: &Context) -> Vec<Key> {
    let reads = reads(context);
    let values = context.nodes.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::Ident(it, _)
            if !reads.contains_key(&address(expr)) && may_be_ref(context, expr) =>
        {
            context.resolve(Space::Value, it.path)
        }
        _ => None,
    });
    let packed = context.nodes.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::Pack(module) => Some(module),
        _ => None,
    });
    let arguments = context.nodes.modules.iter().filter_map(|module| match module.kind {
        ModuleExprKind::Apply { argument, .. } => Some(argument),
        _ => None,
    });
    let resolve = |it| {
        context.program.resolver.resolve(
            context.module,
            Space::Module,
            &context.unit.scope.module(it),
        )
    };
    let keys =
        values.chain(packed.chain(arguments).map(resolve)).filter_map(
            |definition| match definition {
                Definition::Item(module, path) => {
                    Some(key(context.program.key(module), path.segments()))
                }
                _ => None,
            },
        );
    let mut keys: Vec<_> = keys.collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// Any named type may abbreviate a `ref`.
fn may_be_ref(context: &Context, expr: &Expr) -> bool {
    matches!(context.unit.tree[expr.ty], Type::Named { path, .. } if !matches!(path, Path::Ident(it) if it.is_predefined()))
}

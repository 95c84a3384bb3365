//! A string in ReScript can name compiled output: for `import()`, a worker or a table of routes.

use resbuild_artifact::tree::*;

use super::Collector;
use resbuild_javascript::Import;

impl Collector<'_, '_> {
    pub(super) fn note_path(&mut self, expr: &Expr) {
        let import = match expr.kind {
            ExprKind::Constant(Constant::String(text)) => Import::mention(text),
            ExprKind::Apply { callee, arguments: [first, ..], .. } if is_loader(callee) => {
                first.value.map(|path| Import::loaded_by_call(&pattern(path)))
            }
            _ if concatenated(expr).is_some_and(|[_, end]| may_end_a_path(end)) => {
                Import::computed_mention(&pattern(expr))
            }
            _ => None,
        };
        self.builder.facts.imports.extend(import);
    }
}

fn external<'a>(callee: &Expr<'a>) -> Option<External<'a>> {
    let ExprKind::Ident(_, value) = callee.kind else { return None };
    value.external
}

fn is_loader(callee: &Expr) -> bool {
    external(callee).is_some_and(|it| matches!(it.name, "import" | "require"))
}

fn concatenated<'a>(expr: &Expr<'a>) -> Option<[&'a Expr<'a>; 2]> {
    let ExprKind::Apply { callee, arguments: [left, right], .. } = expr.kind else { return None };
    let is_join = matches!(external(callee)?.name, "%string_concat" | "#string_append" | "%add");
    is_join.then_some([left.value?, right.value?])
}

fn may_end_a_path(end: &Expr) -> bool {
    match end.kind {
        ExprKind::Constant(Constant::String(text)) => text.ends_with("js") || text.ends_with("jsx"),
        _ => concatenated(end).is_some(),
    }
}

/// A string's text, with `*` for each part that is computed.
fn pattern(string: &Expr) -> String {
    let (mut text, mut pending) = (String::new(), vec![string]);
    while let Some(part) = pending.pop() {
        match (part.kind, concatenated(part)) {
            (ExprKind::Constant(Constant::String(fixed)), _) => text.push_str(fixed),
            (_, Some([left, right])) => pending.extend([right, left]),
            _ => text.push('*'),
        }
    }
    text
}

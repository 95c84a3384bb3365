//! A string in ReScript can name compiled output: for `import()`, a worker or a table of routes.

use resbuild_artifact::tree::*;
use resbuild_javascript::{Import, guess_computed_imports};

use super::Collector;

/// The strings of a module, and the pattern of each path that it passes to `import` or `require`.
#[derive(Default)]
pub struct State {
    strings: Vec<String>,
    loads: Vec<String>,
}

impl Collector<'_, '_> {
    pub(super) fn note_path(&mut self, expr: &Expr) {
        let import = match expr.kind {
            ExprKind::Constant(Constant::String(text)) => {
                let may_be_path = !text.contains(char::is_whitespace);
                self.paths.strings.extend(may_be_path.then(|| text.to_owned()));
                Import::mention(text)
            }
            ExprKind::Apply {
                callee, arguments: [Argument { value: Some(path), .. }, ..], ..
            } if let Some(ending) = loaded_ending(callee) => {
                Some(Import::loaded_by_call(self.paths.loads.push_mut(pattern(path) + ending)))
            }
            _ if concatenated(expr).is_some_and(|[_, end]| may_end_a_path(end)) => {
                Import::computed_mention(&pattern(expr))
            }
            _ => None,
        };
        self.builder.facts.imports.extend(import);
    }

    /// A path that is computed elsewhere in the module may be made of any of its strings.
    pub(super) fn note_computed_loads(&mut self) {
        let State { strings, loads } = &self.paths;
        let guessed = guess_computed_imports(loads, strings, self.unit.source.text);
        self.builder.facts.imports.extend(guessed);
    }
}

fn external<'a>(callee: &Expr<'a>) -> Option<External<'a>> {
    let ExprKind::Ident(_, value) = callee.kind else { return None };
    value.external
}

/// What a loader adds to the path that it is given. `None` for any other function.
fn loaded_ending(callee: &Expr) -> Option<&'static str> {
    let external = external(callee).filter(|external| external.kind == ExternalKind::JavaScript)?;
    let mut names = external.name.split('.');
    match (external.global.or(names.clone().next()), names.next_back()?) {
        (_, "import" | "require") => Some(""),
        (Some(scope), "glob" | "globEager") if scope.starts_with("import") => Some(""),
        (Some(scope), "context") if scope.starts_with("require") => Some("/*"),
        _ => None,
    }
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

//! What the cases of a `catch`, or the `exception` cases of a `switch`, really stop.

use resbuild_artifact::tree::*;

use super::Collector;
use super::calls::{Primitive, primitive};
use crate::exceptions::facts::*;

/// One alternative of a handler's pattern.
struct Arm<'a> {
    /// `None` matches every exception.
    constructor: Option<(&'a ConstructorDescription<'a>, Spelling<'a>)>,
    coverage: Coverage,
    rethrows: bool,
}

#[derive(PartialEq)]
enum Coverage {
    Whole,
    /// Some constructors of the payload. Other arms probably have the rest.
    SomeCases,
    /// A guard or a literal decides.
    SomeValues,
}

impl<'a> Collector<'_, 'a> {
    /// The guarded body, and the handlers' own code.
    pub(super) fn handled(
        &mut self,
        body: &'a Expr<'a>,
        handlers: &'a [Case<'a>],
    ) -> (NodeId, Vec<NodeId>) {
        let mut arms = Vec::new();
        self.add_arms(handlers, &[], &mut arms);
        let decisive = arms.iter().filter(|arm| is_decisive(arm, &arms));
        let handler = |arm: &Arm<'a>| Handler {
            exception: arm.constructor.map(|(it, spelling)| self.constructed(it, spelling)),
            rethrows: arm.rethrows,
        };
        let decisive: Vec<_> = decisive.map(handler).collect();
        let mut body = self.expr(body);
        if !decisive.is_empty() {
            body = self.around(body, |_| Node::Try(body, decisive));
        }
        (body, handlers.iter().map(|case| self.case(case, NOTHING)).collect())
    }

    /// `outer` are the variables that already stand for the exception.
    fn add_arms(&mut self, cases: &'a [Case<'a>], outer: &[u32], arms: &mut Vec<Arm<'a>>) {
        for case in cases {
            let (mut variables, mut patterns) = (outer.to_vec(), Vec::new());
            alternatives(&case.pattern, &mut variables, &mut patterns);
            let is_catch_all = case.guard.is_none() && matches!(patterns[..], [None]);
            if let (true, ExprKind::Switch { scrutinee, cases, .. }) =
                (is_catch_all, case.body.kind)
                && is_one_of(scrutinee, &variables)
            {
                descend(|| self.add_arms(cases, &variables, arms));
                continue;
            }
            let mut search = Rethrow { variables: &variables, found: false };
            search.expr(case.body);
            self.state.rethrown.extend(&variables);
            arms.extend(patterns.into_iter().map(|pattern| arm(pattern, case, search.found)));
        }
    }
}

fn arm<'a>(pattern: Option<&'a Pattern<'a>>, case: &Case, rethrows: bool) -> Arm<'a> {
    let (constructor, payload) = match pattern.map(|it| it.kind) {
        Some(PatternKind::Construct { constructor, spelling, arguments }) => {
            (Some((constructor, spelling)), arguments)
        }
        _ => (None, &[][..]),
    };
    let coverage = if case.guard.is_some() || payload.iter().any(has_literal) {
        Coverage::SomeValues
    } else if payload.iter().any(can_fail) {
        Coverage::SomeCases
    } else {
        Coverage::Whole
    };
    Arm { constructor, coverage, rethrows }
}

/// Whether an exception that reaches this arm is known to go no further, or to be thrown again.
fn is_decisive(arm: &Arm, all: &[Arm]) -> bool {
    let path =
        |arm: &Arm<'_>| arm.constructor.and_then(|(it, _)| it.extension.map(Path::to_string));
    let siblings =
        all.iter().filter(|it| it.coverage == Coverage::SomeCases && path(it) == path(arm));
    arm.rethrows
        || arm.coverage == Coverage::Whole
        || arm.coverage == Coverage::SomeCases && siblings.count() > 1
}

/// Splits `A | B as e` into its patterns, `None` for a catch-all, and the variables for the whole.
fn alternatives<'a>(
    pattern: &'a Pattern<'a>,
    variables: &mut Vec<u32>,
    found: &mut Vec<Option<&'a Pattern<'a>>>,
) {
    if let PatternKind::Var(binder) | PatternKind::Alias(_, binder) = pattern.kind {
        variables.push(binder.ident.stamp);
    }
    match pattern.kind {
        PatternKind::Alias(..) | PatternKind::Or(..) => {
            descend(|| pattern.for_each_child(|inner| alternatives(inner, variables, found)));
        }
        PatternKind::Any | PatternKind::Var(_) => found.push(None),
        _ => found.push(Some(pattern)),
    }
}

/// Whether some value is certain not to match. Alternatives are given the benefit of the doubt.
pub fn can_fail(pattern: &Pattern) -> bool {
    match pattern.kind {
        PatternKind::Constant(_) | PatternKind::Array(_) => true,
        PatternKind::Construct { constructor, .. } if !constructor.is_only_case => true,
        PatternKind::Or(..) => false,
        _ => any_child(pattern, can_fail),
    }
}

fn has_literal(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Constant(_)) || any_child(pattern, has_literal)
}

fn any_child(pattern: &Pattern, test: fn(&Pattern) -> bool) -> bool {
    let mut found = false;
    descend(|| pattern.for_each_child(|child| found = found || test(child)));
    found
}

fn is_one_of(expr: &Expr, variables: &[u32]) -> bool {
    matches!(expr.kind, ExprKind::Ident(Reference { path: Path::Ident(it), .. }, _) if variables.contains(&it.stamp))
}

/// Looks for `throw(e)` of the exception that was caught.
struct Rethrow<'v> {
    variables: &'v [u32],
    found: bool,
}

impl<'a> Visitor<'a> for Rethrow<'_> {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        if let ExprKind::Apply {
            callee, arguments: [Argument { value: Some(thrown), .. }], ..
        } = expr.kind
        {
            self.found |=
                primitive(callee) == Some(Primitive::Throw) && is_one_of(thrown, self.variables);
        }
        if !self.found && !self.variables.is_empty() {
            visit::walk_expr(self, expr);
        }
    }
}

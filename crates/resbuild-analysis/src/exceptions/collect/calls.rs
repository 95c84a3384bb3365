//! Calls, and the primitives that throw.

use resbuild_artifact::tree::*;

use super::{Collector, annotations};
use crate::exceptions::exception::{JAVASCRIPT, UNKNOWN};
use crate::exceptions::facts::*;
use crate::names::Symbol;
use resbuild_syntax::range_of;

#[derive(Clone, Copy, PartialEq)]
pub enum Primitive {
    Throw,
    Divide,
    Index,
    Identity,
    JavaScript,
}

pub fn primitive(callee: &Expr) -> Option<Primitive> {
    let ExprKind::Ident(_, ValueDescription { external: Some(external), .. }) = callee.kind else {
        return None;
    };
    match external.name {
        _ if external.kind == ExternalKind::JavaScript => Some(Primitive::JavaScript),
        "#raw_expr" | "#raw_stmt" => Some(Primitive::JavaScript),
        "%raise" | "%raise_notrace" | "%reraise" => Some(Primitive::Throw),
        "%div" | "%divint" | "%divbigint" | "%int32_div" | "%int64_div" => Some(Primitive::Divide),
        "%mod" | "%modint" | "%modbigint" | "%int32_mod" | "%int64_mod" => Some(Primitive::Divide),
        "%array_safe_get" | "%array_safe_set" | "%string_safe_get" => Some(Primitive::Index),
        "%bytes_safe_get" | "%bytes_safe_set" => Some(Primitive::Index),
        "%identity" => Some(Primitive::Identity),
        _ => None,
    }
}

/// How a message refers to an expression.
pub fn name_of(expr: &Expr) -> String {
    match expr.kind {
        ExprKind::Ident(reference, _) => reference.path.to_string(),
        ExprKind::Apply { callee, .. } if matches!(callee.kind, ExprKind::Ident(..)) => {
            name_of(callee)
        }
        _ => "expression".into(),
    }
}

/// JSX passes a component to one of these, and React calls it later.
fn creates_element(callee: &Path) -> bool {
    let name = callee.last();
    matches!(name, "jsx" | "jsxs" | "jsxKeyed" | "jsxsKeyed") || name.starts_with("createElement")
}

impl<'a> Collector<'_, 'a> {
    /// To name a function counts as calling it, since whoever is given it will.
    pub(super) fn mention(
        &mut self,
        expr: &'a Expr<'a>,
        reference: Reference,
        value: &ValueDescription,
    ) {
        let range = range_of(expr.span);
        match primitive(expr) {
            Some(Primitive::Throw) if expr.span.is_written() => {
                return self.facts.indirect_throws.push((reference.path.to_string(), range));
            }
            Some(Primitive::Divide) if self.is_integer(self.result_of(expr.ty)) => {
                return self.check(expr.span, Check::Divisor);
            }
            Some(Primitive::Index) => {
                return self.check(Span { ghost: false, ..expr.span }, Check::Index);
            }
            Some(Primitive::JavaScript) => {
                self.body
                    .into_iter()
                    .for_each(|body| self.facts.bodies[body].calls_javascript = true);
            }
            _ => {}
        }
        let holds_promise = self.holds_promise(expr.ty);
        if let Path::Ident(variable) = reference.path {
            self.pending.extend(self.promises.get(&variable.stamp).into_iter().flatten());
        }
        if (holds_promise || self.may_be_function(expr.ty))
            && let Some(cause) = self.cause(reference.path, value)
        {
            self.site(range, cause, Flow::Call);
            self.pending.extend(holds_promise.then_some((range, cause)));
        }
    }

    fn cause(&mut self, path: &Path, value: &ValueDescription) -> Option<Cause> {
        if let Path::Ident(ident) = path
            && let Some(&body) = self.bodies.get(&ident.stamp)
        {
            return Some(Cause::Local(body));
        }
        let symbol = self.unit.scope.symbol(path)?;
        if let Some(&known) = self.callees.get(&symbol) {
            return Some(Cause::Other(known));
        }
        let declared = annotations::declared(value.attributes);
        let declared: Vec<_> =
            declared.iter().map(|name| self.named(Named::spelled(name))).collect();
        let id = self.facts.callees.len();
        match symbol {
            Symbol::Opaque if declared.is_empty() => return None,
            Symbol::Opaque => {}
            _ => _ = self.callees.insert(symbol.clone(), id),
        }
        let gives_promise = self.holds_promise(value.ty);
        self.facts.callees.push(Callee { symbol, declared, gives_promise });
        Some(Cause::Other(id))
    }

    pub(super) fn call(
        &mut self,
        call: &'a Expr<'a>,
        callee: &'a Expr<'a>,
        arguments: &'a [Argument<'a>],
    ) {
        let mut values = arguments.iter().filter_map(|argument| argument.value);
        let is_plain = !annotations::is_silenced(callee.attributes);
        match (primitive(callee), callee.kind, arguments) {
            (Some(Primitive::Throw), _, [Argument { value: Some(thrown), .. }]) => {
                if is_plain {
                    self.throw(call.span, thrown);
                }
            }
            (Some(Primitive::Divide), _, [_, Argument { value: Some(divisor), .. }])
                if is_plain && is_non_zero(self.constant(divisor)) => {}
            (Some(_), ExprKind::Ident(it, _), [_, _, ..]) if creates_element(it.path) => {
                _ = values.next()
            }
            (_, ExprKind::Ident(it, _), _)
                if is_plain && self.promise_call(call, it.path, arguments) =>
            {
                return self.expr(callee);
            }
            _ => self.expr(callee),
        }
        values.for_each(|value| self.expr(value));
    }

    /// Notes that the value of `thrown` is thrown.
    pub(super) fn throw(&mut self, span: Span, thrown: &'a Expr<'a>) {
        let thrown = self.constant(thrown);
        let exception = match thrown.kind {
            _ if !self.is_predefined(thrown.ty, "exn") => self.named(Named::spelled(JAVASCRIPT)),
            ExprKind::Construct { constructor, spelling, .. } => {
                self.constructed(constructor, spelling)
            }
            ExprKind::Ident(Reference { path: Path::Ident(it), .. }, _)
                if self.rethrown.contains(&it.stamp) =>
            {
                return;
            }
            ExprKind::If { then, otherwise, .. } => {
                return descend(|| {
                    otherwise.into_iter().chain([then]).for_each(|it| self.throw(span, it))
                });
            }
            ExprKind::Switch { cases, handlers, .. } => {
                return descend(|| {
                    cases.iter().chain(handlers).for_each(|it| self.throw(span, it.body))
                });
            }
            // A JavaScript error cast to `exn`.
            ExprKind::Apply { callee, .. } if primitive(callee) == Some(Primitive::Identity) => {
                self.named(Named::spelled(JAVASCRIPT))
            }
            _ => self.named(Named::spelled(UNKNOWN)),
        };
        self.site(range_of(span), Cause::Throw(exception), Flow::Call);
    }

    fn is_predefined(&self, ty: TypeId, name: &str) -> bool {
        matches!(self.unit.tree[ty], Type::Named { path: Path::Ident(it), .. } if it.is_predefined() && it.name == name)
    }

    /// One operator divides integers and floats, and only floats cannot fail.
    fn is_integer(&self, ty: TypeId) -> bool {
        !self.is_predefined(ty, "float")
    }

    /// An abbreviation may stand for a function.
    fn may_be_function(&self, ty: TypeId) -> bool {
        match self.unit.tree[ty] {
            Type::Named { path: Path::Ident(ident), .. } => !ident.is_predefined(),
            Type::Named { .. } | Type::Arrow { .. } => true,
            _ => false,
        }
    }

    /// What is left of a type when all its parameters are given.
    pub(super) fn result_of(&self, ty: TypeId) -> TypeId {
        let result = |ty: &TypeId| match self.unit.tree[*ty] {
            Type::Arrow { result, .. } => Some(result),
            _ => None,
        };
        std::iter::successors(Some(ty), result)
            .take(self.unit.tree.type_count())
            .last()
            .unwrap_or(ty)
    }
}

fn is_non_zero(divisor: &Expr) -> bool {
    match divisor.kind {
        ExprKind::Constant(Constant::Int(number)) => number != 0,
        ExprKind::Constant(Constant::BigInt { digits, .. }) => {
            digits.contains(|it| ('1'..='9').contains(&it))
        }
        _ => false,
    }
}

//! Functions and calls, with the compilers' encodings of them undone.
//!
//! Both compilers nest one node a parameter, and spell `async`, `await` and default values as
//! calls and `let`s. 11 also wraps each uncurried function in a constructor, and each uncurried
//! call in two calls of externals.

use super::Decoder;
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

const FUNCTION: Tag = Tag::Block(3);
const LET: Tag = Tag::Block(2);

/// The node of one parameter.
struct ParameterNode<'h> {
    label: Value<'h>,
    ident: Value<'h>,
    cases: Vec<Value<'h>>,
    exhaustive: bool,
    /// On 12, the first parameter of a function says how many there are.
    arity: Option<usize>,
}

impl<'a, 'h> Decoder<'a, 'h> {
    fn parameter_node(&mut self, function: Value<'h>) -> Result<ParameterNode<'h>> {
        let [label, ident, cases, total] = self.layout.fields(function, &[1, 5])?;
        let (cases, arity) = match self.layout.has_native_arity() {
            false => (self.elements(cases)?.collect(), None),
            true => (vec![cases], function.field(1)?.option()?.map(Value::int).transpose()?),
        };
        let arity = arity.map(|arity| arity as usize);
        Ok(ParameterNode { label, ident, cases, exhaustive: total.bool()?, arity })
    }

    /// Compiler 11's `Function$(function)`.
    pub(super) fn uncurried_function(
        &mut self,
        constructor: Value<'h>,
        arguments: Value<'h>,
        attributes: Attributes<'a>,
    ) -> Result<Option<ExprKind<'a>>> {
        if self.layout.has_native_arity() || constructor.field(0)?.bytes()? != b"Function$" {
            return Ok(None);
        }
        let arity = attributes.iter().find_map(|attribute| match attribute.payload {
            Payload::Number(arity) if attribute.name == "res.arity" => arity.parse().ok(),
            _ => None,
        });
        let inner = arguments.field(0)?;
        match inner.field(0)? {
            function if function.tag() == FUNCTION => {
                self.function(function, Some(arity.unwrap_or(usize::MAX))).map(Some)
            }
            _ => Ok(Some(self.expr(inner)?.kind)),
        }
    }

    pub(super) fn function(
        &mut self,
        first: Value<'h>,
        arity: Option<usize>,
    ) -> Result<ExprKind<'a>> {
        let mut node = self.parameter_node(first)?;
        let arity = arity.or(node.arity);
        let mut parameters = Vec::new();
        let body = loop {
            self.spend(1)?;
            let Some((parameter, rest)) = self.parameter(&node)? else {
                break self.switch_on_parameter(&node, &mut parameters)?;
            };
            parameters.push(parameter);
            let next = rest.field(0)?;
            let is_annotated = rest.field(2)?.tag() != Tag::Constant(0);
            let is_complete = arity.map_or(is_annotated, |arity| parameters.len() >= arity);
            if is_complete || next.tag() != FUNCTION {
                break self.expr(rest)?;
            }
            node = self.parameter_node(next)?;
            if node.arity.is_some() {
                break self.expr(rest)?;
            }
        };
        let awaitable = argument_of(body, "unsafe_async", "%identity");
        Ok(ExprKind::Function(self.alloc(Function {
            parameters: self.slice(&parameters),
            body: awaitable.unwrap_or(body),
            is_async: awaitable.is_some(),
            is_curried: arity.is_none(),
        })))
    }

    /// The parameter and the expression after it, unless the node has several cases or a guard.
    fn parameter(
        &mut self,
        node: &ParameterNode<'h>,
    ) -> Result<Option<(Parameter<'a>, Value<'h>)>> {
        let [case] = node.cases[..] else { return Ok(None) };
        let [mut pattern, guard, mut rest] = case.fields()?;
        if guard.option()?.is_some() {
            return Ok(None);
        }
        let mut default = None;
        if self.is_default_binding(rest)? {
            // `let pattern = switch *opt* { | Some(x) => x | None => default }`
            let [_recursive, bindings, after] = rest.field(0)?.fields()?;
            let [bound, switch, _attributes, _location] = bindings.field(0)?.fields()?;
            if let ExprKind::Switch { cases: [_, absent], .. } = self.expr(switch)?.kind {
                (pattern, rest, default) = (bound, after, Some(absent.body));
            }
        }
        let (label, pattern) = (self.label(node.label)?, self.pattern(pattern)?);
        Ok(Some((Parameter { label, pattern, default, exhaustive: node.exhaustive }, rest)))
    }

    fn is_default_binding(&mut self, expr: Value<'h>) -> Result<bool> {
        Ok(expr.field(0)?.tag() == LET
            && self.attributes(expr.field(5)?)?.iter().any(|attr| attr.name == "#default"))
    }

    /// OCaml's `function | .. | ..`, which a ppx can generate on 11, as `x => switch x { .. }`.
    fn switch_on_parameter(
        &mut self,
        node: &ParameterNode<'h>,
        parameters: &mut Vec<Parameter<'a>>,
    ) -> Result<&'a Expr<'a>> {
        let cases = self.each(node.cases.iter().copied(), Self::case)?;
        let first = cases.first().ok_or(Error::Unexpected("a function's case"))?;
        let (ty, span) = (first.pattern.ty, Span { ghost: true, ..first.pattern.span });
        let ident = self.ident(node.ident)?;
        let kind = PatternKind::Var(Binder { ident, span });
        let pattern = Pattern { kind, ty, span, attributes: &[], extras: &[] };
        let label = self.label(node.label)?;
        parameters.push(Parameter { label, pattern, default: None, exhaustive: true });

        let spelling = Spelling { parts: self.slice(&[ident.name]), span };
        let reference = Reference { path: self.alloc(Path::Ident(ident)), spelling };
        let value = self.alloc(ValueDescription { ty, external: None, span, attributes: &[] });
        let expr = |kind, ty| self.alloc(Expr { kind, ty, span, attributes: &[], extras: &[] });
        let scrutinee = expr(ExprKind::Ident(reference, value), ty);
        let switch =
            ExprKind::Switch { scrutinee, cases, handlers: &[], exhaustive: node.exhaustive };
        Ok(expr(switch, first.body.ty))
    }

    pub(super) fn apply(
        &mut self,
        kind: Value<'h>,
        attributes: Attributes<'a>,
    ) -> Result<ExprKind<'a>> {
        let [callee, arguments] = self.layout.fields(kind, &[2, 3])?;
        let callee = self.expr(callee)?;
        let arguments = self.list(arguments, |this, argument| {
            let [label, value] = argument.fields()?;
            Ok(Argument { label: this.label(label)?, value: this.optional_expr(value)? })
        })?;
        let is_marked = match self.layout.has_native_arity() {
            false => attributes.iter().any(|attr| attr.name == "res.partial"),
            true => kind.field(2)?.bool()?,
        };
        let partial = is_marked || arguments.iter().any(|argument| argument.value.is_none());
        Ok(ExprKind::Apply { callee, arguments, partial })
    }

    /// Replaces a call that stands for `await`, or for an uncurried call, by what it stands for.
    #[inline]
    pub(super) fn without_encoding(&mut self, expr: Expr<'a>) -> Expr<'a> {
        if !matches!(expr.kind, ExprKind::Apply { arguments: [_], .. }) {
            return expr;
        }
        let awaited = argument_of(&expr, "unsafe_await", "%await")
            .or_else(|| argument_of(&expr, "unsafe_await", "?await"));
        if let Some(promise) = awaited {
            // The call is marked as generated even where the `await` is written.
            let span = Span { ghost: promise.span.ghost, ..expr.span };
            return Expr { kind: ExprKind::Await(promise), span, ..expr };
        }
        match argument_of(&expr, "opaqueFullApply", "%uncurried_apply") {
            Some(call @ &Expr { kind: ExprKind::Apply { callee, arguments, partial }, .. }) => {
                let callee = argument_of(callee, "opaque", "%opaque").unwrap_or(callee);
                let kind = ExprKind::Apply { callee, arguments, partial };
                Expr { kind, attributes: self.join(expr.attributes, call.attributes), ..expr }
            }
            _ => expr,
        }
    }
}

/// `x`, if `call` is `name(x)` of the external that is `primitive`.
fn argument_of<'a>(call: &Expr<'a>, name: &str, primitive: &str) -> Option<&'a Expr<'a>> {
    let ExprKind::Apply { callee, arguments: [argument], .. } = call.kind else { return None };
    let ExprKind::Ident(reference, value) = callee.kind else { return None };
    argument.value.filter(|_| {
        value.external.is_some_and(|external| external.name == primitive)
            && reference.path.last() == name
    })
}

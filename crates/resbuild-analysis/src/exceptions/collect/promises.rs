//! Follows promises from the calls that make them to where they are awaited or returned.
//!
//! An expression is taken to hold the promises of its operands for as long as its type can.

use resbuild_artifact::tree::*;

use super::{Collector, Promise};
use crate::exceptions::facts::*;
use resbuild_syntax::range_of;

/// Enough for `option<array<promise<t>>>`.
const WRAPPERS: usize = 3;

impl<'a> Collector<'_, 'a> {
    /// Whether a value of this type is a promise, gives one or has one in it.
    pub(super) fn holds_promise(&self, ty: TypeId) -> bool {
        self.has_promise_within(ty, WRAPPERS)
    }

    fn has_promise_within(&self, ty: TypeId, wrappers: usize) -> bool {
        let inner = match self.unit.tree[self.result_of(ty)] {
            Type::Named { path, .. } if is_promise(path) => return true,
            Type::Named { arguments, .. } | Type::Tuple(arguments) => arguments,
            _ => &[],
        };
        wrappers > 0 && inner.iter().any(|&ty| self.has_promise_within(ty, wrappers - 1))
    }

    fn promises_of(&mut self, walk: impl FnOnce(&mut Self)) -> Vec<Promise> {
        let before = self.pending.len();
        walk(self);
        let mut promises = self.pending.split_off(before);
        promises.sort_unstable();
        promises.dedup();
        promises
    }

    pub(super) fn consume_promises(&mut self, flow: Flow, walk: impl FnOnce(&mut Self)) {
        for (range, cause) in self.promises_of(walk) {
            self.site(range, cause, flow);
        }
    }

    pub(super) fn awaited(&mut self, walk: impl FnOnce(&mut Self)) {
        self.consume_promises(Flow::Await, walk);
    }

    pub(super) fn bind_promises(&mut self, pattern: &Pattern, walk: impl FnOnce(&mut Self)) {
        let promises = self.promises_of(walk);
        if !promises.is_empty() {
            let stamps = pattern.binders().into_iter().map(|binder| binder.ident.stamp);
            self.promises.extend(stamps.map(|stamp| (stamp, promises.clone())));
        }
    }

    /// Walks code whose exceptions reject a promise.
    pub(super) fn promised(&mut self, span: Span, walk: impl FnOnce(&mut Self)) {
        let id = self.facts.bodies.len();
        self.facts.bodies.push(Body { is_function: true, is_async: true, ..Body::default() });
        self.within(id, walk);
        self.pending.push((range_of(span), Cause::Local(id)));
    }

    /// Walks the arguments of a call if it is to a `Promise` module, and says whether it is.
    pub(super) fn promise_call(
        &mut self,
        call: &Expr,
        callee: &Path,
        arguments: &'a [Argument<'a>],
    ) -> bool {
        let Path::Dot(module, function) = *callee else { return false };
        if !is_promise_module(module) || !self.holds_promise(call.ty) {
            return false;
        }
        for value in arguments.iter().filter_map(|argument| argument.value) {
            if self.is_function(value) {
                self.promised(value.span, |it| it.expr(value));
            } else if function == "reject" {
                self.expr(value);
                self.promised(call.span, |it| it.throw(call.span, value));
            } else if function.starts_with("catch") || function.starts_with("allSettled") {
                self.promises_of(|it| it.expr(value));
            } else {
                self.expr(value);
            }
        }
        true
    }
}

fn is_promise(ty: &Path) -> bool {
    match *ty {
        Path::Dot(module, "t") => is_promise_module(module),
        _ => ty.last() == "promise",
    }
}

/// `Promise`, `Js.Promise2`, `Stdlib_Promise`, `Js_promise`, `Core__Promise`.
fn is_promise_module(module: &Path) -> bool {
    let name = module.last().trim_end_matches('2');
    name.ends_with("Promise") || name.ends_with("_promise")
}

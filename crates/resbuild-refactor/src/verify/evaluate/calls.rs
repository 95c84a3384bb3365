//! Functions and calls.

use std::rc::Rc;

use oxc_ast::ast::*;
use oxc_ast_visit::Visit;
use oxc_span::Span;

use super::Run;
use super::evaluator::{Closure, Evaluator, Inlining, Outcome};
use super::flow::{Exit, FlowState, Jump};
use crate::verify::library;
use crate::verify::syntax::stem;
use crate::verify::term::{Effect, Op, Term, UNDEFINED};

/// The compiler inlines no function of another module whose text is longer.
const SMALL_FUNCTION_BYTES: u32 = 300;

#[derive(Clone, Copy)]
pub enum Callable<'a> {
    Function(&'a Function<'a>),
    Arrow(&'a ArrowFunctionExpression<'a>),
}

impl PartialEq for Callable<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.parameters(), other.parameters())
    }
}

impl<'a> Callable<'a> {
    pub fn parameters(self) -> &'a FormalParameters<'a> {
        match self {
            Callable::Function(function) => &function.params,
            Callable::Arrow(arrow) => &arrow.params,
        }
    }

    /// Whether it is `async`, and whether it is a generator.
    pub fn modifiers(self) -> (bool, bool) {
        match self {
            Callable::Function(function) => (function.r#async, function.generator),
            Callable::Arrow(arrow) => (arrow.r#async, false),
        }
    }

    /// Whether a call runs its body at once: it is neither `async` nor a generator.
    pub fn is_plain(self) -> bool {
        self.modifiers() == (false, false)
    }

    fn span(self) -> Span {
        match self {
            Callable::Function(function) => function.span,
            Callable::Arrow(arrow) => arrow.span,
        }
    }
}

/// Evaluates a call of a closure, starting in `state`.
pub fn function(
    evaluator: &mut Evaluator,
    closure: usize,
    state: Term,
    arguments: &[Term],
) -> Outcome {
    let mut run = enter(evaluator, closure, state);
    run.body(closure, arguments);
    run.finish()
}

fn enter<'r, 'a>(evaluator: &'r mut Evaluator<'a>, closure: usize, state: Term) -> Run<'r, 'a> {
    let Closure { module, frame, reassigned, names, .. } = evaluator.closures[closure].clone();
    Run { names, ..Run::new(evaluator, module, Some(frame), FlowState { state, reassigned }) }
}

impl<'a> Run<'_, 'a> {
    pub(super) fn closure(&mut self, code: Callable<'a>) -> Term {
        self.evaluator.closures.push(Closure {
            module: Rc::clone(&self.module),
            code,
            frame: self.frame,
            reassigned: self.here.reassigned.clone(),
            names: self.names,
            calls: self.evaluator.calls.clone(),
        });
        self.locate(code.span());
        self.make(Op::Closure(self.evaluator.closures.len() - 1), &[])
    }

    fn body(&mut self, closure: usize, arguments: &[Term]) {
        let Closure { code, calls, .. } = self.evaluator.closures[closure].clone();
        let outer = self.evaluator.calls.len();
        for call in calls.into_iter().chain([code]) {
            if !self.evaluator.calls.contains(&call) {
                self.evaluator.calls.push(call);
            }
        }
        self.parameters(code.parameters(), arguments);
        match code {
            Callable::Function(function) => {
                if let Some(name) = function.id.as_ref().filter(|_| function.is_expression()) {
                    let itself = self.make(Op::Closure(closure), &[]);
                    self.declare(name.symbol_id(), itself);
                }
                function.body.iter().for_each(|body| self.block(&body.statements));
            }
            Callable::Arrow(arrow) => match &arrow.body {
                ArrowFunctionBody::FunctionBody(body) => self.block(&body.statements),
                body => {
                    let value = self.expression(body.to_expression());
                    self.jump(Jump::Return, value);
                }
            },
        }
        self.jump(Jump::Return, UNDEFINED);
        self.evaluator.calls.truncate(outer);
    }

    fn parameters(&mut self, parameters: &'a FormalParameters<'a>, arguments: &[Term]) {
        if parameters.rest.is_some() || parameters.items.iter().any(|it| it.initializer.is_some()) {
            self.opaque(parameters.span, arguments, |it| it.visit_formal_parameters(parameters));
            return;
        }
        for (index, parameter) in parameters.items.iter().enumerate() {
            self.bind(&parameter.pattern, arguments.get(index).copied().unwrap_or(UNDEFINED));
        }
    }

    pub(super) fn callee(&mut self, callee: &'a Expression<'a>) -> Term {
        match callee.as_member_expression() {
            Some(member) => self.member(member, true),
            None => self.expression(callee),
        }
    }

    pub(super) fn arguments(&mut self, arguments: &'a [Argument<'a>]) -> Vec<Term> {
        let argument = |argument: &'a Argument<'a>| match argument {
            Argument::SpreadElement(spread) => self.spread(&spread.argument),
            _ => self.expression(argument.to_expression()),
        };
        arguments.iter().map(argument).collect()
    }

    pub(super) fn call(&mut self, call: &'a CallExpression<'a>) -> Term {
        let (callee, arguments) = (self.callee(&call.callee), self.arguments(&call.arguments));
        self.apply(callee, &arguments, call.span)
    }

    fn apply(&mut self, callee: Term, arguments: &[Term], span: Span) -> Term {
        if let Some(value) = self.primitive(callee, arguments, span) {
            return value;
        } else if let Some(closure) = self.inlinable(callee, arguments) {
            return self.inline(closure, arguments);
        }
        if let Some(&target) = arguments.first()
            && self.evaluator.terms.op(target) == Op::Object
            && self.evaluator.may_mutate_argument(self.module.side, callee)
        {
            self.evaluator.exposed.insert(target);
        }
        self.effect(Effect::Call, &[&[callee], arguments].concat(), span)
    }

    /// The calls that stand for operations of the language, which the compiler moves and folds.
    fn primitive(&mut self, callee: Term, arguments: &[Term], span: Span) -> Option<Term> {
        let terms = &mut self.evaluator.terms;
        (terms.op(callee) == Op::Member).then_some(())?;
        let owner = match terms.op(terms.operand(callee, 0)) {
            Op::Import(import) => library::module(import)?,
            Op::Global(name @ ("Array" | "Math")) => name.to_owned(),
            _ => return None,
        };
        Some(match (owner.as_str(), terms.as_string(terms.operand(callee, 1))?, arguments) {
            ("Array", "isArray", [_]) => terms.operator("isArray", arguments),
            ("Math", "imul", [_, _]) => terms.operator("imul", arguments),
            ("caml_option" | "primitive_option", "some", [_]) => terms.make(Op::Some, arguments),
            ("caml_option" | "primitive_option", "valFromOption", &[option]) => {
                if terms.op(option) == Op::Some { terms.operand(option, 0) } else { option }
            }
            ("caml_obj", "obj_dup", [_]) => {
                let all = terms.make(Op::Spread, arguments);
                terms.make(Op::Object, &[all])
            }
            ("curry", name, &[function]) if name.starts_with("__") => function,
            ("curry", name, [function, rest @ ..]) if name.starts_with('_') => {
                self.apply(*function, rest, span)
            }
            _ => return None,
        })
    }

    fn inlinable(&mut self, callee: Term, arguments: &[Term]) -> Option<usize> {
        let evaluator = &mut *self.evaluator;
        let definition = match evaluator.inlining {
            Inlining::Imported => evaluator.definition(self.module.side, callee),
            Inlining::Local | Inlining::Named(_) => callee,
        };
        let Op::Closure(closure) = evaluator.terms.op(definition) else { return None };
        let code = evaluator.closures[closure].code;
        let is_chosen = match (evaluator.inlining, code) {
            (Inlining::Named(names), Callable::Function(Function { id: Some(name), .. })) => {
                names.contains(stem(&name.name))
            }
            _ => definition == callee || code.span().size() <= SMALL_FUNCTION_BYTES,
        };
        // A curried function with too few or too many arguments is applied in steps.
        let fits = code.parameters().items.len().max(1) == arguments.len().max(1)
            && arguments.iter().all(|&argument| evaluator.terms.op(argument) != Op::Spread);
        let is_possible =
            code.is_plain() && !evaluator.calls.contains(&code) && evaluator.has_steps_left();
        (is_chosen && fits && is_possible && self.is_reachable).then_some(closure)
    }

    fn inline(&mut self, closure: usize, arguments: &[Term]) -> Term {
        let mut run = enter(self.evaluator, closure, self.here.state);
        let name = run.names.map_or("", |names| names.name);
        (run.names, run.is_loading) = (self.names, self.is_loading);
        run.named(name, |run| run.body(closure, arguments));
        let value = run.join(0, Jump::Return);
        (self.here.state, self.is_reachable) = (run.here.state, run.is_reachable);
        for thrown in run.exits {
            let flow = FlowState { state: thrown.flow.state, ..self.here.clone() };
            self.exits.push(Exit { flow, ..thrown });
        }
        value
    }
}

//! Branches, jumps, loops and handlers, all as choices between values and between states.

use oxc_ast::ast::{CatchClause, Statement};
use oxc_span::Span;

use super::evaluator::{LoopVariable, Outcome};
use super::{Reassigned, Run};
use crate::verify::term::{Effect, NEVER, Op, TRUE, Term, UNDEFINED};

#[derive(Clone)]
pub struct FlowState {
    pub state: Term,
    pub reassigned: Reassigned,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Jump {
    Return,
    Throw,
    Break,
    Continue,
    EndOfTry,
}

pub struct Exit {
    pub jump: Jump,
    /// When it is taken, if no earlier exit is. Enclosing branches add their conditions later.
    pub guard: Term,
    pub value: Term,
    pub flow: FlowState,
}

impl<'a> Run<'_, 'a> {
    pub(super) fn jump(&mut self, jump: Jump, value: Term) {
        if std::mem::take(&mut self.is_reachable) {
            self.exits.push(Exit { jump, guard: TRUE, value, flow: self.here.clone() });
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Self) -> Term,
        otherwise: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        match self.evaluator.terms.truth(condition) {
            _ if !self.is_reachable => return NEVER,
            Some(true) => return then(self),
            Some(false) => return otherwise(self),
            None => {}
        }
        let before = self.here.clone();
        let first = self.guarded(condition, then);
        let first_flow = std::mem::replace(&mut self.here, before);
        if !std::mem::replace(&mut self.is_reachable, true) {
            return otherwise(self);
        }
        let negation = self.evaluator.terms.not(condition);
        let second = self.guarded(negation, otherwise);
        self.merge_path(condition, first_flow, first, second)
    }

    fn guarded(&mut self, condition: Term, evaluate: impl FnOnce(&mut Self) -> Term) -> Term {
        let mark = self.exits.len();
        let value = evaluate(self);
        // Merge exits of the same kind, so that the choices nest as in the source.
        while let [.., earlier, last] = &self.exits[mark..]
            && earlier.jump == last.jump
            && last.guard == TRUE
        {
            let [Some(mut last), Some(earlier)] = [self.exits.pop(), self.exits.pop()] else {
                break;
            };
            last.value = self.evaluator.terms.choice(earlier.guard, earlier.value, last.value);
            last.flow = self.merged(earlier.guard, earlier.flow, last.flow);
            self.exits.push(last);
        }
        for exit in &mut self.exits[mark..] {
            exit.guard = self.evaluator.terms.and(condition, exit.guard);
        }
        value
    }

    /// Merges another path, which is taken if `condition` holds, into the current one.
    fn merge_path(
        &mut self,
        condition: Term,
        flow: FlowState,
        value: Term,
        own_value: Term,
    ) -> Term {
        if !std::mem::replace(&mut self.is_reachable, true) {
            self.here = flow;
            return value;
        }
        self.here = self.merged(condition, flow, self.here.clone());
        self.evaluator.terms.choice(condition, value, own_value)
    }

    fn merged(&mut self, condition: Term, then: FlowState, mut otherwise: FlowState) -> FlowState {
        let terms = &mut self.evaluator.terms;
        otherwise.state = terms.choice(condition, then.state, otherwise.state);
        for (symbol, value) in then.reassigned {
            let other = otherwise.reassigned.entry(symbol).or_insert(value);
            *other = terms.choice(condition, value, *other);
        }
        otherwise
    }

    /// Merges the jumps of one kind since `mark` into the current path. Returns their value.
    pub(super) fn join(&mut self, mark: usize, jump: Jump) -> Term {
        let (mut arriving, mut any_arrives) = (Vec::new(), None);
        for mut exit in self.exits.split_off(mark) {
            let terms = &mut self.evaluator.terms;
            if exit.jump == jump {
                any_arrives = Some(any_arrives.map_or(exit.guard, |any| terms.or(any, exit.guard)));
                arriving.push(exit);
                continue;
            }
            if let Some(any_arrives) = any_arrives {
                let none_arrives = terms.not(any_arrives);
                exit.guard = terms.and(none_arrives, exit.guard);
            }
            self.exits.push(exit);
        }
        let merge_path =
            |value, exit: Exit| self.merge_path(exit.guard, exit.flow, exit.value, value);
        arriving.into_iter().rev().fold(UNDEFINED, merge_path)
    }

    /// Ends a function or a module.
    pub(super) fn finish(mut self) -> Outcome {
        self.exits.iter_mut().for_each(|exit| exit.jump = Jump::Return);
        let value = self.join(0, Jump::Return);
        Outcome { state: self.here.state, value }
    }

    /// `iteration` evaluates the test, the body and the update of the loop at `span`.
    pub(super) fn run_loop(&mut self, span: Span, iteration: impl FnOnce(&mut Self)) {
        let (mark, first_variable) = (self.exits.len(), self.evaluator.loop_variables.len());
        let mut carried: Vec<_> = self.here.reassigned.clone().into_iter().collect();
        carried.retain(|(symbol, _)| self.module.variables.is_written_in(*symbol, span));
        self.locate(span);
        let state = self.make(Op::LoopVariable(first_variable), &[]);
        self.here.state = self.loop_variable(self.here.state, state);
        for &(symbol, first) in &carried {
            let variable = self.loop_variable(first, state);
            self.here.reassigned.insert(symbol, variable);
        }
        iteration(self);
        let values = carried.iter().map(|(symbol, _)| self.here.reassigned[symbol]);
        let values = [self.here.state].into_iter().chain(values).filter(|_| self.is_reachable);
        for (index, value) in values.enumerate() {
            let unless = |next, exit: &Exit| self.evaluator.terms.choice(exit.guard, NEVER, next);
            let next = self.exits[mark..].iter().rev().fold(value, unless);
            self.evaluator.loop_variables[first_variable + index].next = next;
        }
        // From here on the variables are those of the last iteration, which must take an exit.
        match self.exits[mark..].last_mut() {
            Some(last) => (last.guard, self.is_reachable) = (TRUE, false),
            None => self.jump(Jump::Throw, NEVER),
        }
        self.join(mark, Jump::Break);
    }

    fn loop_variable(&mut self, first: Term, state: Term) -> Term {
        self.evaluator.loop_variables.push(LoopVariable { first, next: NEVER, state });
        self.make(Op::LoopVariable(self.evaluator.loop_variables.len() - 1), &[])
    }

    /// Models `try` as all the body's effects, followed by a choice on whether one of them threw.
    pub(super) fn try_catch(&mut self, body: &'a [Statement<'a>], handler: &'a CatchClause<'a>) {
        self.effect(Effect::EnterTry, &[], handler.span);
        let (before, mark, assigned) =
            (self.here.clone(), self.exits.len(), self.assignments.len());
        self.block(body);
        self.jump(Jump::EndOfTry, UNDEFINED);
        let mut exits = self.exits.split_off(mark);
        let states = exits.iter().rev().map(|exit| (exit.guard, exit.flow.state));
        let choose =
            |(_, rest), (guard, state)| (guard, self.evaluator.terms.choice(guard, state, rest));
        let end = states.reduce(choose).map_or(before.state, |(_, state)| state);
        (self.here, self.is_reachable) = (FlowState { state: end, ..before }, true);
        let thrown = self.effect(Effect::LeaveTry, &[], handler.span);
        let threw = self.make(Op::Operator("threw"), &[thrown]);
        let mut interrupted = self.assignments[assigned..].to_vec();
        exits.retain(|exit| exit.jump != Jump::Throw);
        interrupted.retain(|&(_, _, state)| exits.iter().all(|exit| exit.flow.state != state));
        let catch = |run: &mut Self| run.catch(handler, thrown, &interrupted);
        self.branch(threw, catch, |run| run.resume(exits));
    }

    /// `interrupted` are the assignments that may or may not have been made before the throw.
    fn catch(
        &mut self,
        handler: &'a CatchClause<'a>,
        thrown: Term,
        interrupted: &[(oxc_semantic::SymbolId, Term, Term)],
    ) -> Term {
        for &(symbol, value, state) in interrupted {
            if let Some(known) = self.here.reassigned.get_mut(&symbol) {
                *known = self.evaluator.terms.make(Op::Operator("either"), &[*known, value, state]);
            }
        }
        if let Some(parameter) = &handler.param {
            self.bind(&parameter.pattern, thrown);
        }
        self.block(&handler.body.body);
        UNDEFINED
    }

    /// Takes the exits of a `try` whose body did not throw.
    fn resume(&mut self, mut exits: Vec<Exit>) -> Term {
        exits.iter_mut().for_each(|exit| exit.flow.state = self.here.state);
        let mark = self.exits.len();
        match exits.last_mut() {
            Some(last) => (last.guard, self.is_reachable) = (TRUE, false),
            None => self.jump(Jump::Throw, NEVER),
        }
        self.exits.extend(exits);
        self.join(mark, Jump::EndOfTry)
    }
}

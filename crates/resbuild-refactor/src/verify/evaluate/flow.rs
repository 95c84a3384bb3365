//! Branches, jumps, loops and handlers, all as choices between values and between states.

use oxc_ast::ast::{CatchClause, Statement};
use oxc_span::Span;

use super::{Reassigned, Run};
use crate::verify::machine::{LoopVariable, Outcome};
use crate::verify::term::{Effect, NEVER, Op, TRUE, Term, UNDEFINED};

#[derive(Clone)]
pub struct Point {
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
    /// When it is taken, if no earlier one is. It leaves out the branches that are still open.
    pub guard: Term,
    pub value: Term,
    pub point: Point,
}

impl<'a> Run<'_, 'a> {
    pub(super) fn jump(&mut self, jump: Jump, value: Term) {
        if std::mem::take(&mut self.is_reachable) {
            self.exits.push(Exit { jump, guard: TRUE, value, point: self.here.clone() });
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Self) -> Term,
        otherwise: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        match self.machine.terms.truth(condition) {
            _ if !self.is_reachable => return NEVER,
            Some(true) => return then(self),
            Some(false) => return otherwise(self),
            None => {}
        }
        let before = self.here.clone();
        let first = self.guarded(condition, then);
        let first_point = std::mem::replace(&mut self.here, before);
        if !std::mem::replace(&mut self.is_reachable, true) {
            return otherwise(self);
        }
        let negation = self.machine.terms.not(condition);
        let second = self.guarded(negation, otherwise);
        self.arrive(condition, first_point, first, second)
    }

    fn guarded(&mut self, condition: Term, evaluate: impl FnOnce(&mut Self) -> Term) -> Term {
        let mark = self.exits.len();
        let value = evaluate(self);
        // Exits of one kind become one, which keeps the nesting of the source.
        while let [.., earlier, last] = &self.exits[mark..]
            && earlier.jump == last.jump
            && last.guard == TRUE
        {
            let [Some(mut last), Some(earlier)] = [self.exits.pop(), self.exits.pop()] else {
                break;
            };
            last.value = self.machine.terms.choice(earlier.guard, earlier.value, last.value);
            last.point = self.merged(earlier.guard, earlier.point, last.point);
            self.exits.push(last);
        }
        for exit in &mut self.exits[mark..] {
            exit.guard = self.machine.terms.and(condition, exit.guard);
        }
        value
    }

    /// Joins another path, which is taken if `condition` holds, to this one.
    fn arrive(&mut self, condition: Term, point: Point, value: Term, own_value: Term) -> Term {
        if !std::mem::replace(&mut self.is_reachable, true) {
            self.here = point;
            return value;
        }
        self.here = self.merged(condition, point, self.here.clone());
        self.machine.terms.choice(condition, value, own_value)
    }

    fn merged(&mut self, condition: Term, then: Point, mut otherwise: Point) -> Point {
        let terms = &mut self.machine.terms;
        otherwise.state = terms.choice(condition, then.state, otherwise.state);
        for (symbol, value) in then.reassigned {
            let other = otherwise.reassigned.entry(symbol).or_insert(value);
            *other = terms.choice(condition, value, *other);
        }
        otherwise
    }

    /// Makes this the place where the jumps of one kind, since `mark`, arrive. Returns their value.
    pub(super) fn join(&mut self, mark: usize, jump: Jump) -> Term {
        let (mut arriving, mut any_arrives) = (Vec::new(), None);
        for mut exit in self.exits.split_off(mark) {
            let terms = &mut self.machine.terms;
            if exit.jump == jump {
                any_arrives = Some(any_arrives.map_or(exit.guard, |it| terms.or(it, exit.guard)));
                arriving.push(exit);
                continue;
            }
            if let Some(any_arrives) = any_arrives {
                let none_arrives = terms.not(any_arrives);
                exit.guard = terms.and(none_arrives, exit.guard);
            }
            self.exits.push(exit);
        }
        let arrive = |value, exit: Exit| self.arrive(exit.guard, exit.point, exit.value, value);
        arriving.into_iter().rev().fold(UNDEFINED, arrive)
    }

    /// Ends a function or a module.
    pub(super) fn finish(mut self) -> Outcome {
        self.exits.iter_mut().for_each(|exit| exit.jump = Jump::Return);
        let value = self.join(0, Jump::Return);
        Outcome { state: self.here.state, value }
    }

    /// `turn` evaluates the test, the body and the update of the loop at `span`.
    pub(super) fn repeat(&mut self, span: Span, turn: impl FnOnce(&mut Self)) {
        let (mark, first_variable) = (self.exits.len(), self.machine.loop_variables.len());
        let mut carried: Vec<_> = self.here.reassigned.clone().into_iter().collect();
        carried.retain(|(symbol, _)| self.module.variables.is_written_in(*symbol, span));
        self.locate(span);
        let state = self.make(Op::LoopVariable(first_variable), &[]);
        self.here.state = self.loop_variable(self.here.state, state);
        for &(symbol, first) in &carried {
            let variable = self.loop_variable(first, state);
            self.here.reassigned.insert(symbol, variable);
        }
        turn(self);
        let values = carried.iter().map(|(symbol, _)| self.here.reassigned[symbol]);
        let values = [self.here.state].into_iter().chain(values).filter(|_| self.is_reachable);
        for (index, value) in values.enumerate() {
            let unless = |next, exit: &Exit| self.machine.terms.choice(exit.guard, NEVER, next);
            let next = self.exits[mark..].iter().rev().fold(value, unless);
            self.machine.loop_variables[first_variable + index].next = next;
        }
        // From here on the variables are those of the last turn, which takes some exit.
        match self.exits[mark..].last_mut() {
            Some(last) => (last.guard, self.is_reachable) = (TRUE, false),
            None => self.jump(Jump::Throw, NEVER),
        }
        self.join(mark, Jump::Break);
    }

    fn loop_variable(&mut self, first: Term, state: Term) -> Term {
        self.machine.loop_variables.push(LoopVariable { first, next: NEVER, state });
        self.make(Op::LoopVariable(self.machine.loop_variables.len() - 1), &[])
    }

    /// All the body's effects come first, and then a choice by whether one of them threw.
    pub(super) fn attempt(&mut self, body: &'a [Statement<'a>], handler: &'a CatchClause<'a>) {
        self.effect(Effect::EnterTry, &[], handler.span);
        let (before, mark, assigned) =
            (self.here.clone(), self.exits.len(), self.assignments.len());
        self.block(body);
        self.jump(Jump::EndOfTry, UNDEFINED);
        let mut exits = self.exits.split_off(mark);
        let states = exits.iter().rev().map(|exit| (exit.guard, exit.point.state));
        let choose =
            |(_, rest), (guard, state)| (guard, self.machine.terms.choice(guard, state, rest));
        let end = states.reduce(choose).map_or(before.state, |(_, state)| state);
        (self.here, self.is_reachable) = (Point { state: end, ..before }, true);
        let thrown = self.effect(Effect::LeaveTry, &[], handler.span);
        let threw = self.make(Op::Operator("threw"), &[thrown]);
        let mut interrupted = self.assignments[assigned..].to_vec();
        exits.retain(|exit| exit.jump != Jump::Throw);
        interrupted.retain(|&(_, _, state)| exits.iter().all(|exit| exit.point.state != state));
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
                *known = self.machine.terms.make(Op::Operator("either"), &[*known, value, state]);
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
        exits.iter_mut().for_each(|exit| exit.point.state = self.here.state);
        let mark = self.exits.len();
        match exits.last_mut() {
            Some(last) => (last.guard, self.is_reachable) = (TRUE, false),
            None => self.jump(Jump::Throw, NEVER),
        }
        self.exits.extend(exits);
        self.join(mark, Jump::EndOfTry)
    }
}

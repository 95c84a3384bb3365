//! The state of the symbolic evaluation of an output's two versions.

use std::rc::Rc;

use camino::Utf8Path;
use oxc_allocator::Allocator;
use oxc_semantic::SymbolId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Callable, Reassigned, modules};
use crate::verify::library;
use crate::verify::outputs::Outputs;
use crate::verify::syntax::{self, COMPUTED_KEY, Syntax};
use crate::verify::term::{Names, Op, Term, Terms};
use crate::verify::variables::Variables;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Old,
    New,
}

/// Which calls to inline. Any choice is sound, but the two sides only come out equal if it includes
/// every call that the compiler inlined.
#[derive(Clone, Copy)]
pub enum Inlining<'a> {
    /// The module's own functions.
    Local,
    /// Its anonymous functions, and those of these names.
    Named(&'a FxHashSet<String>),
    /// Its own functions, and the small ones that it imports.
    Imported,
}

pub struct Module<'a> {
    pub file: &'a Utf8Path,
    pub side: Side,
    pub syntax: Syntax<'a>,
    pub variables: Variables,
}

/// The state after some code has run, and its value. That of a module is its exports.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub state: Term,
    pub value: Term,
}

/// The variables of one call that never change.
pub struct Frame {
    pub outer: Option<usize>,
    pub values: FxHashMap<SymbolId, Term>,
}

#[derive(Clone)]
pub struct Closure<'a> {
    pub module: Rc<Module<'a>>,
    pub code: Callable<'a>,
    pub frame: usize,
    pub reassigned: Reassigned,
    pub names: Option<&'a Names<'a>>,
    /// The functions that were being evaluated when it was made. A call of one is recursion.
    pub calls: Vec<Callable<'a>>,
}

/// A variable, or the state, at the start of an iteration.
#[derive(Clone, Copy)]
pub struct LoopVariable {
    pub first: Term,
    /// Its value in the next iteration, or `NEVER` where the loop ends.
    pub next: Term,
    /// The loop's variable for the state.
    pub state: Term,
}

/// The constants that a `switch` lists.
#[derive(Clone, PartialEq)]
pub struct Switch {
    pub side: Side,
    pub labels: Vec<Term>,
    pub has_default: bool,
}

pub struct Evaluator<'a> {
    pub switches: Vec<Switch>,
    pub terms: Terms<'a>,
    pub frames: Vec<Frame>,
    pub closures: Vec<Closure<'a>>,
    pub loop_variables: Vec<LoopVariable>,
    pub inlining: Inlining<'a>,
    /// The functions that are being evaluated, outermost first.
    pub calls: Vec<Callable<'a>>,
    /// The literals that were handed to foreign code, which may change them.
    pub exposed: FxHashSet<Term>,
    /// The keys that the compared output assigns to. Only their reads depend on the state.
    pub written: FxHashSet<&'a str>,
    outputs: [&'a Outputs; 2],
    modules: FxHashMap<(Side, &'a Utf8Path), Option<Outcome>>,
    pub steps_left: usize,
}

impl<'a> Evaluator<'a> {
    /// `steps_left` limits evaluation and comparison together.
    pub fn new(allocator: &'a Allocator, outputs: [&'a Outputs; 2], steps_left: usize) -> Self {
        let (frames, closures, loop_variables, calls, exposed, written, modules) =
            Default::default();
        Evaluator {
            switches: Vec::new(),
            terms: Terms::new(allocator),
            frames,
            closures,
            loop_variables,
            inlining: Inlining::Local,
            calls,
            exposed,
            written,
            outputs,
            modules,
            steps_left,
        }
    }

    pub fn outputs(&self, side: Side) -> &'a Outputs {
        self.outputs[side as usize]
    }

    /// Counts one step. Returns whether the limit allows more.
    pub fn take_step(&mut self) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        self.has_steps_left()
    }

    pub fn has_steps_left(&self) -> bool {
        self.steps_left > 0
    }

    /// Evaluates an output, once. One that is not there is empty. `None` if it does not parse.
    pub fn load(&mut self, side: Side, file: &'a Utf8Path) -> Option<Outcome> {
        if let Some(known) = self.modules.get(&(side, file)) {
            return *known;
        }
        self.modules.insert((side, file), None);
        let text = self.outputs(side).get(file).map_or("", |output| &output.text);
        let (calls, origin) = (std::mem::take(&mut self.calls), self.terms.origin);
        let outcome = syntax::parse(self.terms.allocator, file, text, |syntax| {
            let variables = Variables::of(&syntax);
            modules::module(self, Rc::new(Module { file, side, syntax, variables }))
        });
        (self.calls, self.terms.origin) = (calls, origin);
        self.modules.insert((side, file), outcome);
        outcome
    }

    /// Follows imports of our own modules, and members of literals that nothing assigns to.
    pub fn definition(&mut self, side: Side, term: Term) -> Term {
        match self.terms.op(term) {
            Op::Import(name) if self.is_ours(side, name) => {
                self.load(side, name.into()).map_or(term, |module| module.value)
            }
            Op::Member => {
                let object = syntax::descend(|| self.definition(side, self.terms.operand(term, 0)));
                let value = self.fixed_property(object, self.terms.operand(term, 1));
                value.map_or(term, |value| syntax::descend(|| self.definition(side, value)))
            }
            _ => term,
        }
    }

    pub fn is_ours(&self, side: Side, module: &str) -> bool {
        self.outputs(side).get(module.into()).is_some() && library::module(module).is_none()
    }

    /// What a literal has under `key`, unless that may have changed since it was made.
    pub fn fixed_property(&self, object: Term, key: Term) -> Option<Term> {
        let value = self.terms.property(object, key)?;
        let is_written = match self.terms.op(key) {
            Op::String(key) => self.outputs(Side::Old).assigns_to(key),
            _ => self.written.contains(COMPUTED_KEY),
        };
        (!is_written && !self.exposed.contains(&object)).then_some(value)
    }
}

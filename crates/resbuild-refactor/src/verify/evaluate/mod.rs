//! Turns JavaScript into [terms](super::term), by running it on unknown inputs.
//!
//! Both sides of each branch are run, and a loop's body once. A function is run when it is inlined
//! or compared.

mod bindings;
mod calls;
mod evaluator;
mod expressions;
mod flow;
mod jsx;
mod modules;
mod opaque;
mod statements;

use std::collections::BTreeMap;
use std::rc::Rc;

use oxc_semantic::SymbolId;
use oxc_span::Span;

pub use calls::{Callable, function};
pub use evaluator::{Closure, Evaluator, Inlining, Side, Switch};

use super::term::{Effect, Names, Op, Origin, Term};
use evaluator::{Frame, Module};
use flow::{Exit, FlowState};

/// The values of the variables that are assigned to.
pub type Reassigned = BTreeMap<SymbolId, Term>;

/// One run of a function's body, or of a module's top level.
struct Run<'r, 'a> {
    evaluator: &'r mut Evaluator<'a>,
    module: Rc<Module<'a>>,
    frame: usize,
    here: FlowState,
    /// False after a `return`, a `throw` or the like, until paths join.
    is_reachable: bool,
    /// The jumps that have not reached their target yet. The first whose guard holds is taken.
    exits: Vec<Exit>,
    /// Each assignment to a variable so far, with the state that it was made in.
    assignments: Vec<(SymbolId, Term, Term)>,
    names: Option<&'a Names<'a>>,
    /// It runs when the module is loaded.
    is_loading: bool,
}

impl<'r, 'a> Run<'r, 'a> {
    fn new(
        evaluator: &'r mut Evaluator<'a>,
        module: Rc<Module<'a>>,
        outer: Option<usize>,
        here: FlowState,
    ) -> Self {
        evaluator.frames.push(Frame { outer, values: Default::default() });
        Run {
            frame: evaluator.frames.len() - 1,
            evaluator,
            module,
            here,
            is_reachable: true,
            exits: Vec::new(),
            assignments: Vec::new(),
            names: None,
            is_loading: false,
        }
    }

    fn make(&mut self, op: Op<'a>, operands: &[Term]) -> Term {
        self.evaluator.terms.make(op, operands)
    }

    fn text(&self, span: Span) -> &'a str {
        span.source_text(self.module.syntax.program.source_text)
    }

    /// Sets the origin of the next terms, for messages.
    fn locate(&mut self, span: Span) {
        let text = self.module.syntax.program.source_text;
        self.evaluator.terms.origin = Origin { text, span, names: self.names };
    }

    /// Runs `evaluate` with `name` as the innermost enclosing variable or property, for messages.
    fn named<T>(&mut self, name: &'a str, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.names;
        self.names = Some(self.evaluator.terms.allocator.alloc(Names { name, outer }));
        let result = evaluate(self);
        self.names = outer;
        result
    }

    /// Appends an effect to the state, and returns its result.
    fn effect(&mut self, effect: Effect<'a>, operands: &[Term], span: Span) -> Term {
        self.locate(span);
        self.here.state = self.make(Op::Effect(effect), &[&[self.here.state], operands].concat());
        self.make(Op::Result, &[self.here.state])
    }
}

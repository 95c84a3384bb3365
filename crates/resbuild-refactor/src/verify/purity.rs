//! Whether an effect is unobservable, and whether a value comes from foreign code.

use oxc_allocator::Allocator;
use rustc_hash::FxHashSet;

use super::evaluate::{self, Evaluator, Side};
use super::library::{self, Purity};
use super::outputs::{Output, Outputs};
use super::syntax::descend;
use super::term::{Effect, Op, START, Term};

impl Outputs {
    /// Whether running a module's own top level has no effects.
    pub fn has_pure_top_level(&self, output: &Output) -> bool {
        *output.has_pure_top_level.get_or_init(|| {
            let allocator = Allocator::default();
            let mut evaluator = Evaluator::new(&allocator, [self; 2], output.step_limit());
            let loaded = evaluator.load(Side::Old, &output.file.path);
            loaded.is_some_and(|module| evaluator.is_pure_between(Side::Old, START, module.state))
        })
    }
}

impl<'a> Evaluator<'a> {
    /// Whether this one effect is pure, whatever comes before it.
    pub fn is_pure(&mut self, side: Side, effect: Term) -> bool {
        match (self.terms.op(effect), &self.terms.operands(effect)[..]) {
            (Op::Effect(Effect::Call), [_, callee, arguments @ ..]) => {
                self.is_pure_call(side, *callee, arguments)
            }
            (Op::Effect(Effect::New), [_, class, ..]) => {
                matches!(self.terms.op(*class), Op::Global(name) if library::is_pure_constructor(name))
            }
            _ => false,
        }
    }

    /// Whether every effect between two states is pure.
    pub fn is_pure_between(&mut self, side: Side, start: Term, end: Term) -> bool {
        let (mut pending, mut seen) = (vec![end], FxHashSet::from_iter([start]));
        while let Some(state) = pending.pop() {
            let operands = self.terms.operands(state);
            match self.terms.op(state) {
                _ if !seen.insert(state) => {}
                Op::Choice => pending.extend(&operands[1..]),
                _ if self.is_pure(side, state) => pending.push(operands[0]),
                _ => return false,
            }
        }
        true
    }

    fn is_pure_call(&mut self, side: Side, callee: Term, arguments: &[Term]) -> bool {
        let callee = self.definition(side, callee);
        let operands = self.terms.operands(callee);
        self.take_step()
            && descend(|| match self.terms.op(callee) {
                Op::Closure(closure) => self.is_pure_closure(side, closure, arguments),
                Op::Choice => {
                    operands[1..].iter().all(|&branch| self.is_pure_call(side, branch, arguments))
                }
                Op::Global(name) => library::is_pure_global(name),
                Op::Member => self
                    .purity_of_member(side, operands[0], operands[1])
                    .is_some_and(|purity| self.has_pure_callback(side, purity, arguments)),
                _ => false,
            })
    }

    /// A recursive function is not pure, as it may never return.
    fn is_pure_closure(&mut self, side: Side, closure: usize, arguments: &[Term]) -> bool {
        let code = self.closures[closure].code;
        if self.calls.contains(&code) || !code.is_plain() {
            return false;
        }
        let start = self.terms.input();
        let end = evaluate::function(self, closure, start, arguments).state;
        self.calls.push(code);
        let is_pure = self.is_pure_between(side, start, end);
        self.calls.pop();
        is_pure
    }

    fn purity_of_member(&mut self, side: Side, object: Term, key: Term) -> Option<Purity> {
        let name = self.terms.as_string(key)?;
        match self.terms.op(object) {
            Op::Import(module) => library::function(&library::module(module)?, name),
            Op::Global(global) => library::is_pure_static(global, name).then_some(Purity::Pure),
            _ => library::method(name).filter(|_| !self.is_foreign(side, object)),
        }
    }

    fn has_pure_callback(&mut self, side: Side, purity: Purity, arguments: &[Term]) -> bool {
        let callbacks: Vec<Term> = match purity {
            Purity::Pure => return true,
            Purity::CallsFirstArgument => arguments.first().copied().into_iter().collect(),
            Purity::CallsLastArgument => arguments.last().copied().into_iter().collect(),
            Purity::CallsSomeArgument => {
                let may_be_called = |argument: &Term| {
                    self.terms.type_of(*argument).is_none_or(|name| name == "function")
                };
                arguments.iter().skip(1).copied().filter(may_be_called).collect()
            }
        };
        let unknown = [(); 4].map(|()| self.terms.input());
        callbacks.into_iter().all(|callback| self.is_pure_call(side, callback, &unknown))
    }

    /// Whether it plainly comes from a global, an npm package or `%raw`. An argument does not.
    pub fn is_foreign(&mut self, side: Side, mut term: Term) -> bool {
        loop {
            let operands = self.terms.operands(term);
            term = match (self.terms.op(term), &operands[..]) {
                (Op::Global(name), _) => return !library::is_transparent_global(name),
                (Op::Import(name), _) => {
                    return !self.is_ours(side, name) && library::module(name).is_none();
                }
                (Op::Effect(Effect::Opaque(_)), _) => return true,
                (Op::Member, [object, ..]) if self.exposed.contains(object) => return true,
                (Op::Member | Op::Result | Op::Some, [inner, ..])
                | (Op::Effect(Effect::Call | Effect::New | Effect::Await), [_, inner, ..]) => {
                    *inner
                }
                _ => return false,
            };
        }
    }

    /// Whether it is a function that may change the properties of its first argument.
    pub fn may_mutate_argument(&mut self, side: Side, callee: Term) -> bool {
        let [object, assign] = [Op::Global("Object"), Op::String("assign")];
        let path = [object, assign].map(|op| self.terms.make(op, &[]));
        callee == self.terms.make(Op::Member, &path) || self.is_foreign(side, callee)
    }

    /// Whether it is a function that may look at every property of its arguments.
    pub fn inspects_arguments(&mut self, side: Side, callee: Term) -> bool {
        if let (Op::Member, [object, key, ..]) =
            (self.terms.op(callee), &self.terms.operands(callee)[..])
            && let Some(name) = self.terms.as_string(*key)
        {
            match self.terms.op(*object) {
                Op::Global(global) if library::is_reflection(global, name) => return true,
                Op::Import(import) if let Some(module) = library::module(import) => {
                    return library::is_comparison(&module, name);
                }
                _ => {}
            }
        }
        self.is_foreign(side, callee)
    }
}

//! The normal form: what a program computes and does, as a graph without names or statements.
//!
//! `let x = f(a); if (x) { return 1; } return 2;` and `return f(a) ? 1 : 2;` are the same graph.
//! Each effect takes the one before it as its first operand, so their order is part of the graph.

use std::rc::Rc;

use oxc_allocator::Allocator;
use oxc_span::Span;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Term(u32);

pub const UNDEFINED: Term = Term(0);
pub const NULL: Term = Term(1);
pub const TRUE: Term = Term(2);
pub const FALSE: Term = Term(3);
/// The value of what does not return.
pub const NEVER: Term = Term(4);
/// The state before a module is loaded.
pub const START: Term = Term(5);

/// Operands are given in brackets.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Op<'a> {
    Undefined,
    Null,
    Bool(bool),
    /// The bits of an `f64`.
    Number(u64),
    String(&'a str),
    /// A big integer or a regular expression, as it is written.
    Literal(&'a str),
    Global(&'a str),
    /// A module, by its path if it is ours, or else by its specifier.
    Import(&'a str),
    /// An argument, or the state in which a function is called.
    Input(u32),
    /// An index into the evaluator's closures.
    Closure(usize),
    /// An index into the evaluator's loop variables.
    LoopVariable(usize),
    /// `[condition, then, otherwise]`, of values or of states.
    Choice,
    /// Any other computation without effects, such as `+` or `typeof`.
    Operator(&'static str),
    /// Strings joined: `[part..]`.
    Concat,
    /// `[object, key]`, and the state if the property may change.
    Member,
    /// `[property or spread..]`.
    Object,
    /// `[key, value]`.
    Property,
    Spread,
    Array,
    /// `Some(value)`, which is `value` itself unless that is an option too.
    Some,
    /// `[state, operand..]`. It stands for the state afterwards.
    Effect(Effect<'a>),
    /// What an effect gives: `[effect]`, and a number if it gives several values.
    Result,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Effect<'a> {
    /// `[callee, argument..]`.
    Call,
    New,
    /// `[object, key, value]`.
    Write,
    /// A read that may run a getter: `[object, key]`.
    Read,
    Throw,
    Await,
    EnterTry,
    LeaveTry,
    /// Syntax that the compiler never writes, by its text: `[variable that it names..]`.
    Opaque(&'a str),
}

/// Where a term was first made.
#[derive(Clone, Copy, Default)]
pub struct Origin<'a> {
    pub text: &'a str,
    pub span: Span,
    pub names: Option<&'a Names<'a>>,
}

/// The variables, properties and functions that some code is part of, innermost first.
pub struct Names<'a> {
    pub name: &'a str,
    pub outer: Option<&'a Names<'a>>,
}

/// Interns terms, so that equal terms have the same [`Term`].
pub struct Terms<'a> {
    pub allocator: &'a Allocator,
    /// Given to the terms that are made next.
    pub origin: Origin<'a>,
    nodes: Vec<(Op<'a>, Rc<[Term]>, Origin<'a>)>,
    numbers: FxHashMap<(Op<'a>, Rc<[Term]>), Term>,
}

impl<'a> Terms<'a> {
    pub fn new(allocator: &'a Allocator) -> Self {
        let (origin, nodes, numbers) = Default::default();
        let mut terms = Terms { allocator, origin, nodes, numbers };
        for op in [Op::Undefined, Op::Null, Op::Bool(true), Op::Bool(false)] {
            terms.make(op, &[]);
        }
        assert_eq!([terms.input(), terms.input()], [NEVER, START]);
        terms
    }

    pub fn make(&mut self, op: Op<'a>, operands: &[Term]) -> Term {
        let operands: Rc<[Term]> = operands.into();
        *self.numbers.entry((op, Rc::clone(&operands))).or_insert_with(|| {
            self.nodes.push((op, operands, self.origin));
            Term(self.nodes.len() as u32 - 1)
        })
    }

    pub fn op(&self, term: Term) -> Op<'a> {
        self.nodes[term.0 as usize].0
    }

    pub fn operands(&self, term: Term) -> Rc<[Term]> {
        Rc::clone(&self.nodes[term.0 as usize].1)
    }

    pub fn operand(&self, term: Term, index: usize) -> Term {
        self.nodes[term.0 as usize].1[index]
    }

    pub fn origin_of(&self, term: Term) -> Origin<'a> {
        self.nodes[term.0 as usize].2
    }

    pub fn input(&mut self) -> Term {
        self.make(Op::Input(self.nodes.len() as u32), &[])
    }

    pub fn string(&mut self, text: &'a str) -> Term {
        self.make(Op::String(text), &[])
    }

    pub fn number(&mut self, value: f64) -> Term {
        self.make(Op::Number(value.to_bits()), &[])
    }

    pub fn as_string(&self, term: Term) -> Option<&'a str> {
        if let Op::String(text) = self.op(term) { Some(text) } else { None }
    }

    pub fn as_number(&self, term: Term) -> Option<f64> {
        if let Op::Number(bits) = self.op(term) { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn is_constant(&self, term: Term) -> bool {
        matches!(
            self.op(term),
            Op::Undefined | Op::Null | Op::Bool(_) | Op::Number(_) | Op::String(_)
        )
    }

    /// What a literal object or array has under `key`, if that is sure.
    pub fn property(&self, object: Term, key: Term) -> Option<Term> {
        let parts = self.operands(object);
        let is_spread = |part: &Term| self.op(*part) == Op::Spread;
        match self.op(object) {
            Op::Object => (parts.iter().rev().take_while(|part| !is_spread(part)))
                .find(|&&part| self.operand(part, 0) == key)
                .map(|&part| self.operand(part, 1)),
            Op::Array if !parts.iter().any(is_spread) => {
                let index =
                    self.as_number(key).filter(|number| *number >= 0.0 && number.fract() == 0.0)?;
                parts.get(index as usize).copied()
            }
            _ => None,
        }
    }

    /// The keys and values that a literal object spells out.
    pub fn properties(&self, object: Term) -> Vec<(Term, Term)> {
        let parts = self.operands(object);
        let written = parts.iter().filter(|&&part| self.op(part) == Op::Property);
        written.map(|&part| (self.operand(part, 0), self.operand(part, 1))).collect()
    }
}

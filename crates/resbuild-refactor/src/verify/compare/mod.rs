//! Proves that a new term does what an old one did, apart from what the round claims to remove.
//!
//! Terms are matched by structure. Where their choices do not line up, each outcome of a test is
//! assumed in turn ([`facts`]), except those that only a removed case could have ([`cases`]).

mod cases;
mod effects;
mod exports;
mod facts;
mod functions;
mod objects;

use rustc_hash::{FxHashMap, FxHashSet};

pub use exports::modules;

use super::claims::Claims;
use super::evaluate::{Evaluator, Side};
use super::syntax::descend;
use super::term::{Op, Term};
use facts::{Facts, Test};

/// The old term, and the new.
type Pair = (Term, Term);
type Verdict<'a> = Result<(), Mismatch<'a>>;

#[derive(Clone, Copy)]
struct Mismatch<'a> {
    problem: Problem<'a>,
    /// The nearest old effect, object or function around it.
    at: Option<Term>,
}

#[derive(Clone, Copy, PartialEq)]
enum Problem<'a> {
    Differs,
    LostEffect,
    LostProperty(&'a str),
    /// An object that lost this field goes where JavaScript may look at it.
    ExposedField(&'a str),
    /// A removed case of the variant with this index may come from foreign code.
    ForeignCase(usize),
}

struct Comparison<'c, 'a> {
    evaluator: Evaluator<'a>,
    claims: &'c Claims<'c>,
    /// Whether to assume that what is used as a `bool` is one, and that no number is `NaN`. The
    /// compiler assumes so when it simplifies, but a rewrite must be right without it.
    trusts_types: bool,
    facts: Facts,
    /// For each pair that is proven equal, the lists of facts under which it is.
    proven: FxHashMap<Pair, Vec<facts::Context>>,
    /// The keys of `proven`, in the order of the proofs.
    proofs: Vec<Pair>,
    refuted: FxHashMap<(Pair, facts::Context), Mismatch<'a>>,
    /// The functions and loops being compared, assumed equal meanwhile. True once that was used.
    assumed: FxHashMap<Pair, bool>,
    /// The subjects of tests that are being compared.
    matching: FxHashSet<Pair>,
    bodies: FxHashMap<Pair, [Pair; 2]>,
    lost_fields: FxHashSet<&'a str>,
}

impl<'a> Problem<'a> {
    fn fail<T>(self) -> Result<T, Mismatch<'a>> {
        Err(Mismatch { problem: self, at: None })
    }
}

impl Mismatch<'_> {
    fn within(self, old: Term) -> Self {
        Mismatch { at: self.at.or(Some(old)), ..self }
    }
}

impl<'c, 'a> Comparison<'c, 'a> {
    fn new(evaluator: Evaluator<'a>, claims: &'c Claims<'c>, trusts_types: bool) -> Self {
        let (facts, proven, proofs, refuted, assumed, matching, bodies, lost_fields) =
            Default::default();
        Comparison {
            evaluator,
            claims,
            trusts_types,
            facts,
            proven,
            proofs,
            refuted,
            assumed,
            matching,
            bodies,
            lost_fields,
        }
    }

    fn op(&self, term: Term) -> Op<'a> {
        self.evaluator.terms.op(term)
    }

    /// Tries without the facts first, as such a proof serves on every path.
    fn equal(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let pair = (old, new);
        let mut earlier = self.proven.get(&pair).into_iter().flatten();
        if old == new || earlier.any(|&context| self.facts.rely_on(context)) {
            return Ok(());
        } else if let Some(mismatch) = self.refuted.get(&(pair, self.facts.context())) {
            return Err(*mismatch);
        } else if !self.evaluator.take_step() {
            return Problem::Differs.fail();
        } else if !self.facts.is_empty() && self.without_facts(|it| it.equal(old, new)).is_ok() {
            return Ok(());
        }
        let start = self.facts.now();
        let verdict = descend(|| self.compare(old, new));
        match verdict {
            Ok(()) => {
                self.proven.entry(pair).or_default().push(self.facts.used_since(start));
                self.proofs.push(pair);
            }
            Err(mismatch) => _ = self.refuted.insert((pair, self.facts.context()), mismatch),
        }
        verdict
    }

    fn without_facts<T>(&mut self, compare: impl FnOnce(&mut Self) -> T) -> T {
        let facts = std::mem::take(&mut self.facts.assumed);
        let result = compare(self);
        self.facts.assumed = facts;
        result
    }

    fn all_equal(&mut self, old: &[Term], new: &[Term]) -> Verdict<'a> {
        if old.len() != new.len() {
            return Problem::Differs.fail();
        }
        old.iter().zip(new).try_for_each(|(&old, &new)| self.equal(old, new))
    }

    fn compare(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let simplified = (self.simplify(Side::Old, old), self.simplify(Side::New, new));
        if simplified != (old, new) {
            return self.equal(simplified.0, simplified.1);
        }
        let [old_parts, new_parts] = [old, new].map(|term| self.evaluator.terms.operands(term));
        match (self.op(old), self.op(new)) {
            (Op::Choice, Op::Choice)
                if self.facts.is_empty() && self.all_equal(&old_parts, &new_parts).is_ok() =>
            {
                Ok(())
            }
            (Op::Choice, _) => self.split(Side::Old, old_parts[0], (old, new)),
            (_, Op::Choice) => self.split(Side::New, new_parts[0], (old, new)),
            (Op::Effect(_), _) | (_, Op::Effect(_)) => self.states(old, new),
            (Op::Closure(first), Op::Closure(second)) => {
                self.functions((old, new), [first, second])
            }
            (Op::LoopVariable(first), Op::LoopVariable(second)) => {
                self.loop_variables((old, new), [first, second])
            }
            (Op::Object, _) => self.objects(old, new).map_err(|it| it.within(old)),
            (Op::Some, other) if other != Op::Some => self.equal(old_parts[0], new),
            (other, Op::Some) if other != Op::Some => self.equal(old, new_parts[0]),
            (first, second) if first == second => self
                .all_equal(&old_parts, &new_parts)
                .or_else(|mismatch| self.split_operand((old, new), mismatch)),
            _ if self.has_value(Side::Old, old, new) || self.has_value(Side::New, new, old) => {
                Ok(())
            }
            _ => self.split_operand((old, new), Mismatch { problem: Problem::Differs, at: None }),
        }
    }

    /// Splits on a choice among the operands, since `(c ? 1 : 2) + 1` is `c ? 2 : 3`.
    fn split_operand(&mut self, pair: Pair, mismatch: Mismatch<'a>) -> Verdict<'a> {
        for (side, term) in [(Side::Old, pair.0), (Side::New, pair.1)] {
            if let Some(condition) = self.open_choice_in(term) {
                return self.split(side, condition, pair).map_err(|_| mismatch);
            }
        }
        Err(mismatch)
    }

    fn open_choice_in(&self, term: Term) -> Option<Term> {
        let is_folded = matches!(self.op(term), Op::Operator(_) | Op::Concat | Op::Member);
        let operands = self.evaluator.terms.operands(term);
        let values = operands.iter().take(if self.op(term) == Op::Member { 2 } else { usize::MAX });
        let choice = values.copied().find(|&part| is_folded && self.op(part) == Op::Choice)?;
        Some(self.evaluator.terms.operand(choice, 0))
    }

    /// Whether the facts say that `term` is `constant`.
    fn has_value(&mut self, side: Side, term: Term, constant: Term) -> bool {
        match self.op(constant) {
            Op::Bool(value) if self.trusts_types || self.evaluator.terms.is_boolean(term) => {
                self.decide(side, term) == Ok(value)
            }
            _ if !self.evaluator.terms.is_constant(constant) => false,
            _ => self.look_up(Test { side, subject: term, equals: Some(constant) }) == Some(true),
        }
    }
}

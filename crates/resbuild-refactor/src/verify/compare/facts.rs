//! Case splitting: assumes each outcome of a test in turn, and simplifies terms under it.

use rustc_hash::FxHashMap;

use super::{Comparison, Mismatch, Pair, Problem, Verdict};
use crate::verify::evaluate::{Side, Switch};
use crate::verify::syntax::descend;
use crate::verify::term::{Op, Term};

/// Whether `subject` equals a constant, or without one whether it is truthy.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Test {
    pub side: Side,
    pub subject: Term,
    pub equals: Option<Term>,
}

#[derive(Clone, Copy)]
pub struct Fact {
    pub test: Test,
    pub holds: bool,
    /// Identifies the list of facts up to and including this one.
    context: Context,
    last_use: usize,
}

/// An interned list of facts.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Context {
    length: usize,
    number: usize,
}

#[derive(Default)]
pub struct Facts {
    pub assumed: Vec<Fact>,
    contexts: FxHashMap<(Context, Test, bool), usize>,
    clock: usize,
    simplified: Memo<Term>,
    decided: Memo<Result<bool, Test>>,
}

/// Results by context, each with the prefix of the context that it relied on.
type Memo<T> = FxHashMap<(Side, Term, Context), (T, Context)>;

impl Facts {
    pub fn is_empty(&self) -> bool {
        self.assumed.is_empty()
    }

    pub fn context(&self) -> Context {
        self.assumed.last().map(|fact| fact.context).unwrap_or_default()
    }

    pub fn now(&mut self) -> usize {
        self.clock += 1;
        self.clock
    }

    pub fn note_use(&mut self, index: usize) {
        self.assumed[index].last_use = self.clock;
    }

    /// The shortest prefix of the list that has every fact used since `time`.
    pub fn used_since(&self, time: usize) -> Context {
        let last_used = self.assumed.iter().rfind(|fact| fact.last_use >= time);
        last_used.map(|fact| fact.context).unwrap_or_default()
    }

    /// Whether the facts start with those of `context`, which then count as used.
    pub fn rely_on(&mut self, context: Context) -> bool {
        let Some(start) = self.assumed.get_mut(..context.length) else { return false };
        let holds = start.last().is_none_or(|fact| fact.context == context);
        start.iter_mut().filter(|_| holds).for_each(|fact| fact.last_use = self.clock);
        holds
    }

    fn assume(&mut self, test: Test, holds: bool) {
        let (outer, next) = (self.context(), self.contexts.len());
        let number = *self.contexts.entry((outer, test, holds)).or_insert(next);
        let context = Context { length: outer.length + 1, number };
        self.assumed.push(Fact { test, holds, context, last_use: 0 });
    }
}

impl<'a> Comparison<'_, 'a> {
    /// Compares `pair` under each outcome of the first undecided test in `condition`.
    pub(super) fn split(&mut self, side: Side, condition: Term, pair: Pair) -> Verdict<'a> {
        let Err(test) = self.decide(side, condition) else { return Problem::Differs.fail() };
        [true, false].into_iter().try_for_each(|holds| {
            self.facts.assume(test, holds);
            let verdict = descend(|| match self.is_ruled_out(test) {
                _ if !self.evaluator.take_step() => Problem::Differs.fail(),
                Ok(true) => Ok(()),
                Ok(false) => self.compare(pair.0, pair.1).or_else(|mismatch| {
                    let is_plain =
                        matches!(mismatch.problem, Problem::Differs | Problem::LostEffect);
                    if is_plain && !holds && self.is_beyond_all_cases(test) {
                        Ok(())
                    } else {
                        Err(mismatch)
                    }
                }),
                Err(problem) => {
                    self.compare(pair.0, pair.1).map_err(|found| Mismatch { problem, ..found })
                }
            });
            self.facts.assumed.pop();
            verdict
        })
    }

    /// Whether the facts leave the subject no case of its type. The compiler lays a `switch` out anew
    /// when code near it changes, and such a value may then end up in another branch.
    fn is_beyond_all_cases(&mut self, test: Test) -> bool {
        let lists_it = |switch: &&Switch| test.equals.is_some_and(|it| switch.labels.contains(&it));
        let subject = |label| Test { equals: Some(label), ..test };
        let own = self.evaluator.switches.iter().filter(lists_it).any(|it| it.labels.len() > 1);
        let mut missed =
            if own && self.trusts_types { self.evaluator.switches.clone() } else { Vec::new() };
        missed.retain(|it| {
            it.labels.len() > 1
                && it.labels.iter().all(|&label| self.look_up(subject(label)) == Some(false))
        });
        let (old, new): (Vec<_>, Vec<_>) = missed.iter().partition(|it| it.side == Side::Old);
        let lists_more = |first: &Switch, second: &Switch| {
            first.labels.iter().any(|it| !second.labels.contains(it))
        };
        // Either the old one lists every case, or each lists those that the other leaves to `default`.
        old.iter().any(|old| {
            !old.has_default || new.iter().any(|new| lists_more(old, new) && lists_more(new, old))
        })
    }

    /// Resolves the choices in a term that the facts decide, and folds the result.
    pub(super) fn simplify(&mut self, side: Side, term: Term) -> Term {
        if !matches!(self.op(term), Op::Choice | Op::Member | Op::Operator(_) | Op::Concat) {
            return term;
        }
        self.memoised(|facts| &mut facts.simplified, (side, term), Self::simplify_uncached)
    }

    /// Whether a condition holds, or else the first test that it depends on.
    pub(super) fn decide(&mut self, side: Side, condition: Term) -> Result<bool, Test> {
        self.memoised(|facts| &mut facts.decided, (side, condition), Self::decide_uncached)
    }

    fn memoised<T: Copy>(
        &mut self,
        table: fn(&mut Facts) -> &mut Memo<T>,
        (side, term): (Side, Term),
        compute: fn(&mut Self, Side, Term) -> T,
    ) -> T {
        let key = (side, term, self.facts.context());
        if let Some(&(known, used)) = table(&mut self.facts).get(&key) {
            self.facts.rely_on(used);
            return known;
        }
        let start = self.facts.now();
        let result = descend(|| compute(self, side, term));
        let used = self.facts.used_since(start);
        table(&mut self.facts).insert(key, (result, used));
        result
    }

    fn simplify_uncached(&mut self, side: Side, term: Term) -> Term {
        let operands = self.evaluator.terms.operands(term);
        match self.op(term) {
            _ if !self.evaluator.take_step() => term,
            Op::Choice => match self.decide(side, operands[0]) {
                Ok(holds) => self.simplify(side, operands[if holds { 1 } else { 2 }]),
                Err(_) => term,
            },
            Op::Member => {
                let mut parts = operands.to_vec();
                (parts[0], parts[1]) =
                    (self.simplify(side, parts[0]), self.simplify(side, parts[1]));
                match self.evaluator.fixed_property(parts[0], parts[1]) {
                    Some(value) => self.simplify(side, value),
                    None => self.evaluator.terms.make(Op::Member, &parts),
                }
            }
            Op::Operator("either" | "element" | "fragment") => term,
            op @ (Op::Operator(_) | Op::Concat) => {
                let parts: Vec<_> =
                    operands.iter().map(|&part| self.simplify(side, part)).collect();
                match op {
                    _ if parts[..] == operands[..] => term,
                    Op::Operator(sign) => self.evaluator.terms.operator(sign, &parts),
                    _ => self.evaluator.terms.concat(&parts),
                }
            }
            _ => term,
        }
    }

    fn decide_uncached(&mut self, side: Side, condition: Term) -> Result<bool, Test> {
        if self.op(condition) == Op::Choice && self.evaluator.take_step() {
            let parts = self.evaluator.terms.operands(condition);
            let holds = self.decide(side, parts[0])?;
            return self.decide(side, parts[if holds { 1 } else { 2 }]);
        }
        let simplified = self.simplify(side, condition);
        if let Some(holds) = self.evaluator.terms.truth(simplified) {
            return Ok(holds);
        } else if simplified != condition {
            return self.decide(side, simplified);
        }
        let (test, is_negated) = self.test_of(side, condition);
        let operands = self.evaluator.terms.operands(test.subject);
        let inner = match self.op(test.subject) {
            _ if !self.evaluator.has_steps_left() => None,
            Op::Choice => Some(operands[0]),
            Op::Operator("typeof" | "isArray") | Op::Member => self.open_choice_in(test.subject),
            _ => None,
        };
        if let Some(inner) = inner {
            self.decide(side, inner)?;
        }
        self.look_up(test).map(|holds| holds != is_negated).ok_or(test)
    }

    /// The test in a condition, and whether the condition is its negation.
    fn test_of(&mut self, side: Side, condition: Term) -> (Test, bool) {
        let truthy = |subject| Test { side, subject, equals: None };
        match (self.op(condition), &self.evaluator.terms.operands(condition)[..]) {
            (Op::Operator("==="), &[subject, value]) => match self.op(value) {
                Op::Bool(value) if self.evaluator.terms.is_boolean(subject) => {
                    (truthy(subject), !value)
                }
                _ if self.evaluator.terms.is_constant(value) => {
                    (Test { side, subject, equals: Some(value) }, false)
                }
                _ => (truthy(condition), false),
            },
            (Op::Operator("<="), &[left, right]) if self.trusts_types => {
                (truthy(self.evaluator.terms.make(Op::Operator("<"), &[right, left])), true)
            }
            _ => (truthy(condition), false),
        }
    }

    pub(super) fn look_up(&mut self, test: Test) -> Option<bool> {
        for index in (0..self.facts.assumed.len()).rev() {
            let Fact { test: known, holds, .. } = self.facts.assumed[index];
            let answer = match (known.equals, test.equals) {
                (first, second) if first == second => Some(holds),
                (Some(_), Some(_)) if holds => Some(false),
                (Some(value), None) if holds => self.evaluator.terms.truth(value),
                (None, Some(value)) => {
                    (self.evaluator.terms.truth(value) != Some(holds)).then_some(false)
                }
                _ => None,
            };
            if answer.is_some()
                && self.is_same((known.side, known.subject), (test.side, test.subject))
            {
                self.facts.note_use(index);
                return answer;
            }
        }
        None
    }

    /// Whether two subjects of tests, each from either side, are one value.
    pub(super) fn is_same(&mut self, first: (Side, Term), second: (Side, Term)) -> bool {
        let pair = match (first, second) {
            _ if first.1 == second.1 => return true,
            ((Side::Old, old), (Side::New, new)) | ((Side::New, new), (Side::Old, old)) => {
                (old, new)
            }
            _ => return false,
        };
        let kinds = [pair.0, pair.1].map(|term| std::mem::discriminant(&self.op(term)));
        if kinds[0] != kinds[1] || !self.matching.insert(pair) {
            return false;
        }
        let is_same = self.equal(pair.0, pair.1).is_ok();
        self.matching.remove(&pair);
        is_same
    }
}

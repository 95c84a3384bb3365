//! Compares two sequences of effects, from the last to the first.

use super::{Comparison, Mismatch, Problem, Verdict};
use crate::verify::evaluate::Side;
use crate::verify::term::{Effect, Op, Term};

impl<'a> Comparison<'_, 'a> {
    /// Either side may have an extra last effect, if that is pure or writes a removed field.
    pub(super) fn states(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let matched = self.effects(old, new);
        let Err(mut mismatch) = matched.unwrap_or(Problem::LostEffect.fail()) else {
            return Ok(());
        };
        if self.is_write_of_removed_field(old) || self.evaluator.is_pure(Side::Old, old) {
            let Err(earlier) = self.equal(self.evaluator.terms.operand(old, 0), new) else {
                return Ok(());
            };
            mismatch = if matched.is_some() { mismatch } else { earlier };
        } else if matched.is_none() && self.evaluator.is_pure(Side::New, new) {
            return self.equal(old, self.evaluator.terms.operand(new, 0));
        }
        match self.op(old) {
            Op::Effect(_) => Err(mismatch.within(old)),
            _ => Err(Mismatch { problem: Problem::Differs, at: None }),
        }
    }

    /// `None` if they are not even the same kind of effect on the same thing.
    fn effects(&mut self, old: Term, new: Term) -> Option<Verdict<'a>> {
        let [before, after] = [old, new].map(|effect| self.evaluator.terms.operands(effect));
        let is_call = self.op(old) == Op::Effect(Effect::Call);
        if self.op(old) != self.op(new) || is_call && self.is_other_name(before[1], after[1]) {
            return None;
        }
        let operands = if before.len() == after.len() {
            self.all_equal(&before[1..], &after[1..])
        } else {
            let shorter =
                is_call.then(|| self.calls_without_lost_arguments(&before, after.len()))?;
            shorter.iter().map(|call| self.all_equal(&call[1..], &after[1..])).reduce(Result::or)?
        };
        let last_effect = operands.and_then(|()| self.exposure(old, new));
        Some(last_effect.and_then(|()| self.equal(before[0], after[0])))
    }

    fn is_other_name(&self, old: Term, new: Term) -> bool {
        let terms = &self.evaluator.terms;
        match (terms.op(old), terms.op(new)) {
            (Op::Member, Op::Member)
                if matches!(terms.op(terms.operand(old, 0)), Op::Import(_) | Op::Global(_)) =>
            {
                terms.operand(old, 1) != terms.operand(new, 1)
            }
            (Op::Global(first), Op::Global(second)) => first != second,
            _ => false,
        }
    }

    fn is_write_of_removed_field(&mut self, effect: Term) -> bool {
        let terms = &self.evaluator.terms;
        terms.op(effect) == Op::Effect(Effect::Write)
            && terms
                .as_string(terms.operand(effect, 2))
                .is_some_and(|key| self.claims.removes_field(key))
            && !self.evaluator.is_foreign(Side::Old, terms.operand(effect, 1))
    }

    /// Fails if this effect passes an object that lost a field to code that can see all its fields.
    fn exposure(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let [before, after] = [old, new].map(|effect| self.evaluator.terms.operands(effect));
        let is_exposing = self.claims.removes_any_field()
            && match self.op(old) {
                Op::Effect(Effect::Call | Effect::New) => {
                    self.evaluator.inspects_arguments(Side::Old, before[1])
                }
                Op::Effect(Effect::Write) => self.evaluator.is_foreign(Side::Old, before[1]),
                Op::Effect(effect) => matches!(effect, Effect::Opaque(_)),
                _ => false,
            };
        let mut values = before.iter().zip(after.iter()).skip(1).filter(|_| is_exposing);
        match values.find_map(|(&old, &new)| self.lost_field(old, new)) {
            Some(key) => Problem::ExposedField(key).fail(),
            None => Ok(()),
        }
    }
}

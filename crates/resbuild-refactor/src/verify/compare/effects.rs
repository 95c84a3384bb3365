//! Compares two histories of effects, from the last back.

use super::{Comparison, Mismatch, Problem, Verdict};
use crate::verify::machine::Side;
use crate::verify::term::{Effect, Op, Term};

impl<'a> Comparison<'_, 'a> {
    /// Either may have a last step that the other lacks, if nothing can tell.
    pub(super) fn states(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let matched = self.effects(old, new);
        let Err(mut mismatch) = matched.unwrap_or(Problem::LostEffect.found()) else {
            return Ok(());
        };
        if self.is_write_of_removed_field(old) || self.machine.is_pure(Side::Old, old) {
            let Err(earlier) = self.equal(self.machine.terms.operand(old, 0), new) else {
                return Ok(());
            };
            mismatch = if matched.is_some() { mismatch } else { earlier };
        } else if matched.is_none() && self.machine.is_pure(Side::New, new) {
            return self.equal(old, self.machine.terms.operand(new, 0));
        }
        match self.op(old) {
            Op::Effect(_) => Err(mismatch.within(old)),
            _ => Err(Mismatch { problem: Problem::Differs, at: None }),
        }
    }

    /// `None` if they are not even the same kind of effect on the same thing.
    fn effects(&mut self, old: Term, new: Term) -> Option<Verdict<'a>> {
        let [before, after] = [old, new].map(|effect| self.machine.terms.operands(effect));
        if self.op(old) != self.op(new) || before.len() != after.len() {
            return None;
        }
        let is_call = self.op(old) == Op::Effect(Effect::Call);
        if is_call && self.is_other_name(before[1], after[1]) {
            return None;
        }
        let operands = self.all_equal(&before[1..], &after[1..]);
        Some(
            operands
                .and_then(|()| self.exposure(old, new))
                .and_then(|()| self.equal(before[0], after[0])),
        )
    }

    fn is_other_name(&self, old: Term, new: Term) -> bool {
        let terms = &self.machine.terms;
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
        let terms = &self.machine.terms;
        terms.op(effect) == Op::Effect(Effect::Write)
            && terms
                .as_string(terms.operand(effect, 2))
                .is_some_and(|it| self.claims.remove_field(it))
            && !self.machine.is_foreign(Side::Old, terms.operand(effect, 1))
    }

    /// No object may lose a field if this effect hands it to code that can see all its fields.
    fn exposure(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let [before, after] = [old, new].map(|effect| self.machine.terms.operands(effect));
        let is_exposing = self.claims.remove_any_field()
            && match self.op(old) {
                Op::Effect(Effect::Call | Effect::New) => {
                    self.machine.inspects_arguments(Side::Old, before[1])
                }
                Op::Effect(Effect::Write) => self.machine.is_foreign(Side::Old, before[1]),
                Op::Effect(effect) => matches!(effect, Effect::Opaque(_)),
                _ => false,
            };
        let mut values = before.iter().zip(after.iter()).skip(1).filter(|_| is_exposing);
        match values.find_map(|(&old, &new)| self.lost_field(old, new)) {
            Some(key) => Problem::ExposedField(key).found(),
            None => Ok(()),
        }
    }
}

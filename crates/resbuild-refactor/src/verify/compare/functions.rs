//! Compares functions and loops, which may lead back to themselves.

use super::{Comparison, Pair, Problem, Verdict};
use crate::verify::evaluate;

impl<'a> Comparison<'_, 'a> {
    /// Two functions are equal if they do the same with the same unknown arguments.
    pub(super) fn functions(&mut self, pair: Pair, closures: [usize; 2]) -> Verdict<'a> {
        let [old, new] = closures.map(|closure| self.evaluator.closures[closure].code);
        let arity = old.parameters().items.len();
        if old.modifiers() != new.modifiers() || arity != new.parameters().items.len() {
            return Problem::Differs.fail();
        }
        let evaluator = &mut self.evaluator;
        let parts = *self.bodies.entry(pair).or_insert_with(|| {
            let inputs: Vec<_> = (0..=arity).map(|_| evaluator.terms.input()).collect();
            let [old, new] = closures
                .map(|closure| evaluate::function(evaluator, closure, inputs[0], &inputs[1..]));
            [(old.state, new.state), (old.value, new.value)]
        });
        let compare =
            |this: &mut Self| parts.iter().try_for_each(|&(old, new)| this.equal(old, new));
        self.assuming(pair, compare).map_err(|mismatch| mismatch.within(pair.0))
    }

    /// Induction: the two are equal if they start equal and each iteration keeps them so.
    pub(super) fn loop_variables(&mut self, pair: Pair, indices: [usize; 2]) -> Verdict<'a> {
        let [old, new] = indices.map(|index| self.evaluator.loop_variables[index]);
        self.assuming(pair, |this| {
            this.equal(old.first, new.first)?;
            if old.state != pair.0 {
                this.equal(old.state, new.state)?;
            }
            // The facts about one iteration do not hold in the others.
            this.without_facts(|this| this.equal(old.next, new.next))
        })
    }

    fn assuming(
        &mut self,
        pair: Pair,
        compare: impl FnOnce(&mut Self) -> Verdict<'a>,
    ) -> Verdict<'a> {
        if let Some(was_used) = self.assumed.get_mut(&pair) {
            *was_used = true;
            (0..self.facts.assumed.len()).for_each(|index| self.facts.note_use(index));
            return Ok(());
        }
        self.assumed.insert(pair, false);
        let mark = self.proofs.len();
        let verdict = compare(self);
        // Discard proofs that used the assumption, if it failed or holds only under the facts.
        if self.assumed.remove(&pair) == Some(true) && (verdict.is_err() || !self.facts.is_empty())
        {
            self.proofs.drain(mark..).for_each(|pair| _ = self.proven.remove(&pair));
        }
        verdict
    }
}

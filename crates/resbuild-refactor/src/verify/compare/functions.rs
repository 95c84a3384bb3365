//! Compares functions and loops, which may lead back to themselves.

use super::{Comparison, Pair, Problem, Verdict};
use crate::verify::evaluate;

impl<'a> Comparison<'_, 'a> {
    /// Two functions are equal if they do the same with the same unknown arguments.
    pub(super) fn functions(&mut self, pair: Pair, closures: [usize; 2]) -> Verdict<'a> {
        let [old, new] = closures.map(|closure| self.machine.closures[closure].code);
        let arity = old.parameters().items.len();
        if old.modifiers() != new.modifiers() || arity != new.parameters().items.len() {
            return Problem::Differs.found();
        }
        let machine = &mut self.machine;
        let parts = *self.bodies.entry(pair).or_insert_with(|| {
            let inputs: Vec<_> = (0..=arity).map(|_| machine.terms.input()).collect();
            let [old, new] =
                closures.map(|it| evaluate::function(machine, it, inputs[0], &inputs[1..]));
            [(old.state, new.state), (old.value, new.value)]
        });
        let compare = |it: &mut Self| parts.iter().try_for_each(|&(old, new)| it.equal(old, new));
        self.assuming(pair, compare).map_err(|mismatch| mismatch.within(pair.0))
    }

    /// Two are equal if they start equal, and each turn keeps them so.
    pub(super) fn loop_variables(&mut self, pair: Pair, indices: [usize; 2]) -> Verdict<'a> {
        let [old, new] = indices.map(|index| self.machine.loop_variables[index]);
        self.assuming(pair, |it| {
            it.equal(old.first, new.first)?;
            if old.state != pair.0 {
                it.equal(old.state, new.state)?;
            }
            // What is known of one turn does not hold in the others.
            it.without_facts(|it| it.equal(old.next, new.next))
        })
    }

    fn assuming(
        &mut self,
        pair: Pair,
        compare: impl FnOnce(&mut Self) -> Verdict<'a>,
    ) -> Verdict<'a> {
        if let Some(is_met_again) = self.assumed.get_mut(&pair) {
            *is_met_again = true;
            (0..self.facts.assumed.len()).for_each(|index| self.facts.note_use(index));
            return Ok(());
        }
        self.assumed.insert(pair, false);
        let mark = self.proofs.len();
        let verdict = compare(self);
        // What was shown on an assumption goes if that fails, or holds only given the facts.
        if self.assumed.remove(&pair) == Some(true) && (verdict.is_err() || !self.facts.is_empty())
        {
            self.proofs.drain(mark..).for_each(|pair| _ = self.proven.remove(&pair));
        }
        verdict
    }
}

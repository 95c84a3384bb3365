//! Compares functions and loops, which may lead back to themselves.

use oxc_ast::ast::Function;

use super::{Comparison, Pair, Problem, Verdict};
use crate::verify::evaluate::{self, Callable, Closure};
use crate::verify::syntax::stem;
use crate::verify::term::{Op, Term, UNDEFINED};

impl<'a> Comparison<'_, 'a> {
    /// Two functions are equal if they do the same with the same unknown arguments.
    pub(super) fn functions(&mut self, pair: Pair, closures: [usize; 2]) -> Verdict<'a> {
        let [old, new] = closures.map(|closure| self.evaluator.closures[closure].code);
        let arity = old.parameters().items.len();
        let (name, left) = (self.function_name(pair.0), new.parameters().items.len());
        let claims = self.claims.lost_parameters(name, arity, left);
        // Of several functions with one name, the parameters' own names tell which this is.
        let names = |function: Callable<'a>| {
            let items = function.parameters().items.iter();
            Vec::from_iter(
                items.map(|it| it.pattern.get_identifier_name().map(|name| stem(name.as_str()))),
            )
        };
        let is_gone = |&index: &usize| !names(new).contains(&names(old)[index]);
        let claim = claims.iter().find(|it| it.removed.iter().all(is_gone)).or(claims.first());
        let claim = claim.filter(|_| arity != left);
        if old.modifiers() != new.modifiers() || arity != left && claim.is_none() {
            return Problem::Differs.fail();
        }
        let evaluator = &mut self.evaluator;
        let parts = *self.bodies.entry(pair).or_insert_with(|| {
            let inputs: Vec<_> = (0..=arity).map(|_| evaluator.terms.input()).collect();
            let (mut all, mut kept) = (inputs[1..].to_vec(), inputs[1..].to_vec());
            if let Some(claim) = claim {
                kept = claim.without_removed(&kept);
                claim
                    .removed
                    .iter()
                    .filter(|_| claim.are_omitted)
                    .for_each(|&index| all[index] = UNDEFINED);
            }
            let [old, new] =
                [(closures[0], all), (closures[1], kept)].map(|(closure, arguments)| {
                    evaluate::function(evaluator, closure, inputs[0], &arguments)
                });
            [(old.state, new.state), (old.value, new.value)]
        });
        let compare =
            |this: &mut Self| parts.iter().try_for_each(|&(old, new)| this.equal(old, new));
        self.assuming(pair, compare).map_err(|mismatch| mismatch.within(pair.0))
    }

    /// The operands of an old call without the arguments that the new one, with `count`, has lost.
    pub(super) fn calls_without_lost_arguments(
        &mut self,
        old: &[Term],
        count: usize,
    ) -> Vec<Vec<Term>> {
        let (head, arguments) = old.split_at(2);
        let mut calls = Vec::new();
        for claim in
            self.claims.lost_parameters(self.function_name(old[1]), arguments.len(), count - 2)
        {
            let mut kept = claim.without_removed(arguments);
            let mut omitted = Vec::from_iter(
                claim.removed.iter().filter(|_| claim.are_omitted).map(|&it| arguments[it]),
            );
            omitted.extend(kept.drain((count - 2).min(kept.len())..));
            kept.resize(count - 2, UNDEFINED);
            if omitted.into_iter().all(|argument| self.equal(argument, UNDEFINED).is_ok()) {
                calls.push([head, &kept].concat());
            }
        }
        calls
    }

    /// Empty if it has none.
    fn function_name(&self, function: Term) -> &'a str {
        let terms = &self.evaluator.terms;
        let name = match terms.op(function) {
            Op::Member => terms.as_string(terms.operand(function, 1)),
            Op::Closure(closure) => match &self.evaluator.closures[closure] {
                Closure { code: Callable::Function(Function { id: Some(id), .. }), .. } => {
                    Some(id.name.as_str())
                }
                closure => closure.names.map(|names| names.name),
            },
            _ => None,
        };
        name.unwrap_or_default()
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

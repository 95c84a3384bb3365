//! Named functions and top-level code: what each is charged with, and what its callers see.

use std::sync::Arc;

use super::calls::merged;
use super::{Charges, Evaluator};
use crate::exceptions::facts::{BindingId, NamedBinding, NodeId, Variable};
use crate::exceptions::value::*;
use crate::finding::EscapeKind;

/// Beyond one for each function of a `let rec`, to let closures that it returns settle.
const EXTRA_ROUNDS: usize = 3;

impl Evaluator<'_> {
    /// Starts from functions that do nothing, and goes on until they stay the same.
    pub(super) fn recursive(&mut self, variables: &[Variable], steps: &[NodeId]) {
        let nothing =
            Function { id: self.module, arity: 0, result: Value::default(), effects: Vec::new() };
        let nothing = Value::of(Atom::Function(Arc::new(nothing)));
        variables.iter().for_each(|&variable| self.variables[variable] = nothing.clone());
        let (escapes, mut effects) = (self.solution.escapes.len(), Vec::new());
        for _ in 0..variables.len() + EXTRA_ROUNDS {
            let before: Vec<_> = variables.iter().map(|&it| self.variables[it].clone()).collect();
            self.solution.escapes.truncate(escapes);
            effects = self.frame(|it| it.evaluate_all(steps)).1;
            if variables
                .iter()
                .zip(&before)
                .all(|(&variable, old)| self.variables[variable] == *old)
            {
                break;
            }
        }
        self.effects.append(&mut effects);
    }

    pub(super) fn named(&mut self, id: BindingId, node: NodeId) -> Value {
        let (binding, outer) = (&self.linked.facts.bindings[id], self.binding);
        // JSX leaves the binding that holds a component's body without a place.
        self.binding = Some(outer.filter(|_| binding.place.is_none()).unwrap_or(id));
        let (value, mut effects) = self.frame(|it| it.evaluate(node));
        let mut charges = Charges::default();
        if binding.is_top_level {
            charges.throws.extend(effects.extract_if(.., |effect| effect.thrown().is_some()));
            let loading = charges
                .throws
                .iter()
                .map(|it| Effect { escape: Some(EscapeKind::Load), ..it.clone() });
            effects.extend(loading);
            self.record_escapes(&mut effects);
        }
        self.effects.append(&mut effects);
        let charge = |atom: &Atom| match (atom, self.arity(atom).filter(|_| binding.is_function)) {
            (Atom::Function(function), Some(_)) if !binding.is_alias || binding.place.is_none() => {
                self.charge(binding, function, &mut charges)
            }
            (_, Some(arity)) => match self.forward(atom, arity, binding.site) {
                Atom::Function(function) => self.charge(binding, &function, &mut charges),
                other => other,
            },
            _ => atom.clone(),
        };
        let value = value.atoms().iter().map(charge).collect();
        self.solution.bindings.insert(id, charges);
        self.binding = outer;
        value
    }

    /// Adds to `charges`, and gives the function as its callers see it.
    fn charge(
        &mut self,
        binding: &NamedBinding,
        function: &Function,
        charges: &mut Charges,
    ) -> Atom {
        let mut result =
            function.result.map_rejections(|all| self.charge_all(binding, all, charges));
        let mut effects = self.charge_all(binding, function.effects.clone(), charges);
        let mut declared = self.only_declared(binding, charges);
        if binding.gives_promise {
            result = result.or(Value::of(Atom::Promise(Value::default(), declared)));
        } else {
            effects.append(&mut declared);
        }
        Atom::Function(Arc::new(Function { result, effects, ..*function }))
    }

    fn charge_all(
        &mut self,
        binding: &NamedBinding,
        mut effects: Vec<Effect>,
        charges: &mut Charges,
    ) -> Vec<Effect> {
        for effect in &mut effects {
            match effect.thrown() {
                Some(thrown) if thrown.is_reported => charges.indirect.push(thrown.clone()),
                Some(_) => charges.throws.push(effect.clone()),
                None => charges.is_open |= effect.is_catchable(),
            }
            if let Action::Throw(thrown) = &mut effect.action {
                thrown.is_reported = true;
                if self.is_installed {
                    self.leave_library(binding, thrown);
                }
            }
        }
        // An annotation says what a value of type `exn` is.
        let is_explained =
            |thrown: &Thrown| thrown.exception.is_unknown() && !binding.declared.is_empty();
        effects.retain(|effect| !effect.thrown().is_some_and(is_explained));
        merged(effects)
    }

    /// Deep inside most libraries is a panic or a rethrow that their users cannot act on. One counts
    /// only if the function itself throws it, or announces it by an annotation or by its name.
    fn leave_library(&self, binding: &NamedBinding, thrown: &mut Thrown) {
        const ANNOUNCEMENTS: [&str; 5] = ["throw", "raise", "exn", "panic", "fail"];
        let name = binding.name.to_ascii_lowercase();
        let is_announced =
            !binding.declared.is_empty() || ANNOUNCEMENTS.iter().any(|word| name.contains(word));
        let is_vague = thrown.exception.is_javascript() || thrown.exception.is_unknown();
        thrown.is_internal = is_vague && thrown.how == How::Installed && !is_announced;
        thrown.how = How::Installed;
    }

    /// Callers see what an annotation says, even if nothing is known to throw it.
    fn only_declared(&mut self, binding: &NamedBinding, charges: &Charges) -> Vec<Effect> {
        let known = || charges.throws.iter().filter_map(Effect::thrown).chain(&charges.indirect);
        let meanings = binding.declared.iter().map(|&id| &self.linked.exceptions[id]);
        let missing = meanings.filter(|meaning| {
            !known().any(|it| !it.exception.is_unknown() && meaning.covers(&it.exception))
        });
        let declare = |exception: &_| {
            let origin =
                binding.site.filter(|_| !self.is_installed).map(|site| self.site_ref(site));
            let how = if self.is_installed { How::Installed } else { How::Declared };
            Effect::new(Action::Throw(Thrown {
                origin,
                is_reported: true,
                ..Thrown::new(Clone::clone(exception), how)
            }))
        };
        missing.map(|meaning| &meaning.exception).map(declare).collect()
    }
}

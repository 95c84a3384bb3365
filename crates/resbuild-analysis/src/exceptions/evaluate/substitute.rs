//! Puts a call's arguments in the place of the parameters that a function's summary mentions.

use std::sync::Arc;

use resbuild_artifact::tree::descend;
use resbuild_input::Key;

use super::calls::merged;
use super::{Evaluator, unknown};
use crate::exceptions::value::*;

#[derive(Clone, Copy)]
enum Substitution<'s> {
    /// For the function with this id.
    Arguments(Key, &'s [Value]),
    /// Cells mean nothing to other modules.
    NoCells,
}

impl Substitution<'_> {
    fn changes(self, measure: &Measure) -> bool {
        match self {
            Substitution::Arguments(id, _) => measure.free.contains(&id),
            Substitution::NoCells => measure.has_cells,
        }
    }
}

impl Evaluator<'_> {
    pub(super) fn apply(&mut self, function: &Function, arguments: &[Value]) -> Value {
        let substitution = Substitution::Arguments(function.id, arguments);
        self.replay(&function.effects, substitution);
        self.substitute(&function.result, substitution)
    }

    pub(super) fn without_cells(&mut self, value: &Value) -> Value {
        self.cells.clear();
        self.substitute(value, Substitution::NoCells)
    }

    fn replay(&mut self, effects: &[Effect], with: Substitution) {
        for outer in effects {
            if !with.changes(&Measure::of_effect(outer)) {
                self.effects.push(outer.clone());
                continue;
            }
            let inner = self.frame(|it| it.act(&outer.action, with)).1.into_iter();
            let guarded =
                inner.filter_map(|effect| outer.guards.iter().try_fold(effect, Effect::under));
            for mut effect in guarded {
                if effect.is_catchable() {
                    effect.escape = outer.escape;
                }
                effect.trail.prepend(&outer.trail.steps, outer.trail.hidden);
                self.effects.push(effect);
            }
        }
    }

    fn act(&mut self, action: &Action, with: Substitution) {
        match action {
            Action::Throw(_) => self.emit(action.clone()),
            Action::Call(callee, arguments) => _ = self.call_unknown(callee, arguments, with),
            Action::Await(promise) => {
                let promise = self.resolve(promise, with);
                self.wait_for(&promise);
            }
            Action::Give(value) => {
                let value = self.resolve(value, with);
                self.give(&value);
            }
            Action::Store(target, value) => {
                let [target, value] = [target, value].map(|it| self.substitute(it, with));
                self.store(&target, &value);
            }
        }
    }

    fn call_unknown(&mut self, callee: &Unknown, arguments: &[Value], with: Substitution) -> Value {
        let callee = self.resolve(callee, with);
        let arguments: Vec<_> = arguments.iter().map(|it| self.substitute(it, with)).collect();
        self.call(&callee, &arguments)
    }

    /// The effects of a call or an `await` are actions of their own, so here they are dropped.
    fn resolve(&mut self, value: &Unknown, with: Substitution) -> Value {
        match (value, with) {
            (Unknown::Parameter(of, index), Substitution::Arguments(id, arguments))
                if *of == id =>
            {
                arguments.get(*index).cloned().unwrap_or_default()
            }
            (&Unknown::Parameter(id, index), _) => unknown(Unknown::Parameter(id, index)),
            (Unknown::Field(record, key), _) => {
                let record = self.resolve(record, with);
                self.field(&record, *key)
            }
            (Unknown::Result(callee, arguments), _) => {
                self.frame(|it| it.call_unknown(callee, arguments, with)).0
            }
            (Unknown::Awaited(promise), _) => {
                let promise = self.resolve(promise, with);
                self.frame(|it| it.wait_for(&promise)).0
            }
        }
    }

    fn substitute(&mut self, value: &Value, with: Substitution) -> Value {
        if !with.changes(value.measure()) {
            return value.clone();
        }
        descend(|| Value::any(value.atoms().iter().map(|atom| self.substitute_atom(atom, with))))
    }

    fn substitute_atom(&mut self, atom: &Atom, with: Substitution) -> Value {
        Value::of(match (atom, with) {
            (Atom::Unknown(value), _) => return self.resolve(value, with),
            (Atom::Cell(_), Substitution::NoCells) => return Value::default(),
            (Atom::Fields(fields), _) => {
                return Value::fields(
                    fields.iter().map(|(key, value)| (*key, self.substitute(value, with))),
                );
            }
            // Inside it, the id means its own parameters.
            (Atom::Function(function), Substitution::Arguments(id, _)) if function.id == id => {
                atom.clone()
            }
            (Atom::Function(function), _) => {
                let effects = merged(self.frame(|it| it.replay(&function.effects, with)).1);
                let result = self.substitute(&function.result, with);
                Atom::Function(Arc::new(Function { result, effects, ..**function }))
            }
            (Atom::Partial(callee, given), _) => {
                let callee = self.substitute(callee, with);
                let given =
                    given.iter().map(|it| it.as_ref().map(|value| self.substitute(value, with)));
                Atom::Partial(callee, given.collect())
            }
            (Atom::Promise(value, rejections), _) => {
                let rejections = merged(self.frame(|it| it.replay(rejections, with)).1);
                Atom::Promise(self.substitute(value, with), rejections)
            }
            (Atom::Native(_) | Atom::Cell(_) | Atom::Module(..), _) => atom.clone(),
        })
    }
}

//! Making functions and promises, calling and awaiting them, and giving them to JavaScript.

use std::sync::Arc;

use resbuild_artifact::tree::descend;
use resbuild_input::Key;

use super::{Evaluator, MAX_PART_SIZE, MAX_SIZE, unknown};
use crate::exceptions::facts::{NodeId, SiteId, Variable};
use crate::exceptions::value::*;
use crate::finding::EscapeKind;

const MAX_UNMERGED: usize = 100;

impl Evaluator<'_> {
    pub(super) fn function(&mut self, id: Key, parameters: &[Variable], body: NodeId) -> Value {
        for (index, &variable) in parameters.iter().enumerate() {
            self.variables[variable] = unknown(Unknown::Parameter(id, index));
        }
        self.functions.push(id);
        let (result, effects) = self.frame(|it| it.evaluate(body));
        self.functions.pop();
        let mut effects = self.leave_function(effects);
        // A named function's finding lists every place that throws, and merges them afterwards.
        if effects.len() > MAX_UNMERGED || !effects.iter().any(|effect| effect.thrown().is_some()) {
            effects = merged(effects);
        }
        // Code that builds a mutable graph stores its parameters in hundreds of ways.
        if effects.iter().map(|effect| Measure::of_effect(effect).size).sum::<usize>()
            > MAX_SIZE / 3
        {
            effects.retain(|effect| !matches!(effect.action, Action::Store(..)));
        }
        Value::of(Atom::Function(Arc::new(Function {
            id,
            arity: parameters.len(),
            result,
            effects,
        })))
    }

    /// Records the throws that happen later. The rest are the function's own, reported or not.
    fn leave_function(&mut self, mut effects: Vec<Effect>) -> Vec<Effect> {
        self.record_escapes(&mut effects);
        effects.iter_mut().for_each(mark_unreported);
        effects
    }

    pub(super) fn record_escapes(&mut self, effects: &mut Vec<Effect>) {
        let has_escaped = |effect: &mut Effect| {
            effect.escape.is_some() && matches!(effect.action, Action::Throw(_))
        };
        let escaped = effects.extract_if(.., has_escaped).map(|effect| (self.binding, effect));
        self.solution.escapes.extend(escaped);
    }

    /// A function that only calls `atom`.
    pub(super) fn forward(&mut self, atom: &Atom, arity: usize, site: SiteId) -> Atom {
        let id = Key::of((self.module, "forward", self.binding, self.silenced));
        let arguments: Vec<_> =
            (0..arity).map(|index| unknown(Unknown::Parameter(id, index))).collect();
        let (result, effects) =
            self.frame(|it| it.at(site, |it| it.call(&Value::of(atom.clone()), &arguments)));
        let effects = self.leave_function(effects);
        Atom::Function(Arc::new(Function { id, arity, result, effects }))
    }

    /// `None` if it is not known to be a function.
    pub(super) fn arity(&self, atom: &Atom) -> Option<usize> {
        match atom {
            Atom::Function(function) => Some(function.arity),
            Atom::Native(native) => Some(native.parameters.len()),
            Atom::Partial(callee, given) => {
                let whole = callee.atoms().iter().filter_map(|atom| self.arity(atom)).max();
                let open = given.iter().filter(|argument| argument.is_none()).count();
                Some((open + whole.unwrap_or(0).saturating_sub(given.len())).max(1))
            }
            _ => None,
        }
    }

    pub(super) fn call(&mut self, callee: &Value, arguments: &[Value]) -> Value {
        let Some(calls_left) = self.calls_left.checked_sub(1) else { return Value::default() };
        self.calls_left = calls_left;
        let results =
            callee.atoms().iter().filter_map(|atom| descend(|| self.call_atom(atom, arguments)));
        let result = results.reduce(Value::or).unwrap_or_else(|| {
            // It comes from JavaScript.
            arguments.iter().for_each(|argument| self.give(argument));
            Value::default()
        });
        self.bounded(result, MAX_SIZE)
    }

    /// `None` if it is no function. On compiler 11, a call may have too few arguments or too many.
    fn call_atom(&mut self, atom: &Atom, arguments: &[Value]) -> Option<Value> {
        let arity = match atom {
            Atom::Unknown(callee) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|it| self.bounded(it.clone(), MAX_PART_SIZE)).collect();
                self.emit(Action::Call(Arc::clone(callee), arguments.clone()));
                return Some(unknown(Unknown::Result(Arc::clone(callee), arguments)));
            }
            // What a `let rec` starts from.
            Atom::Function(function) if function.arity == 0 => return Some(Value::default()),
            Atom::Partial(callee, given) => {
                let mut rest = arguments.iter().cloned();
                let mut all: Vec<_> =
                    given.iter().map(|it| it.clone().or_else(|| rest.next())).collect();
                all.extend(rest.map(Some));
                return Some(match all.iter().cloned().collect::<Option<Vec<_>>>() {
                    Some(all) => self.call(callee, &all),
                    None => Value::of(Atom::Partial(callee.clone(), all)),
                });
            }
            _ => self.arity(atom)?,
        };
        let Some((own, rest)) = arguments.split_at_checked(arity) else {
            let given = arguments.iter().cloned().map(Some).collect();
            return Some(Value::of(Atom::Partial(Value::of(atom.clone()), given)));
        };
        let result = match atom {
            Atom::Function(function) => self.apply(function, own),
            Atom::Native(native) => self.call_native(native, own),
            _ => return None,
        };
        Some(if rest.is_empty() { result } else { self.call(&result, rest) })
    }

    pub(super) fn bounded(&mut self, value: Value, limit: usize) -> Value {
        if value.measure().size <= limit {
            return value;
        }
        self.give(&value);
        Value::default()
    }

    pub(super) fn promise(&mut self, work: impl FnOnce(&mut Self) -> Value) -> Value {
        let (value, mut rejections) = self.frame(work);
        self.effects.extend(rejections.extract_if(.., |effect| !effect.is_catchable()));
        rejections.iter_mut().for_each(mark_unreported);
        Value::of(Atom::Promise(value, rejections))
    }

    pub(super) fn wait_for(&mut self, promise: &Value) -> Value {
        let resolve = |atom: &Atom| match atom {
            Atom::Promise(value, rejections) => {
                self.effects.extend_from_slice(rejections);
                value.clone()
            }
            Atom::Unknown(promise) => {
                self.emit(Action::Await(Arc::clone(promise)));
                unknown(Unknown::Awaited(Arc::clone(promise)))
            }
            _ => Value::default(),
        };
        Value::any(promise.atoms().iter().map(resolve))
    }

    /// Does `work` where no caller can catch what it throws.
    pub(super) fn later<T>(&mut self, escape: EscapeKind, work: impl FnOnce(&mut Self) -> T) -> T {
        let (value, mut effects) = self.frame(work);
        effects.iter_mut().filter(|it| it.is_catchable()).for_each(|it| it.escape = Some(escape));
        self.effects.append(&mut effects);
        value
    }

    pub(super) fn discard(&mut self, value: &Value) {
        self.later(EscapeKind::Promise, |it| it.wait_for(value));
    }

    /// JavaScript may call each function in `value`, and those that they return. It is taken to
    /// handle the promises that it is given, but not those that a callback returns.
    pub(super) fn give(&mut self, value: &Value) {
        for atom in value.atoms() {
            match atom {
                Atom::Unknown(unknown) => self.emit(Action::Give(Arc::clone(unknown))),
                Atom::Fields(fields) => {
                    fields.values().for_each(|field| descend(|| self.give(field)))
                }
                Atom::Promise(value, _) => descend(|| self.give(value)),
                Atom::Cell(_) | Atom::Module(..) => {}
                Atom::Function(_) | Atom::Native(_) | Atom::Partial(..) => {
                    let arguments = vec![Value::default(); self.arity(atom).unwrap_or(0)];
                    let callee = Value::of(atom.clone());
                    let result =
                        self.later(EscapeKind::Callback, |it| it.call(&callee, &arguments));
                    self.discard(&result);
                    if result != callee {
                        descend(|| self.give(&result));
                    }
                }
            }
        }
    }
}

fn mark_unreported(effect: &mut Effect) {
    if let Action::Throw(thrown) = &mut effect.action {
        thrown.is_reported = false;
    }
}

pub fn merged(all: Vec<Effect>) -> Vec<Effect> {
    let mut effects = Vec::new();
    all.into_iter().for_each(|effect| effect.add_to(&mut effects));
    effects
}

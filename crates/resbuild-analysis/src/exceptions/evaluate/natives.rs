//! Calls of externals and of the standard library.
//!
//! A polymorphic type says where values can go. `Array.map: (array<'a>, 'a => 'b) => array<'b>` can
//! only give its callback what the array holds, and return what the callback does.

use std::sync::Arc;

use super::Evaluator;
use crate::exceptions::exception::Exception;
use crate::exceptions::facts::{Shape, element};
use crate::exceptions::library::Model;
use crate::exceptions::value::*;
use crate::finding::EscapeKind;

/// The values of a native function's type variables.
struct Instance {
    model: Model,
    variables: Vec<Value>,
}

impl Evaluator<'_> {
    pub(super) fn call_native(&mut self, native: &Native, arguments: &[Value]) -> Value {
        let throw = |is_reported| {
            move |exception: &Exception| {
                let thrown = Thrown::new(exception.clone(), How::Library(Arc::clone(&native.name)));
                Effect::new(Action::Throw(Thrown { is_reported, ..thrown }))
            }
        };
        self.effects.extend(native.throws.iter().map(throw(false)));
        let rejected = Value::of(Atom::Promise(
            Value::default(),
            native.rejects.iter().map(throw(true)).collect(),
        ));
        if arguments.iter().all(Value::is_empty) {
            return rejected;
        }
        rejected.or(match native.model {
            Model::Now | Model::Stores => self.by_type(native, arguments),
            Model::Later => self.later(EscapeKind::Callback, |it| it.by_type(native, arguments)),
            Model::Chains | Model::Handles => self.chain(native, arguments),
            Model::Wraps => arguments[0].clone(),
            Model::Discards => {
                self.discard(&arguments[0]);
                Value::default()
            }
            Model::Foreign => self.call(&Value::default(), arguments),
        })
    }

    /// A rejection that is only passed on stays reported, and what a callback throws is new.
    fn chain(&mut self, native: &Native, arguments: &[Value]) -> Value {
        let (value, mut rejections) = self.frame(|it| it.by_type(native, arguments));
        self.effects.extend(rejections.extract_if(.., |effect| !effect.is_catchable()));
        value.or(Value::of(Atom::Promise(Value::default(), rejections)))
    }

    fn by_type(&mut self, native: &Native, arguments: &[Value]) -> Value {
        let mut instance = Instance { model: native.model, variables: Vec::new() };
        let all = native.parameters.iter().zip(arguments);
        let (callbacks, data): (Vec<_>, Vec<_>) =
            all.partition(|(shape, _)| matches!(shape, Shape::Function(..)));
        let ((), mut effects) = self.frame(|it| {
            data.iter().for_each(|(shape, value)| it.take(&mut instance, shape, value))
        });
        effects.retain(|effect| native.model != Model::Handles || !effect.is_catchable());
        self.effects.append(&mut effects);
        // A second round gives a callback what it returned itself, as `reduce` does.
        for _ in 0..2 {
            let before = instance.variables.clone();
            callbacks.iter().for_each(|(shape, value)| self.take(&mut instance, shape, value));
            let is_fed_back = |(shape, _): &(&Shape, _)| matches!(shape, Shape::Function(inputs, result) if inputs.contains(result));
            if instance.variables == before || !callbacks.iter().any(is_fed_back) {
                break;
            }
        }
        // One that gives a container back, as `Belt.Map.set` does, leaves the old one alone.
        let is_container = |(shape, _): &(&Shape, &Value)| matches!(shape, Shape::Container(held) if !held.is_empty());
        if let Some(index) = data
            .iter()
            .position(is_container)
            .filter(|&index| native.model == Model::Stores && *data[index].0 != native.result)
        {
            let others = data.iter().enumerate().filter(|(other, _)| *other != index);
            self.store(data[index].1, &Value::any(others.map(|(_, (_, value))| (*value).clone())));
        }
        instance.make(&native.result)
    }

    /// Takes `value` apart as `shape` says, and calls it if that is a function.
    fn take(&mut self, instance: &mut Instance, shape: &Shape, value: &Value) {
        match shape {
            _ if value.is_empty() => {}
            Shape::Variable(index) => {
                instance
                    .variables
                    .resize(instance.variables.len().max(index + 1), Value::default());
                instance.variables[*index] =
                    std::mem::take(&mut instance.variables[*index]).or(value.clone());
            }
            Shape::Container(shapes) => {
                shapes.iter().for_each(|shape| self.take(instance, shape, value))
            }
            Shape::Tuple(shapes) => {
                for (index, shape) in shapes.iter().enumerate() {
                    let part = self.field(value, element(index));
                    self.take(instance, shape, &part);
                }
            }
            Shape::Promise(shape) => {
                let resolved = self.wait_for(value);
                self.take(instance, shape, &resolved);
            }
            Shape::Function(parameters, shape) => {
                let arguments: Vec<_> =
                    parameters.iter().map(|shape| instance.make(shape)).collect();
                let result = self.call(value, &arguments);
                if instance.model == Model::Later {
                    self.discard(&result);
                }
                self.take(instance, shape, &result);
            }
        }
    }
}

impl Instance {
    /// A function that the library makes counts as one from JavaScript.
    fn make(&self, shape: &Shape) -> Value {
        match shape {
            Shape::Variable(index) => self.variables.get(*index).cloned().unwrap_or_default(),
            Shape::Container(shapes) => Value::any(shapes.iter().map(|shape| self.make(shape))),
            Shape::Tuple(shapes) => Value::fields(
                shapes.iter().enumerate().map(|(index, shape)| (element(index), self.make(shape))),
            ),
            Shape::Promise(shape) => Value::of(Atom::Promise(self.make(shape), Vec::new())),
            Shape::Function(..) => Value::default(),
        }
    }
}

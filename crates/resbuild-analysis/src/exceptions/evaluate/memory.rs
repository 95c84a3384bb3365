//! Refs, mutable fields and arrays. Each may hold whatever its module ever stores in it.

use resbuild_input::Key;

use super::{Evaluator, MAX_PART_SIZE};
use crate::exceptions::value::{Action, Atom, Value};

#[derive(Default)]
pub struct Cell {
    /// The functions around the place that makes it, whose parameters it can hold as such.
    scope: Vec<Key>,
    stored: Value,
}

impl Evaluator<'_> {
    pub(super) fn allocate(&mut self, key: Key, content: Value) -> Value {
        let cell = self.cells.entry(key).or_default();
        cell.scope.clone_from(&self.functions);
        content.or(cell.stored.clone()).or(Value::of(Atom::Cell(key)))
    }

    /// What goes into a container that another module or JavaScript made may be called from anywhere.
    pub(super) fn store(&mut self, target: &Value, value: &Value) {
        if value.is_empty() {
            return;
        }
        let (mut is_known, mut undecided) = (false, Vec::new());
        for atom in target.atoms() {
            match atom {
                Atom::Cell(key) if let Some(cell) = self.cells.get_mut(key) => {
                    if value.measure().free.iter().all(|id| cell.scope.contains(id)) {
                        let stored = cell.stored.clone().or(value.clone());
                        if stored.measure().size <= MAX_PART_SIZE {
                            self.has_stored_more |= stored != cell.stored;
                            (cell.stored, is_known) = (stored, true);
                        }
                    } else {
                        undecided.push(atom.clone());
                    }
                }
                Atom::Unknown(_) => undecided.push(atom.clone()),
                _ => {}
            }
        }
        if !undecided.is_empty() && !is_known {
            self.emit(Action::Store(undecided.into_iter().collect(), value.clone()));
        } else if !is_known {
            self.give(value);
        }
    }
}

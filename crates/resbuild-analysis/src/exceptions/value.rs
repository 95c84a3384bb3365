//! What is known of a value without running the program: the functions and promises in it.
//!
//! A function's effects may be in terms of its parameters, as in "calls its first argument". A call
//! puts the arguments in their place. So `apply(bad)` throws, and `apply(good)` does not.

use std::collections::BTreeMap;
use std::sync::Arc;

use resbuild_input::Key;
use serde::{Deserialize, Serialize};

use super::exception::{Exception, Meaning};
use super::facts::{Check, Shape};
use super::library::Model;
use crate::finding::EscapeKind;
use crate::names::ItemPath;

/// A longer chain of calls keeps its two ends.
const MAX_STEPS: usize = 10;

/// Any of some atoms. With none, it holds nothing of interest, or comes from JavaScript.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Value(Option<Arc<Atoms>>);

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Atoms {
    measure: Measure,
    all: Vec<Atom>,
}

/// Kept with each value, so that asking needs no walk.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    /// How many atoms and effects there are, at any depth.
    pub size: usize,
    /// The functions around it whose parameters it mentions.
    pub free: Vec<Key>,
    pub has_cells: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Atom {
    Function(Arc<Function>),
    Native(Arc<Native>),
    /// A function with some of its arguments.
    Partial(Value, Vec<Option<Value>>),
    Fields(BTreeMap<Key, Value>),
    /// What it resolves to, and what it rejects with.
    Promise(Value, Vec<Effect>),
    /// A mutable container, by the place in this module that makes it.
    Cell(Key),
    /// A file's module or a namespace, as the module with this key names it.
    Module(Key, ItemPath),
    Unknown(Arc<Unknown>),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    pub id: Key,
    pub arity: usize,
    pub result: Value,
    pub effects: Vec<Effect>,
}

/// An external, or a function of the standard library.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Native {
    pub name: Arc<str>,
    pub model: Model,
    pub parameters: Vec<Shape>,
    pub result: Shape,
    pub throws: Vec<Exception>,
    pub rejects: Vec<Exception>,
}

/// A value that only a caller can supply.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unknown {
    /// Of the function with this id.
    Parameter(Key, usize),
    Field(Arc<Unknown>, Key),
    Result(Arc<Unknown>, Vec<Value>),
    Awaited(Arc<Unknown>),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effect {
    pub action: Action,
    /// Set if it happens later, where no caller can catch what it throws.
    pub escape: Option<EscapeKind>,
    /// The `catch`es around an action that is not known yet, innermost first.
    pub guards: Vec<Arc<[Catch]>>,
    pub trail: Trail,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    Throw(Thrown),
    Call(Arc<Unknown>, Vec<Value>),
    Await(Arc<Unknown>),
    /// Gives it to JavaScript.
    Give(Arc<Unknown>),
    /// Puts the second into the first.
    Store(Value, Value),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Thrown {
    pub exception: Exception,
    pub how: How,
    /// The place in a local package where it starts. `None` while it is inside a library.
    pub origin: Option<SiteRef>,
    /// The function that it has just left has a finding or an annotation for it.
    pub is_reported: bool,
    /// It is an installed package's own affair, which the project does not see.
    pub is_internal: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum How {
    Throw,
    Check(Check),
    /// In the library function with this name.
    Library(Arc<str>),
    /// Somewhere below a function of an installed package.
    Installed,
    /// Only an annotation says so.
    Declared,
}

/// One case of a `catch`. `None` matches every exception.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Catch {
    pub exception: Option<Meaning>,
    pub rethrows: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SiteRef {
    pub module: Key,
    pub site: Key,
}

/// The calls that lead to an effect, outermost first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trail {
    pub steps: Vec<SiteRef>,
    /// How many are left out of the middle.
    pub hidden: usize,
}

impl Value {
    pub fn of(atom: Atom) -> Value {
        Value::from_iter([atom])
    }

    pub fn atoms(&self) -> &[Atom] {
        self.0.as_ref().map_or(&[], |atoms| &atoms.all)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn measure(&self) -> &Measure {
        static EMPTY: Measure = Measure { size: 0, free: Vec::new(), has_cells: false };
        self.0.as_ref().map_or(&EMPTY, |atoms| &atoms.measure)
    }

    pub fn or(self, other: Value) -> Value {
        match () {
            () if other.is_empty() || self == other => self,
            () if self.is_empty() => other,
            () => self.atoms().iter().chain(other.atoms()).cloned().collect(),
        }
    }

    pub fn any(values: impl IntoIterator<Item = Value>) -> Value {
        values.into_iter().fold(Value::default(), Value::or)
    }

    pub fn fields(fields: impl IntoIterator<Item = (Key, Value)>) -> Value {
        Value::of(Atom::Fields(fields.into_iter().filter(|(_, value)| !value.is_empty()).collect()))
    }

    /// With each of the promises at its top changed by `change`.
    pub fn map_rejections(&self, mut change: impl FnMut(Vec<Effect>) -> Vec<Effect>) -> Value {
        if !self.atoms().iter().any(|atom| matches!(atom, Atom::Promise(..))) {
            return self.clone();
        }
        let atom = |atom: &Atom| match atom.clone() {
            Atom::Promise(value, rejections) => Atom::Promise(value, change(rejections)),
            other => other,
        };
        self.atoms().iter().map(atom).collect()
    }
}

/// Records are merged into one, and so are promises.
impl FromIterator<Atom> for Value {
    fn from_iter<I: IntoIterator<Item = Atom>>(atoms: I) -> Value {
        let mut all: Vec<Atom> = Vec::new();
        for atom in atoms {
            let is_alike = |known: &&mut Atom| match (&**known, &atom) {
                (Atom::Fields(_), Atom::Fields(_)) | (Atom::Promise(..), Atom::Promise(..)) => true,
                (known, new) => known == new,
            };
            match (all.iter_mut().find(is_alike), atom) {
                (Some(Atom::Fields(known)), Atom::Fields(more)) => {
                    for (key, value) in more {
                        let field = known.entry(key).or_default();
                        *field = std::mem::take(field).or(value);
                    }
                }
                (Some(Atom::Promise(known, rejections)), Atom::Promise(value, more)) => {
                    *known = std::mem::take(known).or(value);
                    more.into_iter().for_each(|effect| effect.add_to(rejections));
                }
                (Some(_), _) => {}
                (None, Atom::Fields(fields)) if fields.is_empty() => {}
                (None, Atom::Promise(value, rejections))
                    if value.is_empty() && rejections.is_empty() => {}
                (None, atom) => all.push(atom),
            }
        }
        let mut measure = Measure::default();
        all.iter().for_each(|atom| measure.add_atom(atom));
        Value((!all.is_empty()).then(|| Arc::new(Atoms { measure, all })))
    }
}

impl Measure {
    pub fn of_effect(effect: &Effect) -> Measure {
        let mut measure = Measure::default();
        measure.add_effect(effect);
        measure
    }

    fn add(&mut self, other: &Measure) {
        self.size = self.size.saturating_add(other.size);
        self.has_cells |= other.has_cells;
        other.free.iter().for_each(|&id| self.add_free(id));
    }

    fn add_free(&mut self, id: Key) {
        if !self.free.contains(&id) {
            self.free.push(id);
        }
    }

    fn add_all<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) {
        values.into_iter().for_each(|value| self.add(value.measure()));
    }

    fn add_atom(&mut self, atom: &Atom) {
        self.size = self.size.saturating_add(1);
        match atom {
            Atom::Function(function) => {
                let mut inner = function.result.measure().clone();
                function.effects.iter().for_each(|effect| inner.add_effect(effect));
                inner.free.retain(|&id| id != function.id);
                self.add(&inner);
            }
            Atom::Partial(callee, arguments) => {
                self.add_all(arguments.iter().flatten().chain([callee]))
            }
            Atom::Fields(fields) => self.add_all(fields.values()),
            Atom::Promise(value, rejections) => {
                self.add(value.measure());
                rejections.iter().for_each(|effect| self.add_effect(effect));
            }
            Atom::Unknown(unknown) => self.add_unknown(unknown),
            Atom::Cell(_) => self.has_cells = true,
            Atom::Native(_) | Atom::Module(..) => {}
        }
    }

    fn add_unknown(&mut self, unknown: &Unknown) {
        match unknown {
            Unknown::Parameter(function, _) => self.add_free(*function),
            Unknown::Field(inner, _) | Unknown::Awaited(inner) => self.add_unknown(inner),
            Unknown::Result(callee, arguments) => {
                self.add_unknown(callee);
                self.add_all(arguments);
            }
        }
    }

    fn add_effect(&mut self, effect: &Effect) {
        self.size = self.size.saturating_add(1);
        match &effect.action {
            Action::Throw(_) => {}
            Action::Await(unknown) | Action::Give(unknown) => self.add_unknown(unknown),
            Action::Call(callee, arguments) => {
                self.add_unknown(callee);
                self.add_all(arguments);
            }
            Action::Store(target, value) => self.add_all([target, value]),
        }
    }
}

impl Unknown {
    pub fn depth(&self) -> usize {
        match self {
            Unknown::Parameter(..) => 0,
            Unknown::Field(inner, _) | Unknown::Result(inner, _) | Unknown::Awaited(inner) => {
                inner.depth() + 1
            }
        }
    }
}

impl Thrown {
    pub fn new(exception: Exception, how: How) -> Thrown {
        Thrown { exception, how, origin: None, is_reported: false, is_internal: false }
    }
}

impl Effect {
    /// How many throws one function keeps apart. Past that, it keeps one of each exception.
    const MAX_ORIGINS: usize = 64;

    pub fn new(action: Action) -> Effect {
        Effect { action, escape: None, guards: Vec::new(), trail: Trail::default() }
    }

    /// What it throws, if that is known and callers can catch it.
    pub fn thrown(&self) -> Option<&Thrown> {
        match &self.action {
            Action::Throw(thrown) if self.escape.is_none() => Some(thrown),
            _ => None,
        }
    }

    /// Whether a `catch` around it, or a promise, would get what it throws.
    pub fn is_catchable(&self) -> bool {
        self.escape.is_none() && !matches!(self.action, Action::Give(_) | Action::Store(..))
    }

    /// `None` if the `catch` stops it.
    pub fn under(mut self, catch: &Arc<[Catch]>) -> Option<Effect> {
        if let Some(Thrown { exception, .. }) = self.thrown() {
            let matches =
                |case: &&Catch| case.exception.as_ref().is_none_or(|it| it.covers(exception));
            return catch.iter().find(matches).is_none_or(|case| case.rethrows).then_some(self);
        }
        if self.is_catchable() && !self.guards.contains(catch) {
            self.guards.push(Arc::clone(catch));
        }
        Some(self)
    }

    /// Of two equal effects, the one with the shorter trail stays.
    pub fn add_to(self, effects: &mut Vec<Effect>) {
        let is_full = effects.len() >= Self::MAX_ORIGINS;
        let is_same = |known: &&mut Effect| match (known.thrown(), self.thrown()) {
            (Some(old), Some(new)) if is_full => old.exception == new.exception,
            _ => {
                known.escape == self.escape
                    && known.action == self.action
                    && known.guards == self.guards
            }
        };
        match effects.iter_mut().find(is_same) {
            Some(known) if self.trail.len() < known.trail.len() => *known = self,
            Some(_) => {}
            None => effects.push(self),
        }
    }
}

impl Trail {
    pub fn len(&self) -> usize {
        self.steps.len() + self.hidden
    }

    pub fn prepend(&mut self, steps: &[SiteRef], hidden: usize) {
        self.steps.splice(..0, steps.iter().copied());
        let excess = self.steps.len().saturating_sub(MAX_STEPS);
        if excess > 0 {
            self.steps.drain(Self::GAP..Self::GAP + excess);
        }
        self.hidden += hidden + excess;
    }

    /// The index in `steps` at which the hidden ones belong.
    pub const GAP: usize = MAX_STEPS / 2;
}

//! Runs one module's facts on abstract values, given the exports of the modules that it uses.

mod bindings;
mod calls;
mod memory;
mod natives;
mod substitute;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use resbuild_artifact::tree::descend;
use resbuild_input::Key;
use rustc_hash::{FxHashMap, FxHashSet};

pub use calls::merged;

use super::facts::*;
use super::link::Linked;
use super::value::*;
use crate::finding::EscapeKind;
use crate::names::ItemPath;
use crate::program::Program;

/// A module is evaluated again while more functions turn up in its mutable containers.
const MAX_PASSES: usize = 4;
const MAX_INSTALLED_PASSES: usize = 2;
/// For each node, how many calls may be followed. Only generated towers of closures get near it.
const CALLS_PER_NODE: usize = 200;

/// A larger value is taken to be given to JavaScript. Recursive data would double in each round.
const MAX_MODULE_SIZE: usize = 50_000;
const MAX_SIZE: usize = 1500;
/// For what is copied into many other values: an argument, or the content of a container.
const MAX_PART_SIZE: usize = 200;

/// A module's key, and the key of one of its top-level items.
pub type Export = (Key, Key);

/// Gives what another module exports.
pub type Lookup<'l> = &'l dyn Fn(Export) -> Option<&'l Value>;

#[derive(Default)]
pub struct Solution {
    pub exports: BTreeMap<Key, Value>,
    /// The exports of other modules that it looked at.
    pub uses: BTreeSet<Export>,
    pub bindings: BTreeMap<BindingId, Charges>,
    /// The throws that no caller can catch, each with the binding that it comes about in.
    pub escapes: Vec<(Option<BindingId>, Effect)>,
    /// The `@doesNotThrow`s that something reached.
    pub needed: FxHashSet<usize>,
    /// The sites that some effect's trail holds.
    pub sites: FxHashSet<usize>,
}

/// What a binding throws.
#[derive(Default)]
pub struct Charges {
    /// One for each way that it comes about.
    pub throws: Vec<Effect>,
    /// What is only in another function's promise that it passes on, or in a callback of its own.
    pub indirect: Vec<Thrown>,
    /// It calls something that its callers supply.
    pub is_open: bool,
}

struct Evaluator<'e> {
    program: &'e Program<'e>,
    linked: &'e Linked,
    lookup: Lookup<'e>,
    module: Key,
    /// An installed module's assertions, indices and matches are taken not to fail.
    is_installed: bool,
    variables: Vec<Value>,
    /// Those of the code being evaluated. Equal ones are merged when a function ends.
    effects: Vec<Effect>,
    /// The ids of the functions around that code, and the innermost binding and `@doesNotThrow`.
    functions: Vec<Key>,
    binding: Option<BindingId>,
    silenced: Option<usize>,
    cells: FxHashMap<Key, memory::Cell>,
    has_stored_more: bool,
    calls_left: usize,
    solution: Solution,
}

pub fn solve<'e>(program: &'e Program<'e>, linked: &'e Linked, lookup: Lookup<'e>) -> Solution {
    let (effects, functions, binding, silenced, cells, solution) = Default::default();
    let Facts { nodes, variable_count, .. } = &linked.facts;
    let mut evaluator = Evaluator {
        program,
        linked,
        lookup,
        module: program.key(linked.module),
        is_installed: !program.input.package_of(linked.module).is_local,
        variables: vec![Value::default(); *variable_count],
        effects,
        functions,
        binding,
        silenced,
        cells,
        has_stored_more: !nodes.is_empty(),
        calls_left: CALLS_PER_NODE * (nodes.len() + 100),
        solution,
    };
    let mut module = Value::default();
    for _ in 0..if evaluator.is_installed { MAX_INSTALLED_PASSES } else { MAX_PASSES } {
        if std::mem::take(&mut evaluator.has_stored_more) {
            module = evaluator.frame(|it| it.evaluate(nodes.len() - 1)).0;
        }
    }
    if let [Atom::Fields(exports)] = evaluator.without_cells(&module).atoms() {
        evaluator.solution.exports.clone_from(exports);
    }
    evaluator.solution
}

impl Evaluator<'_> {
    fn evaluate(&mut self, node: NodeId) -> Value {
        if node == NOTHING {
            return Value::default();
        }
        let value = descend(|| self.operation(node));
        self.bounded(value, if self.functions.is_empty() { MAX_MODULE_SIZE } else { MAX_SIZE })
    }

    fn evaluate_all(&mut self, nodes: &[NodeId]) -> Vec<Value> {
        nodes.iter().map(|&node| self.evaluate(node)).collect()
    }

    fn operation(&mut self, node: NodeId) -> Value {
        let linked = self.linked;
        match &linked.facts.nodes[node] {
            Node::Any(choices) => return Value::any(self.evaluate_all(choices)),
            Node::Sequence(steps) => {
                return steps.iter().fold(Value::default(), |_, &step| self.evaluate(step));
            }
            Node::Variable(variable) => return self.variables[*variable].clone(),
            Node::Global(path) => return self.global(self.module, path),
            Node::Import(id) => return self.import(*id),
            Node::Fields(fields) => {
                return Value::fields(fields.iter().map(|&(key, node)| (key, self.evaluate(node))));
            }
            Node::Field(record, key) => {
                let record = self.evaluate(*record);
                return self.field(&record, *key);
            }
            Node::Allocate(key, content) => {
                let content = self.evaluate(*content);
                return self.allocate(*key, content);
            }
            Node::Function { id, parameters, body } => {
                return self.function(*id, parameters, *body);
            }
            Node::Call { site, callee, arguments } => {
                let (callee, arguments) = (self.evaluate(*callee), self.evaluate_all(arguments));
                return self.at(*site, |it| it.call(&callee, &arguments));
            }
            Node::Partial(callee, arguments) => {
                let callee = self.evaluate(*callee);
                let arguments = arguments.iter().map(|it| it.map(|node| self.evaluate(node)));
                return Value::of(Atom::Partial(callee, arguments.collect()));
            }
            Node::Promise(body) => return self.promise(|it| it.evaluate(*body)),
            Node::Await(site, promise) => {
                let promise = self.evaluate(*promise);
                return self.at(*site, |it| it.wait_for(&promise));
            }
            Node::Try(body, handlers) => return self.guarded(*body, handlers),
            Node::Silenced(id, body) => return self.silence(*id, *body),
            Node::Named(id, value) => return self.named(*id, *value),
            Node::Bind(variable, value) => self.variables[*variable] = self.evaluate(*value),
            Node::Recursive(variables, steps) => self.recursive(variables, steps),
            Node::Store { site, target, value } => {
                let (target, value) = (self.evaluate(*target), self.evaluate(*value));
                self.act_at(*site, |it| it.store(&target, &value));
            }
            Node::Render { site, component, props } => {
                let (component, props) = (self.evaluate(*component), [self.evaluate(*props)]);
                self.act_at(*site, |it| {
                    _ = it.later(EscapeKind::Render, |it| it.call(&component, &props))
                });
            }
            Node::Give(site, value) => {
                let value = self.evaluate(*value);
                self.act_at(*site, |it| it.give(&value));
            }
            Node::Discard(site, value) => {
                let value = self.evaluate(*value);
                self.act_at(*site, |it| it.discard(&value));
            }
            Node::Throw(site, id) => {
                self.throw(*site, Thrown::new(linked.exceptions[*id].exception.clone(), How::Throw))
            }
            Node::Check(..) if self.is_installed => {}
            Node::Check(site, check) => {
                self.throw(*site, Thrown::new(check.exception(), How::Check(*check)))
            }
        }
        Value::default()
    }

    /// The value of `work`, and its effects, which do not count until they are emitted.
    fn frame<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Effect>) {
        let outer = std::mem::take(&mut self.effects);
        let value = work(self);
        (value, std::mem::replace(&mut self.effects, outer))
    }

    fn emit(&mut self, action: Action) {
        self.effects.push(Effect::new(action));
    }

    fn throw(&mut self, site: SiteId, thrown: Thrown) {
        self.act_at(site, |it| it.emit(Action::Throw(thrown)));
    }

    fn act_at(&mut self, site: SiteId, work: impl FnOnce(&mut Self)) {
        self.at(site, |it| {
            work(it);
            Value::default()
        });
    }

    /// Adds `site` to the trails of all that `work` does, and that its promise will.
    fn at(&mut self, site: SiteId, work: impl FnOnce(&mut Self) -> Value) -> Value {
        let (value, effects) = self.frame(work);
        let effects = self.through(site, effects);
        self.effects.extend(effects);
        value.map_rejections(|rejections| self.through(site, rejections))
    }

    fn through(&mut self, site: SiteId, mut effects: Vec<Effect>) -> Vec<Effect> {
        if !self.is_installed {
            effects.retain(|effect| {
                !matches!(effect.action, Action::Throw(Thrown { is_internal: true, .. }))
            });
        }
        if let Some(id) = self.silenced {
            let is_vouched_for = |effect: &mut Effect| !matches!(effect.action, Action::Store(..));
            self.solution.needed.extend(effects.extract_if(.., is_vouched_for).map(|_| id));
        }
        let Some(site) = site.filter(|_| !effects.is_empty() && !self.is_installed) else {
            return effects;
        };
        let step = self.site_ref(site);
        for effect in &mut effects {
            effect.trail.prepend(&[step], 0);
            if let Action::Throw(thrown) = &mut effect.action {
                thrown.origin.get_or_insert(step);
            }
        }
        effects
    }

    fn site_ref(&mut self, site: usize) -> SiteRef {
        self.solution.sites.insert(site);
        SiteRef { module: self.module, site: self.linked.facts.sites[site].key }
    }

    fn guarded(&mut self, body: NodeId, handlers: &[Handler]) -> Value {
        let (value, effects) = self.frame(|it| it.evaluate(body));
        let catch = |&Handler { exception, rethrows }: &Handler| Catch {
            exception: exception.map(|id| self.linked.exceptions[id].clone()),
            rethrows,
        };
        let catch: Arc<[Catch]> = handlers.iter().map(catch).collect();
        self.effects.extend(effects.into_iter().filter_map(|effect| effect.under(&catch)));
        value
    }

    /// It also vouches for the promise and the function that it is on.
    fn silence(&mut self, id: usize, body: NodeId) -> Value {
        let outer = self.silenced.replace(id);
        let value = self.evaluate(body);
        let value = value.map_rejections(|rejections| self.through(None, rejections));
        let silence = |atom: &Atom| match self.arity(atom) {
            Some(arity) if !matches!(self.linked.facts.nodes[body], Node::Function { .. }) => {
                self.forward(atom, arity, None)
            }
            _ => atom.clone(),
        };
        let value = value.atoms().iter().map(silence).collect();
        self.silenced = outer;
        value
    }

    fn import(&mut self, id: usize) -> Value {
        let (import, native) = (&self.linked.facts.imports[id], self.linked.natives[id].clone());
        let Some(native) = native else { return self.evaluate(import.value) };
        // A functor's parameter with `@throws` is both what it is given and what it declares.
        let is_parameter = import.external.is_none() && native.name.is_empty();
        let given = if is_parameter { self.evaluate(import.value) } else { Value::default() };
        if import.parameters.is_empty() { given } else { Value::of(Atom::Native(native)).or(given) }
    }

    /// What `path` is, as the module with the key `from` names it.
    fn global(&mut self, from: Key, path: &ItemPath) -> Value {
        let Program { resolver, .. } = self.program;
        match self.program.module(from).and_then(|from| resolver.file_of(from, path)) {
            Some((module, rest)) if !rest.is_empty() => {
                let mut keys = rest.segments().map(field);
                let first =
                    self.export((self.program.key(module), keys.next().unwrap_or(Key::ROOT)));
                keys.fold(first, |module, key| self.field(&module, key))
            }
            _ => Value::of(Atom::Module(from, path.clone())),
        }
    }

    fn export(&mut self, export: Export) -> Value {
        self.solution.uses.insert(export);
        (self.lookup)(export).cloned().unwrap_or_default()
    }

    fn field(&mut self, record: &Value, key: Key) -> Value {
        let part = |atom: &Atom| match atom {
            Atom::Fields(fields) => fields.get(&key).cloned().unwrap_or_default(),
            Atom::Unknown(inner) => unknown(Unknown::Field(Arc::clone(inner), key)),
            Atom::Module(from, path) => {
                let file = self
                    .program
                    .module(*from)
                    .and_then(|from| self.program.resolver.file_of(from, path));
                file.map_or_else(Value::default, |(module, _)| {
                    self.export((self.program.key(module), key))
                })
            }
            _ => Value::default(),
        };
        Value::any(record.atoms().iter().map(part))
    }
}

/// How far a parameter is followed through fields and results. Recursion would have no end.
const MAX_DEPTH: usize = 6;

fn unknown(unknown: Unknown) -> Value {
    if unknown.depth() > MAX_DEPTH {
        Value::default()
    } else {
        Value::of(Atom::Unknown(Arc::new(unknown)))
    }
}

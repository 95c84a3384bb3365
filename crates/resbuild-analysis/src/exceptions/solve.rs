//! Works out what each function of one module lets escape, given the modules that it calls.

use std::collections::VecDeque;

use resbuild_engine::Range;
use rustc_hash::{FxHashMap, FxHashSet};

use super::exception::Exception;
use super::facts::*;
use super::link::{Linked, Target};
use super::{Channel, Escape, Item, Next, Step, Thrower};
use resbuild_input::Key;

/// An exception that comes out of a site and is not caught.
pub(super) struct Arrival {
    pub exception: Exception,
    pub step: Step,
    /// Whether it is only in another function's promise, which is passed on.
    pub is_passed_on: bool,
}

pub(super) struct Solution {
    /// What each body's callers see.
    pub escapes: Vec<Vec<Escape>>,
    pub arrivals: Vec<Vec<Arrival>>,
    /// The `@doesNotThrow`s that something reached.
    pub needed: FxHashSet<GuardId>,
}

/// What other modules' functions throw.
pub(super) type Lookup<'s> = &'s dyn Fn(Item) -> Option<&'s Thrower>;

struct Solver<'s> {
    linked: &'s Linked,
    module: Key,
    is_installed: bool,
    solution: Solution,
    /// For each body, the sites in this module that call it.
    callers: Vec<Vec<(BodyId, &'s Site)>>,
    /// Escapes, by body and index, that the callers have yet to see.
    news: VecDeque<(BodyId, usize)>,
}

/// The name under which a body is found in its module.
pub(super) fn name_of(body: &Body, id: BodyId) -> Key {
    body.path.as_ref().map_or_else(|| Key::of(id), Key::of)
}

/// An installed module's assertions, indices and matches are taken not to fail.
pub(super) fn solve(linked: &Linked, module: Key, lookup: Lookup, is_installed: bool) -> Solution {
    let bodies = &linked.facts.bodies;
    let solution = Solution {
        escapes: bodies.iter().map(|_| Vec::new()).collect(),
        arrivals: bodies.iter().map(|_| Vec::new()).collect(),
        needed: FxHashSet::default(),
    };
    let callers = vec![Vec::new(); bodies.len()];
    let mut solver =
        Solver { linked, module, is_installed, solution, callers, news: VecDeque::new() };
    let by_name: FxHashMap<_, _> =
        bodies.iter().enumerate().map(|(id, it)| (name_of(it, id), id)).collect();
    for (id, body) in bodies.iter().enumerate() {
        // A throw is a better end for a chain than a call that throws the same.
        let is_throw = |site: &&Site| match site.cause {
            Cause::Other(callee) => matches!(linked.callees[callee], Target::Described(..)),
            cause => matches!(cause, Cause::Throw(_)),
        };
        let sites =
            body.sites.iter().filter(is_throw).chain(body.sites.iter().filter(|it| !is_throw(it)));
        for site in sites.filter(|it| !(is_installed && matches!(it.cause, Cause::Check(_)))) {
            solver.seed(id, site, &by_name, lookup);
        }
    }
    solver.spread();
    for (id, body) in bodies.iter().enumerate().filter(|(_, it)| !it.declared.is_empty()) {
        solver.declare(id, body);
        solver.spread();
    }
    solver.solution
}

impl<'s> Solver<'s> {
    fn seed(
        &mut self,
        body: BodyId,
        site: &'s Site,
        by_name: &FxHashMap<Key, BodyId>,
        lookup: Lookup,
    ) {
        let linked = self.linked;
        match site.cause {
            Cause::Throw(id) => {
                self.arrive(body, site, &linked.exceptions[id].exception, Next::Throw)
            }
            Cause::Check(check) => self.arrive(body, site, &check.exception(), Next::Check(check)),
            Cause::Local(callee) => self.callers[callee].push((body, site)),
            Cause::Other(callee) => match &linked.callees[callee] {
                Target::Described(name, thrown) => {
                    for (exception, _) in thrown.iter().filter(|(_, it)| *it == site.flow.channel())
                    {
                        self.arrive(body, site, exception, Next::Described(name.clone()));
                    }
                }
                Target::Item(item) if item.module == self.module => {
                    by_name
                        .get(&item.name)
                        .into_iter()
                        .for_each(|&it| self.callers[it].push((body, site)));
                }
                Target::Item(item) => {
                    for escape in lookup(*item).into_iter().flat_map(|it| &it.escapes) {
                        self.pass(body, site, *item, escape);
                    }
                }
            },
        }
    }

    fn spread(&mut self) {
        while let Some((callee, index)) = self.news.pop_front() {
            let escape = self.solution.escapes[callee][index].clone();
            let item = Item {
                module: self.module,
                name: name_of(&self.linked.facts.bodies[callee], callee),
            };
            for index in 0..self.callers[callee].len() {
                let (caller, site) = self.callers[callee][index];
                self.pass(caller, site, item, &escape);
            }
        }
    }

    fn pass(&mut self, caller: BodyId, site: &Site, callee: Item, escape: &Escape) {
        if escape.channel == site.flow.channel() && (self.is_installed || !escape.is_internal) {
            self.arrive(caller, site, &escape.exception, Next::Call(callee, escape.channel));
        }
    }

    fn arrive(&mut self, id: BodyId, site: &Site, exception: &Exception, next: Next) {
        let Some(is_stored) = self.get_past_guards(site, exception) else { return };
        let body = &self.linked.facts.bodies[id];
        let (step, is_returned) = (Step { range: site.range, next }, site.flow == Flow::Return);
        let is_own_callback =
            matches!(site.cause, Cause::Local(it) if self.linked.facts.bodies[it].name.is_empty());
        let is_passed_on = is_returned && !is_own_callback;
        // An annotation says what a value of type `exn` is.
        let is_explained = exception.is_unknown() && !body.declared.is_empty();
        if !is_stored && !is_explained && (body.is_function || is_returned) {
            let channel = if is_returned { Channel::Rejected } else { body.channel() };
            let is_internal = self.is_installed && is_internal(body, exception, &step);
            self.escape(
                id,
                Escape { exception: exception.clone(), channel, step: step.clone(), is_internal },
            );
        }
        self.solution.arrivals[id].push(Arrival {
            exception: exception.clone(),
            step,
            is_passed_on,
        });
    }

    /// `None` if the exception is stopped, and otherwise whether it is in a stored function.
    fn get_past_guards(&mut self, site: &Site, exception: &Exception) -> Option<bool> {
        let linked = self.linked;
        let mut is_stored = false;
        for id in std::iter::successors(site.guard, |&id| linked.facts.guards[id].outer) {
            match &linked.facts.guards[id].kind {
                GuardKind::Stored => is_stored = true,
                GuardKind::Silenced(..) => {
                    self.solution.needed.insert(id);
                    return None;
                }
                GuardKind::Handlers(handlers) => {
                    let matches = |it: &&Handler| {
                        it.exception.is_none_or(|id| linked.exceptions[id].covers(exception))
                    };
                    if handlers.iter().find(matches).is_some_and(|handler| !handler.rethrows) {
                        return None;
                    }
                }
            }
        }
        Some(is_stored)
    }

    fn escape(&mut self, body: BodyId, escape: Escape) {
        let escapes = &mut self.solution.escapes[body];
        if !escapes.iter().any(|known| known.outcome() == escape.outcome()) {
            self.news.push_back((body, escapes.len()));
            escapes.push(escape);
        }
    }

    /// Callers see what an annotation says, even if nothing is known to throw it.
    fn declare(&mut self, id: BodyId, body: &Body) {
        for meaning in body.declared.iter().map(|&named| &self.linked.exceptions[named]) {
            if body.is_function
                && !self.solution.escapes[id].iter().any(|it| meaning.covers(&it.exception))
            {
                let mut arrivals = self.solution.arrivals[id].iter().map(|it| &it.exception);
                let exception =
                    arrivals.find(|it| meaning.covers(it)).unwrap_or(&meaning.exception).clone();
                let channel = if body.gives_promise { Channel::Rejected } else { Channel::Thrown };
                let step = Step { range: Range::default(), next: Next::Declared };
                self.escape(id, Escape { exception, channel, step, is_internal: false });
            }
        }
    }
}

/// Deep inside most libraries is a panic or a rethrow that their users cannot act on. One counts
/// only if the function itself throws it, or announces it by an annotation or by its name.
fn is_internal(body: &Body, exception: &Exception, step: &Step) -> bool {
    const ANNOUNCEMENTS: [&str; 5] = ["throw", "raise", "exn", "panic", "fail"];
    let name = body.name.to_ascii_lowercase();
    (exception.is_javascript() || exception.is_unknown())
        && matches!(step.next, Next::Call(..))
        && body.declared.is_empty()
        && !ANNOUNCEMENTS.iter().any(|word| name.contains(word))
}

impl Flow {
    /// The one of the callee's channels that it takes from.
    fn channel(self) -> Channel {
        if self == Flow::Call { Channel::Thrown } else { Channel::Rejected }
    }
}

impl Body {
    fn channel(&self) -> Channel {
        if self.is_async { Channel::Rejected } else { Channel::Thrown }
    }
}

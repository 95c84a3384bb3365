//! The functions that take part in one `@progress` recursion: those of the `let rec`, and the
//! helpers that call a progress function or get one of the others as an argument.

use std::collections::{BTreeMap, BTreeSet};

use resbuild_artifact::tree::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Problem;
use crate::names::{Scope, Symbol};
use crate::rules::termination::TERMINATION_HYGIENE;

/// The stamp of the variable that a function is bound to.
pub type FunctionId = u32;

#[derive(Default)]
pub struct Definitions<'a> {
    functions: FxHashMap<FunctionId, Definition<'a>>,
    by_symbol: FxHashMap<Symbol, FunctionId>,
}

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub id: FunctionId,
    pub name: &'a str,
    pub code: &'a Expr<'a>,
}

impl<'a> Definition<'a> {
    pub fn of(binding: &Binding<'a>) -> Option<Self> {
        let (PatternKind::Var(binder), ExprKind::Function(_)) =
            (binding.pattern.kind, binding.value.kind)
        else {
            return None;
        };
        Some(Definition { id: binder.ident.stamp, name: binder.ident.name, code: binding.value })
    }

    /// The stamp of the variable that takes the argument `~label`.
    pub fn parameter(&self, label: &str) -> Option<u32> {
        let ExprKind::Function(function) = self.code.kind else { return None };
        let mut parameters = function.parameters.iter();
        let parameter =
            parameters.find(|parameter| parameter.label == ArgLabel::Labelled(label))?;
        Some(parameter.pattern.binders().first()?.ident.stamp)
    }
}

impl<'a> Definitions<'a> {
    pub fn add(&mut self, scope: &Scope, binding: &Binding<'a>) {
        if let Some(definition @ Definition { id, name, .. }) = Definition::of(binding) {
            self.functions.insert(id, definition);
            self.by_symbol
                .extend(scope.ident(Ident { stamp: id, name }).map(|symbol| (symbol, id)));
        }
    }
}

pub struct Group<'g, 'a> {
    scope: &'g Scope,
    definitions: &'g Definitions<'a>,
    progress: Vec<&'a [&'a str]>,
    own: Vec<Definition<'a>>,
    /// The functions of the `let rec` that have `@progress`.
    pub entries: Vec<Definition<'a>>,
    /// Each function that takes part, with the labels of its parameters that receive other members.
    members: BTreeMap<FunctionId, BTreeSet<&'a str>>,
}

/// One use of a function by name, with its arguments if it is called.
struct Mention<'a> {
    reference: Reference<'a>,
    arguments: Option<&'a [Argument<'a>]>,
}

impl<'g, 'a> Group<'g, 'a> {
    /// `None` if no binding has `@progress`.
    pub fn new(
        scope: &'g Scope,
        definitions: &'g Definitions<'a>,
        bindings: &[Binding<'a>],
    ) -> Option<Self> {
        let annotation = |binding: &Binding<'a>| {
            binding.attributes.iter().find(|attribute| attribute.name == "progress")
        };
        let annotated = bindings.iter().filter(|binding| annotation(binding).is_some());
        let entries: Vec<_> = annotated.filter_map(Definition::of).collect();
        let payloads = bindings.iter().filter_map(annotation).map(|it| &it.payload);
        let progress = payloads.flat_map(listed_names).collect();
        let own: Vec<_> = bindings.iter().filter_map(Definition::of).collect();
        let members = own.iter().map(|function| (function.id, BTreeSet::new())).collect();
        let mut group = Group { scope, definitions, progress, own, entries, members };
        if group.entries.is_empty() {
            return None;
        }
        let reachable = group.reachable();
        while group.add_members(&reachable) {}
        Some(group)
    }

    pub fn is_progress(&self, callee: Reference) -> bool {
        let is_named = |name: &&[&str]| {
            *name == callee.spelling.parts || name.join(".") == callee.path.to_string()
        };
        self.progress.iter().any(is_named)
    }

    fn definition(&self, path: &Path) -> Option<Definition<'a>> {
        let id = match path {
            Path::Ident(ident) => ident.stamp,
            _ => *self.definitions.by_symbol.get(&self.scope.symbol(path)?)?,
        };
        self.definitions.functions.get(&id).copied()
    }

    pub fn member(&self, path: &Path) -> Option<Definition<'a>> {
        self.definition(path).filter(|found| self.members.contains_key(&found.id))
    }

    pub fn labels(&self, function: FunctionId) -> impl Iterator<Item = &'a str> {
        self.members.get(&function).into_iter().flatten().copied()
    }

    /// The functions of this file that the recursion can get to, each with what it mentions.
    fn reachable(&self) -> Vec<(Definition<'a>, Vec<Mention<'a>>)> {
        let mut seen: FxHashSet<_> = self.members.keys().copied().collect();
        let (mut pending, mut found) = (self.own.clone(), Vec::new());
        while let Some(function) = pending.pop() {
            let mentions = mentions(function.code);
            let helpers = mentions.iter().filter(|mention| !self.is_progress(mention.reference));
            let helpers = helpers.filter_map(|mention| self.definition(mention.reference.path));
            pending.extend(helpers.filter(|helper| seen.insert(helper.id)));
            found.push((function, mentions));
        }
        found.reverse();
        found
    }

    /// Adds the members and labels that follow from those known, and says whether there were any.
    fn add_members(&mut self, reachable: &[(Definition<'a>, Vec<Mention<'a>>)]) -> bool {
        let mut has_grown = false;
        for (function, mentions) in reachable {
            for (callee, arguments) in
                mentions.iter().filter_map(|mention| Some((mention.reference, mention.arguments?)))
            {
                if !self.members.contains_key(&function.id)
                    && (self.is_progress(callee) || self.member(callee.path).is_some())
                {
                    has_grown |= self.members.insert(function.id, BTreeSet::new()).is_none();
                }
                let Some(callee) = self.definition(callee.path) else { continue };
                for (label, passed) in arguments.iter().filter_map(function_argument) {
                    if self.member(passed.path).is_some()
                        || self.is_parameter(function, passed.path)
                    {
                        has_grown |= self.members.entry(callee.id).or_default().insert(label);
                    }
                }
            }
        }
        has_grown
    }

    fn is_parameter(&self, function: &Definition, path: &Path) -> bool {
        let Path::Ident(variable) = path else { return false };
        self.labels(function.id).any(|label| function.parameter(label) == Some(variable.stamp))
    }

    /// The places where a function of the recursion escapes: neither called nor passed by label.
    pub fn misuses(&self) -> Vec<Problem> {
        let mentions: Vec<_> = self.own.iter().flat_map(|own| mentions(own.code)).collect();
        let calls = mentions.iter().filter(|mention| self.member(mention.reference.path).is_some());
        let passed = calls.filter_map(|it| it.arguments).flatten().filter_map(function_argument);
        let passed: FxHashSet<_> = passed.map(|(_, function)| function.spelling.span).collect();
        let is_own = |path| {
            self.member(path).is_some_and(|found| self.own.iter().any(|own| own.id == found.id))
        };
        let problem = |Reference { path, spelling }| {
            let message =
                format!("{path} can only be called directly, or passed as labeled argument");
            Problem::new(&TERMINATION_HYGIENE, spelling.span, path.last(), message)
        };
        (mentions.iter().filter(|it| it.arguments.is_none()).map(|it| it.reference))
            .filter(|name| is_own(name.path) && !passed.contains(&name.spelling.span))
            .map(problem)
            .collect()
    }
}

fn listed_names<'a>(payload: &Payload<'a>) -> Vec<&'a [&'a str]> {
    match *payload {
        Payload::Ident(name) => vec![name],
        Payload::Sequence(items) => descend(|| items.iter().flat_map(listed_names).collect()),
        _ => Vec::new(),
    }
}

/// The label and the function of `~label=f` or `~label=f(a, ...)`.
pub fn function_argument<'a>(argument: &Argument<'a>) -> Option<(&'a str, Reference<'a>)> {
    let function = match argument.value?.kind {
        ExprKind::Apply { callee, partial: true, .. } => callee,
        _ => argument.value?,
    };
    match (argument.label, function.kind) {
        (ArgLabel::Labelled(label), ExprKind::Ident(reference, _)) => Some((label, reference)),
        _ => None,
    }
}

fn mentions<'a>(code: &'a Expr<'a>) -> Vec<Mention<'a>> {
    struct Mentions<'a>(Vec<Mention<'a>>);

    impl<'a> Visitor<'a> for Mentions<'a> {
        fn expr(&mut self, expr: &'a Expr<'a>) {
            match expr.kind {
                ExprKind::Ident(reference, _) => {
                    self.0.push(Mention { reference, arguments: None })
                }
                ExprKind::Apply {
                    callee: &Expr { kind: ExprKind::Ident(reference, _), .. },
                    arguments,
                    ..
                } => {
                    self.0.push(Mention { reference, arguments: Some(arguments) });
                    let values = arguments.iter().filter_map(|it| it.value);
                    descend(|| values.for_each(|value| self.expr(value)));
                }
                _ => visit::walk_expr(self, expr),
            }
        }
    }

    let mut mentions = Mentions(Vec::new());
    mentions.expr(code);
    mentions.0
}

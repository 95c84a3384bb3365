//! The functions that take part in one `@progress` recursion: its own, and the helpers that lead
//! to a progress function or are handed one of its functions.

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
        let parameter =
            function.parameters.iter().find(|it| it.label == ArgLabel::Labelled(label))?;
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
    /// Those of its own that are annotated.
    pub entries: Vec<Definition<'a>>,
    /// Each function that takes part, with the labels by which it is handed others that do.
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
        let annotation =
            |binding: &Binding<'a>| binding.attributes.iter().find(|it| it.name == "progress");
        let entries: Vec<_> = bindings
            .iter()
            .filter(|it| annotation(it).is_some())
            .filter_map(Definition::of)
            .collect();
        let progress = bindings
            .iter()
            .filter_map(annotation)
            .flat_map(|it| listed_names(&it.payload))
            .collect();
        let own: Vec<_> = bindings.iter().filter_map(Definition::of).collect();
        let members = own.iter().map(|it| (it.id, BTreeSet::new())).collect();
        let mut group = Group { scope, definitions, progress, own, entries, members };
        if group.entries.is_empty() {
            return None;
        }
        let reachable = group.reachable();
        while group.admit(&reachable) {}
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
        self.definition(path).filter(|it| self.members.contains_key(&it.id))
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
            let helpers = mentions.iter().filter(|it| !self.is_progress(it.reference));
            pending.extend(
                helpers
                    .filter_map(|it| self.definition(it.reference.path))
                    .filter(|it| seen.insert(it.id)),
            );
            found.push((function, mentions));
        }
        found.reverse();
        found
    }

    /// Adds the members and labels that follow from those known, and says whether there were any.
    fn admit(&mut self, reachable: &[(Definition<'a>, Vec<Mention<'a>>)]) -> bool {
        let mut has_grown = false;
        for (function, mentions) in reachable {
            for (callee, arguments) in
                mentions.iter().filter_map(|it| Some((it.reference, it.arguments?)))
            {
                if !self.members.contains_key(&function.id)
                    && (self.is_progress(callee) || self.member(callee.path).is_some())
                {
                    has_grown |= self.members.insert(function.id, BTreeSet::new()).is_none();
                }
                let Some(callee) = self.definition(callee.path) else { continue };
                for (label, handed) in arguments.iter().filter_map(handed_function) {
                    if self.member(handed.path).is_some()
                        || self.is_parameter(function, handed.path)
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

    /// The places where one of the recursion's functions is let out of sight.
    pub fn misuses(&self) -> Vec<Problem> {
        let mentions: Vec<_> = self.own.iter().flat_map(|it| mentions(it.code)).collect();
        let calls = mentions.iter().filter(|it| self.member(it.reference.path).is_some());
        let handed = calls.filter_map(|it| it.arguments).flatten().filter_map(handed_function);
        let handed: FxHashSet<_> = handed.map(|(_, function)| function.spelling.span).collect();
        let is_own =
            |path| self.member(path).is_some_and(|it| self.own.iter().any(|own| own.id == it.id));
        (mentions.iter().filter(|it| it.arguments.is_none()).map(|it| it.reference))
            .filter(|it| is_own(it.path) && !handed.contains(&it.spelling.span))
            .map(|it| {
                let message = format!(
                    "{} can only be called directly, or passed as labeled argument",
                    it.path
                );
                Problem::new(&TERMINATION_HYGIENE, it.spelling.span, it.path.last(), message)
            })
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
pub fn handed_function<'a>(argument: &Argument<'a>) -> Option<(&'a str, Reference<'a>)> {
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
                    descend(|| {
                        arguments.iter().filter_map(|it| it.value).for_each(|it| self.expr(it))
                    });
                }
                _ => visit::walk_expr(self, expr),
            }
        }
    }

    let mut mentions = Mentions(Vec::new());
    mentions.expr(code);
    mentions.0
}

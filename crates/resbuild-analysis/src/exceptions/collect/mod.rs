//! Walks a module and notes, for each function, the places from which an exception may come.

mod annotations;
mod bindings;
mod calls;
mod handlers;
mod promises;

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::*;
use crate::names::Symbol;
use crate::unit::{Unit, Units};
use annotations::{Annotations, is_silenced};
use resbuild_syntax::range_of;

pub fn collect(units: &Units) -> Facts {
    let unit = &units.implementation;
    let mut collector = Collector {
        unit,
        annotations: Annotations::of(unit),
        interface: units.interface.as_ref().map(Annotations::of).unwrap_or_default(),
        facts: Facts::default(),
        body: None,
        guard: None,
        bodies: FxHashMap::default(),
        callees: FxHashMap::default(),
        constants: FxHashMap::default(),
        rethrown: FxHashSet::default(),
        reported: FxHashSet::default(),
        pending: Vec::new(),
        promises: FxHashMap::default(),
    };
    visit::walk_root(&mut collector, unit.tree.root);
    collector.facts
}

/// A promise, by the call that made it.
type Promise = (Range, Cause);

/// The maps keyed by a number are keyed by the stamp of a variable.
struct Collector<'u, 'a> {
    unit: &'u Unit<'u, 'a>,
    annotations: Annotations,
    interface: Annotations,
    facts: Facts,
    /// `None` between top-level items.
    body: Option<BodyId>,
    guard: Option<GuardId>,
    bodies: FxHashMap<u32, BodyId>,
    callees: FxHashMap<Symbol, CalleeId>,
    /// Variables bound to a literal or a constructor.
    constants: FxHashMap<u32, &'a Expr<'a>>,
    /// Variables that a handler binds and throws again.
    rethrown: FxHashSet<u32>,
    /// The names that have a body to report on. JSX defines a component twice at one place.
    reported: FxHashSet<Range>,
    /// The promises that the values of the expressions being walked may hold.
    pending: Vec<Promise>,
    promises: FxHashMap<u32, Vec<Promise>>,
}

impl<'a> Collector<'_, 'a> {
    fn site(&mut self, range: Range, cause: Cause, flow: Flow) {
        if let Some(body) = self.body {
            self.facts.bodies[body].sites.push(Site { range, cause, flow, guard: self.guard });
        }
    }

    /// Generated code fails its own checks only through a fault of the generator.
    fn check(&mut self, span: Span, check: Check) {
        if span.is_written() {
            self.site(range_of(span), Cause::Check(check), Flow::Call);
        }
    }

    fn named(&mut self, exception: Named) -> NamedId {
        self.facts.exceptions.push(exception);
        self.facts.exceptions.len() - 1
    }

    fn constructed(&mut self, constructor: &ConstructorDescription, spelling: Spelling) -> NamedId {
        let symbol = constructor.extension.and_then(|path| self.unit.scope.symbol(path));
        let spelled = Named::spelled(&spelling.parts.join("."));
        self.named(Named { symbol: symbol.unwrap_or(Symbol::Opaque), ..spelled })
    }

    fn guarded(&mut self, kind: GuardKind, walk: impl FnOnce(&mut Self)) {
        let outer = self.guard;
        self.guard = Some(self.facts.guards.len());
        self.facts.guards.push(Guard { outer, kind });
        walk(self);
        self.guard = outer;
    }

    /// Walks under `@doesNotThrow`, which also vouches for the promises that it covers.
    fn silenced(&mut self, name: String, span: Span, walk: impl FnOnce(&mut Self)) {
        self.guarded(GuardKind::Silenced(name, range_of(span)), |it| it.awaited(walk));
    }

    /// A value that goes into a record, a tuple or an array.
    fn stored(&mut self, value: &'a Expr<'a>) {
        let inner = match value.kind {
            ExprKind::Construct { arguments: [inner], .. } => inner,
            _ => value,
        };
        match inner.kind {
            // A function with a name is reported where it is defined.
            ExprKind::Ident(..) if self.is_function(inner) => {}
            ExprKind::Function(_) => {
                self.guarded(GuardKind::Stored, |it| it.awaited(|it| it.expr(value)))
            }
            _ => self.expr(value),
        }
    }

    fn is_function(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Function(_))
            || matches!(self.unit.tree[expr.ty], Type::Arrow { .. })
    }

    /// What a variable is bound to, if that is a constant.
    fn constant(&self, expr: &'a Expr<'a>) -> &'a Expr<'a> {
        match expr.kind {
            ExprKind::Ident(Reference { path: Path::Ident(ident), .. }, _) => {
                self.constants.get(&ident.stamp).copied().unwrap_or(expr)
            }
            _ => expr,
        }
    }

    fn unsilenced(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Ident(reference, value) => self.mention(expr, reference, value),
            ExprKind::Apply { callee, arguments, .. } => self.call(expr, callee, arguments),
            ExprKind::Let { bindings, body, .. } => {
                self.bindings(bindings);
                self.expr(body);
            }
            // A function with no name is taken to be called where it stands, as a callback is.
            ExprKind::Function(function) if !function.is_async => self.function(function),
            ExprKind::Function(function) => self.promised(expr.span, |it| it.function(function)),
            ExprKind::Await(promise) => self.awaited(|it| it.expr(promise)),
            ExprKind::Try { body, handlers } => self.handled(body, handlers),
            ExprKind::Switch { scrutinee, cases, handlers, exhaustive } => {
                self.handled(scrutinee, handlers);
                cases.iter().for_each(|case| self.case(case));
                if !exhaustive {
                    self.check(expr.span, Check::Match);
                }
            }
            ExprKind::Assert(condition) => {
                self.expr(condition);
                self.check(expr.span, Check::Assert);
            }
            ExprKind::Record { fields, base } => {
                base.into_iter().for_each(|base| self.expr(base));
                fields.iter().filter_map(|it| it.value).for_each(|(_, value)| self.stored(value));
            }
            ExprKind::SetField { record, value, .. } => {
                self.expr(record);
                self.stored(value);
            }
            ExprKind::Tuple(items) | ExprKind::Array(items) => {
                items.iter().for_each(|item| self.stored(item));
            }
            _ => visit::walk_expr(self, expr),
        }
    }

    fn function(&mut self, function: &'a Function<'a>) {
        for parameter in function.parameters.iter().filter(|it| !it.exhaustive) {
            self.check(parameter.pattern.span, Check::Match);
        }
        visit::walk_function(self, function);
    }
}

impl<'a> Visitor<'a> for Collector<'_, 'a> {
    fn item(&mut self, item: &'a Item<'a>) {
        match item.kind {
            ItemKind::Let { bindings, .. } => self.bindings(bindings),
            ItemKind::Eval(expr, attributes) => self.statement(expr, attributes),
            ItemKind::Value(external) => self.external(external),
            _ => visit::walk_item(self, item),
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        let before = self.pending.len();
        descend(|| match is_silenced(expr.attributes) {
            true => self.silenced(calls::name_of(expr), expr.span, |it| it.unsilenced(expr)),
            false => self.unsilenced(expr),
        });
        if self.pending.len() > before && !self.holds_promise(expr.ty) {
            self.pending.truncate(before);
        }
    }

    fn pattern(&mut self, _: &'a Pattern<'a>) {}

    fn type_syntax(&mut self, _: &'a TypeSyntax<'a>) {}

    fn module_type(&mut self, _: &'a ModuleTypeSyntax<'a>) {}
}

//! Computes the effects of an expression within one module. `purity` then resolves its calls.
//!
//! Whatever is not known to be harmless is an effect: an external, a mutation, a possible throw, a
//! loop, and a call of anything but a named function.

use resbuild_analysis::Unit;
use resbuild_analysis::dead_code::compares_by_content;
use resbuild_analysis::dead_code::effects::{forces_lazy, has_own_effect, operands};
use resbuild_analysis::names::Symbol;
use resbuild_artifact::tree::*;
use resbuild_javascript as javascript;
use rustc_hash::FxHashMap;

use super::library;

/// What evaluating an expression may do, from the easiest to remove to the hardest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Impact {
    #[default]
    Pure,
    /// It has effects, which the compiler keeps even if the value is not used.
    Effectful,
    /// It has effects that the compiler drops along with an unused value, such as reading
    /// `offsetHeight` to force a layout.
    ImpureRead,
}

#[derive(Clone, Default, PartialEq)]
pub struct Effect {
    /// The impact of the code itself. `calls` and `records` may raise it.
    pub impact: Impact,
    pub calls: Vec<Call>,
    /// The record types whose fields it reads. One that comes from JavaScript may have getters.
    pub records: Vec<Symbol>,
}

#[derive(Clone, PartialEq)]
pub struct Call {
    pub function: Symbol,
    pub arguments: usize,
    /// The impact if the function turns out to be an external that is not listed as pure.
    pub as_external: Impact,
    /// The effect of its callback arguments. It counts if the function is pure, like `map`.
    pub callbacks: Effect,
}

impl Effect {
    pub fn of(impact: Impact) -> Effect {
        Effect { impact, ..Effect::default() }
    }

    pub fn add(&mut self, other: &Effect) {
        self.raise_to(other.impact);
        // At the highest impact, the lists no longer matter.
        if self.impact != Impact::ImpureRead {
            add_new(&mut self.calls, &other.calls);
            add_new(&mut self.records, &other.records);
        }
    }

    fn raise_to(&mut self, impact: Impact) {
        self.impact = self.impact.max(impact);
    }
}

/// Appends without duplicates, or nested calls of local functions would grow exponentially.
fn add_new<T: Clone + PartialEq>(known: &mut Vec<T>, more: &[T]) {
    for item in more {
        if !known.contains(item) {
            known.push(item.clone());
        }
    }
}

pub struct EffectReader<'r, 'a> {
    pub unit: &'r Unit<'r, 'a>,
    /// The functions bound inside expressions so far, by stamp: the number of their parameters, and
    /// what calling them does.
    pub locals: FxHashMap<u32, (usize, Effect)>,
}

impl<'a> EffectReader<'_, 'a> {
    pub fn evaluating(&self, expr: &'a Expr<'a>) -> Effect {
        let (mut effect, mut pending) = (Effect::default(), vec![expr]);
        while let Some(expr) = pending.pop() {
            self.add_own(expr, &mut effect);
            if effect.impact == Impact::ImpureRead {
                return Effect::of(Impact::ImpureRead);
            }
            pending.extend(operands(expr));
        }
        effect
    }

    pub fn calling(&self, function: &Function<'a>) -> Effect {
        let mut effect = self.evaluating(function.body);
        for parameter in function.parameters {
            parameter.default.into_iter().for_each(|default| effect.add(&self.evaluating(default)));
            self.add_reads(&parameter.pattern, &mut effect);
            if !parameter.exhaustive || forces_lazy(&parameter.pattern) {
                effect.raise_to(Impact::Effectful);
            }
        }
        effect
    }

    /// Adds what `expr` does apart from evaluating its operands.
    fn add_own(&self, expr: &'a Expr<'a>, effect: &mut Effect) {
        match expr.kind {
            ExprKind::Apply { callee, arguments, .. } => {
                return effect.add(&self.call(callee, arguments, arguments.len()));
            }
            // The compiler wraps `%raw` and object literals in a module of one external.
            ExprKind::LetModule { module, .. } if declares_only_externals(module) => return,
            ExprKind::Ident(_, ValueDescription { external: Some(external), .. })
                if external.kind == ExternalKind::JavaScript && external.arity == 0 =>
            {
                effect.raise_to(Impact::ImpureRead);
            }
            ExprKind::Property(_, name) if !name.ends_with("#=") => {
                effect.raise_to(Impact::ImpureRead)
            }
            ExprKind::Field { field, .. } => self.add_read(field, effect),
            ExprKind::Record { fields: [first, ..], base: Some(_) } => {
                self.add_read(first.field, effect)
            }
            ExprKind::Let { bindings, .. } => {
                bindings.iter().for_each(|binding| self.add_reads(&binding.pattern, effect));
            }
            ExprKind::Switch { cases, .. } => {
                cases.iter().for_each(|case| self.add_reads(&case.pattern, effect));
            }
            // `has_own_effect` below decides these.
            _ => {}
        }
        if has_own_effect(expr) {
            effect.raise_to(Impact::Effectful);
        }
    }

    fn add_read(&self, field: &FieldDescription, effect: &mut Effect) {
        let owner = self.unit.scope.symbol(field.owner).unwrap_or(Symbol::Opaque);
        if !field.in_inline_record && !effect.records.contains(&owner) {
            effect.records.push(owner);
        }
    }

    pub fn add_reads(&self, pattern: &Pattern, effect: &mut Effect) {
        if let PatternKind::Record([first, ..]) = pattern.kind {
            self.add_read(first.field, effect);
        }
        descend(|| pattern.for_each_child(|child| self.add_reads(child, effect)));
    }

    /// What calling `callee` with `count` arguments does. `arguments` is empty if they are unknown.
    fn call(&self, callee: &'a Expr<'a>, arguments: &[Argument<'a>], count: usize) -> Effect {
        let ExprKind::Ident(Reference { path, .. }, value) = callee.kind else {
            let mut effect = descend(|| self.evaluating(callee));
            effect.raise_to(Impact::Effectful);
            return effect;
        };
        if let Some(external) = &value.external
            && let Some(impact) = built_in(external, arguments, count, self.unit.tree)
        {
            return Effect::of(impact);
        }
        if let Path::Ident(ident) = path
            && let Some((arity, effect)) = self.locals.get(&ident.stamp)
        {
            let mut effect = effect.clone();
            effect.raise_to(if count <= *arity { Impact::Pure } else { Impact::Effectful });
            return effect;
        }
        let Some(function) = self.unit.scope.symbol(path) else {
            return Effect::of(Impact::Effectful);
        };
        let callbacks = match library::may_be_pure(path.last()) {
            true => descend(|| self.callbacks(value.ty, arguments, count)),
            false => Effect::of(Impact::Effectful),
        };
        let only_reads = value.external.is_some_and(|it| it.only_reads);
        let as_external = if only_reads { Impact::ImpureRead } else { Impact::Effectful };
        let calls = vec![Call { function, arguments: count, as_external, callbacks }];
        Effect { calls, ..Effect::default() }
    }

    /// `declared` is the callee's own type. At the call, an abbreviation may hide a function.
    fn callbacks(&self, mut declared: TypeId, arguments: &[Argument<'a>], count: usize) -> Effect {
        let (tree, mut effect) = (self.unit.tree, Effect::default());
        for index in 0..count {
            let Type::Arrow { label, parameter, result } = tree[declared] else {
                return Effect::of(Impact::Effectful);
            };
            declared = result;
            let argument =
                arguments.get(index).filter(|given| given.label == label).and_then(|it| it.value);
            effect.add(&match (label, argument.map(|it| it.kind), arity(tree, parameter)) {
                (ArgLabel::Optional(_), Some(ExprKind::Construct { arguments: [], .. }), _) => {
                    continue;
                }
                // A radix may be out of range, and an `id` holds a function that compares.
                (ArgLabel::Optional(_) | ArgLabel::Labelled("id"), ..) => {
                    Effect::of(Impact::Effectful)
                }
                (_, _, 0) => continue,
                (_, Some(ExprKind::Function(function)), given)
                    if given <= function.parameters.len() =>
                {
                    self.calling(function)
                }
                (_, _, given) => argument
                    .map_or(Effect::of(Impact::Effectful), |callee| self.call(callee, &[], given)),
            });
        }
        effect
    }
}

/// The impact of an external that the compiler implements. `None` for any other.
fn built_in(
    external: &External,
    arguments: &[Argument],
    count: usize,
    tree: &TypedTree,
) -> Option<Impact> {
    let operand = |index: usize| arguments.get(index).and_then(|it| it.value);
    let pure_or = |is_pure, otherwise| Some(if is_pure { Impact::Pure } else { otherwise });
    match (external.kind, external.name) {
        (ExternalKind::JavaScript, _) => None,
        (ExternalKind::ObjectLiteral | ExternalKind::Constant, _) => Some(Impact::Pure),
        // The compiler drops unused `%raw` that it takes to have no effects.
        (ExternalKind::Primitive, "#raw_expr") => {
            let code = operand(0).map(|it| it.kind);
            let is_constant = matches!(code, Some(ExprKind::Constant(Constant::String(code))) if javascript::is_constant(code));
            pure_or(is_constant, Impact::ImpureRead)
        }
        // Over-application: the result is called as well.
        (ExternalKind::Primitive, _) if count > external.arity as usize => Some(Impact::Effectful),
        // Comparing functions throws.
        (ExternalKind::Primitive, name) if compares_by_content(name) => pure_or(
            [0, 1].into_iter().filter_map(operand).any(|value| is_scalar(value, tree)),
            Impact::ImpureRead,
        ),
        (ExternalKind::Primitive, name) if library::is_division(name) => {
            let Some(ExprKind::Constant(divisor)) = operand(1).map(|it| it.kind) else {
                return Some(Impact::Effectful);
            };
            let is_safe = matches!(divisor, Constant::Int(1..) | Constant::Float(_));
            pure_or(is_safe, Impact::Effectful)
        }
        (ExternalKind::Primitive, name) if name.starts_with(['%', '#']) => {
            pure_or(library::is_pure_primitive(name), Impact::Effectful)
        }
        (ExternalKind::Primitive, _) => None,
    }
}

fn is_scalar(expr: &Expr, tree: &TypedTree) -> bool {
    let is_scalar_type = matches!(tree[expr.ty], Type::Named { path: Path::Ident(name), arguments: [] }
        if name.is_predefined() && matches!(name.name, "int" | "float" | "string" | "bool" | "char"));
    is_scalar_type
        || matches!(
            expr.kind,
            ExprKind::Constant(_)
                | ExprKind::Construct { arguments: [], .. }
                | ExprKind::PolyVariant(_, None)
        )
}

/// How many parameters a type shows.
fn arity(tree: &TypedTree, ty: TypeId) -> usize {
    resbuild_analysis::dead_code::parameter_labels(tree, ty).count()
}

fn declares_only_externals(module: &ModuleExpr) -> bool {
    let ModuleExprKind::Structure(structure) = module.kind else { return false };
    structure.items.iter().all(|item| matches!(item.kind, ItemKind::Value(_)))
}

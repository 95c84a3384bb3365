//! Records the two types of each coercion. `dead_code::coercions` matches them up when linking.

use resbuild_artifact::tree::*;

use super::instances::instantiations;
use super::{Collector, variance};
use crate::dead_code::facts::{NodeId, TypeCoercion, TypeTerm};
use crate::dead_code::marks::CAST;
use crate::names::Symbol;

/// Types share their parts, so one written out in full can be huge.
const MAX_TERM_SIZE: usize = 200;

impl<'a> Collector<'_, 'a> {
    /// `inner` are the annotations and coercions inside this one: the `: a` of `((x: a) :> b)`.
    pub(super) fn coercion(&mut self, expr: &'a Expr<'a>, inner: &[ExprExtra], target: TypeId) {
        let annotated = inner.iter().find_map(|extra| match extra {
            ExprExtra::Annotation(syntax) | ExprExtra::Coercion(syntax) => Some(syntax.ty),
            ExprExtra::Open(_) => None,
        });
        let source = annotated.map(|ty| self.term(ty)).or_else(|| self.type_before_coercion(expr));
        let source = source.unwrap_or_else(|| self.types_within(expr));
        let target = self.term(target);
        self.add_coercion(TypeCoercion { source, target, is_spread: false });
    }

    /// `| ...narrower as x =>` gives `x` the narrower type.
    pub(super) fn spread_pattern(&mut self, matched: TypeId, narrower: &Path) {
        let (source, target) = (self.term(matched), self.term_at(narrower));
        self.add_coercion(TypeCoercion { source, target, is_spread: false });
    }

    pub(super) fn add_coercion(&mut self, coercion: TypeCoercion) {
        let sides = [&coercion.source, &coercion.target];
        let names_ours = sides.into_iter().flat_map(TypeTerm::symbols).any(Symbol::is_declared);
        if names_ours && !self.builder.facts.coercions.contains(&coercion) {
            self.builder.facts.coercions.push(coercion);
        }
    }

    pub(super) fn term(&mut self, ty: TypeId) -> TypeTerm {
        self.term_within(ty, &mut { MAX_TERM_SIZE })
    }

    pub(super) fn term_at(&self, path: &Path) -> TypeTerm {
        TypeTerm::Named(self.unit.scope.symbol(path).unwrap_or(Symbol::Opaque), Vec::new())
    }

    fn term_within(&mut self, ty: TypeId, budget: &mut usize) -> TypeTerm {
        let Some(left) = budget.checked_sub(1) else { return self.other_term([ty]) };
        *budget = left;
        match self.unit.tree[ty] {
            Type::Named { path, arguments } => match self.unit.scope.symbol(path) {
                Some(symbol) => TypeTerm::Named(symbol, self.terms_within(arguments, budget)),
                None => self.other_term([ty]),
            },
            Type::Arrow { parameter, result, .. } => TypeTerm::Function(Box::new(
                [parameter, result].map(|ty| self.term_within(ty, budget)),
            )),
            Type::Tuple(items) => TypeTerm::Tuple(self.terms_within(items, budget)),
            Type::Variable
            | Type::Object { .. }
            | Type::PolyVariant { .. }
            | Type::Package { .. } => self.other_term([ty]),
        }
    }

    fn terms_within(&mut self, types: &[TypeId], budget: &mut usize) -> Vec<TypeTerm> {
        types.iter().map(|&ty| self.term_within(ty, budget)).collect()
    }

    fn other_term(&mut self, types: impl IntoIterator<Item = TypeId>) -> TypeTerm {
        let (tree, mut symbols) = (self.unit.tree, Vec::new());
        for part in types.into_iter().flat_map(|ty| variance::parts(tree, ty)) {
            let Type::Named { path, .. } = tree[part] else { continue };
            match self.unit.scope.symbol(path) {
                Some(symbol) => symbols.extend(Some(symbol).filter(Symbol::is_declared)),
                // A locally abstract type, which a GADT may have shown to be a record.
                None => self.cross_both_ways(NodeId::ROOT, CAST, part),
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        TypeTerm::Other(symbols)
    }

    /// Recovers the type of `x` in `(x :> t)` from the parts of `x`, since the typed tree gives `x`
    /// itself the type `t`. `None` if the parts do not determine it.
    fn type_before_coercion(&mut self, expr: &Expr) -> Option<TypeTerm> {
        let ty = match expr.kind {
            ExprKind::Ident(_, description) => description.ty,
            ExprKind::Field { record, field, .. } => {
                self.unless_generic(field.ty).or_else(|| self.argument_for(field, record.ty))?
            }
            ExprKind::Record { fields, .. } => self.unless_generic(fields.first()?.field.record)?,
            ExprKind::Construct { constructor, .. } => self.unless_generic(constructor.result)?,
            ExprKind::Apply { callee, arguments, partial: false } => {
                arguments.iter().try_fold(callee.ty, |ty, _| match self.unit.tree[ty] {
                    Type::Arrow { result, .. } => Some(result),
                    _ => None,
                })?
            }
            ExprKind::Tuple(items) => {
                let items = items.iter().map(|item| self.term(item.ty));
                return Some(TypeTerm::Tuple(items.collect()));
            }
            ExprKind::Array(items) => {
                let element = self.term(items.first()?.ty);
                return Some(TypeTerm::Named(Symbol::Predefined("array".into()), vec![element]));
            }
            ExprKind::Switch { cases, .. } => cases.first()?.body.ty,
            ExprKind::Sequence(_, result)
            | ExprKind::If { then: result, .. }
            | ExprKind::Try { body: result, .. }
            | ExprKind::Let { body: result, .. }
            | ExprKind::LetModule { body: result, .. }
            | ExprKind::LetException { body: result, .. } => result.ty,
            _ => return None,
        };
        Some(self.term(ty))
    }

    fn unless_generic(&mut self, ty: TypeId) -> Option<TypeId> {
        self.variables(ty).is_empty().then_some(ty)
    }

    /// The type of a field that is a parameter of its record, as `contents` is of a `ref`.
    fn argument_for(&self, field: &FieldDescription, record: TypeId) -> Option<TypeId> {
        let all = instantiations((self.unit.tree, field.record), (self.unit.tree, record));
        let exact = all.iter().find(|found| found.generic == field.ty && !found.is_approximate)?;
        Some(exact.instance)
    }

    /// Every type that the value of `expr` can be made of.
    fn types_within(&mut self, expr: &'a Expr<'a>) -> TypeTerm {
        let mut found = TypesWithin(Vec::new());
        found.expr(expr);
        self.other_term(found.0)
    }
}

struct TypesWithin(Vec<TypeId>);

impl<'a> Visitor<'a> for TypesWithin {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.0.push(expr.ty);
        self.0.extend(match expr.kind {
            ExprKind::Field { field, .. } => Some(field.ty),
            ExprKind::Record { fields, .. } => fields.first().map(|it| it.field.record),
            ExprKind::Construct { constructor, .. } => Some(constructor.result),
            // Any other value is made of its operands.
            _ => None,
        });
        visit::walk_expr(self, expr);
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        self.0.push(pattern.ty);
    }
}

//! Notes which types a coercion makes stand for which. They are matched up once both are known.

use resbuild_artifact::tree::*;

use super::Collector;
use crate::dead_code::facts::{Direction, NamedTypes, TypeCoercion};

impl Collector<'_, '_> {
    /// `inner` are the extras between the coercion and the expression.
    pub(super) fn coercion(&mut self, expr: &Expr, inner: &[ExprExtra], target: TypeId) {
        let annotated = inner.iter().find_map(|extra| match extra {
            ExprExtra::Annotation(syntax) | ExprExtra::Coercion(syntax) => Some(syntax.ty),
            ExprExtra::Open(_) => None,
        });
        let mut source = self.types_before_coercion(expr);
        source.extend(annotated.into_iter().flat_map(|ty| self.named_types(ty)));
        self.add_coercion(TypeCoercion {
            source,
            target: self.named_types(target),
            is_spread: false,
        });
    }

    /// `| ...narrower as x =>` gives `x` the narrower type.
    pub(super) fn spread_pattern(&mut self, matched: TypeId, narrower: &Path) {
        let (source, target) = (self.named_types(matched), self.type_at(narrower));
        self.add_coercion(TypeCoercion { source, target, is_spread: false });
    }

    pub(super) fn add_coercion(&mut self, coercion: TypeCoercion) {
        if !coercion.target.is_empty() && !self.builder.facts.coercions.contains(&coercion) {
            self.builder.facts.coercions.push(coercion);
        }
    }

    /// A coerced expression has the target's type, but its parts still have their own.
    fn types_before_coercion(&self, expr: &Expr) -> NamedTypes {
        let all = |types: &mut dyn Iterator<Item = TypeId>| -> NamedTypes {
            types.flat_map(|ty| self.named_types(ty)).collect()
        };
        match expr.kind {
            ExprKind::Ident(_, description) => self.named_types(description.ty),
            ExprKind::Field { record, field, .. } => {
                let arguments = match self.unit.tree[record.ty] {
                    Type::Named { arguments, .. } => arguments,
                    _ => &[],
                };
                all(&mut arguments.iter().copied().chain([field.ty]))
            }
            ExprKind::Apply { callee, arguments, .. } => {
                let result = |ty, _| match self.unit.tree[ty] {
                    Type::Arrow { result, .. } => result,
                    _ => ty,
                };
                self.named_types(arguments.iter().fold(callee.ty, result))
            }
            ExprKind::Record { fields: [first, ..], .. } => self.type_at(first.field.owner),
            ExprKind::Construct { constructor, arguments, .. } => {
                let mut types = all(&mut arguments.iter().map(|it| it.ty));
                types.extend(self.type_at(constructor.owner));
                types
            }
            ExprKind::Tuple(items) | ExprKind::Array(items) => {
                all(&mut items.iter().map(|it| it.ty))
            }
            ExprKind::Switch { cases, .. } => all(&mut cases.iter().map(|it| it.body.ty)),
            ExprKind::Function(function) => {
                let taken = all(&mut function.parameters.iter().map(|it| it.pattern.ty));
                let taken = taken.into_iter().map(|(symbol, way)| (symbol, way.flipped()));
                taken.chain(self.named_types(function.body.ty)).collect()
            }
            ExprKind::Await(inner)
            | ExprKind::Property(inner, _)
            | ExprKind::PolyVariant(_, Some(inner))
            | ExprKind::Lazy(inner)
            | ExprKind::Sequence(_, inner)
            | ExprKind::If { then: inner, .. }
            | ExprKind::Try { body: inner, .. }
            | ExprKind::Let { body: inner, .. }
            | ExprKind::LetModule { body: inner, .. }
            | ExprKind::LetException { body: inner, .. } => self.named_types(inner.ty),
            _ => Vec::new(),
        }
    }

    pub(super) fn type_at(&self, path: &Path) -> NamedTypes {
        self.declared_type(path).map(|symbol| (symbol, Direction::ToJs)).into_iter().collect()
    }
}

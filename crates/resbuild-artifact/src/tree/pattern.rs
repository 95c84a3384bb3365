//! Patterns and constants.

use super::{
    Attributes, Binder, ConstructorDescription, FieldDescription, Reference, Span, Spelling,
    TypeId, TypeSyntax, descend,
};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Constant<'a> {
    Int(i64),
    Char(u32),
    /// With its escapes as written.
    String(&'a str),
    Float(&'a str),
    BigInt {
        negative: bool,
        digits: &'a str,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub ty: TypeId,
    pub span: Span,
    pub attributes: Attributes<'a>,
    pub extras: &'a [PatternExtra<'a>],
}

#[derive(Debug, Clone, Copy)]
pub enum PatternKind<'a> {
    Any,
    /// A variable, with or without a type annotation.
    Var(Binder<'a>),
    Alias(&'a Pattern<'a>, Binder<'a>),
    Constant(Constant<'a>),
    Tuple(&'a [Pattern<'a>]),
    Construct {
        constructor: &'a ConstructorDescription<'a>,
        spelling: Spelling<'a>,
        arguments: &'a [Pattern<'a>],
    },
    PolyVariant(&'a str, Option<&'a Pattern<'a>>),
    Record(&'a [FieldPattern<'a>]),
    Array(&'a [Pattern<'a>]),
    Or(&'a Pattern<'a>, &'a Pattern<'a>),
    /// Compiler 11 only.
    Lazy(&'a Pattern<'a>),
}

#[derive(Debug, Clone, Copy)]
pub struct FieldPattern<'a> {
    pub field: &'a FieldDescription<'a>,
    pub spelling: Spelling<'a>,
    pub pattern: Pattern<'a>,
}

/// Syntax around a pattern that has no node of its own.
#[derive(Debug, Clone, Copy)]
pub enum PatternExtra<'a> {
    Annotation(TypeSyntax<'a>),
    /// `#...t` or `...t`; the pattern holds the cases it stands for.
    Spread(Reference<'a>),
    Open(Reference<'a>),
    /// `module(M)`; the pattern is the variable `M`.
    Unpack,
}

impl<'a> Pattern<'a> {
    pub fn for_each_child(&self, mut visit: impl FnMut(&'a Pattern<'a>)) {
        match self.kind {
            PatternKind::Any | PatternKind::Var(_) | PatternKind::Constant(_) => {}
            PatternKind::Alias(inner, _) | PatternKind::Lazy(inner) => visit(inner),
            PatternKind::Tuple(items)
            | PatternKind::Array(items)
            | PatternKind::Construct { arguments: items, .. } => items.iter().for_each(visit),
            PatternKind::PolyVariant(_, payload) => payload.into_iter().for_each(visit),
            PatternKind::Record(fields) => fields.iter().for_each(|field| visit(&field.pattern)),
            PatternKind::Or(left, right) => {
                visit(left);
                visit(right);
            }
        }
    }

    /// The variables it binds, each once, in source order.
    pub fn binders(&self) -> Vec<Binder<'a>> {
        let mut binders = Vec::new();
        self.collect_binders(&mut binders);
        binders
    }

    fn collect_binders(&self, binders: &mut Vec<Binder<'a>>) {
        descend(|| match self.kind {
            PatternKind::Or(left, _) => left.collect_binders(binders),
            _ => self.for_each_child(|child| child.collect_binders(binders)),
        });
        if let PatternKind::Var(binder) | PatternKind::Alias(_, binder) = self.kind {
            binders.push(binder);
        }
    }
}
